// SPDX-License-Identifier: GPL-2.0-only
#include "demand.h"

#include "stats.h"
#include "topology.h"

/* Progressive filling seldom needs more. If it does, virtual time only runs a little slow. */
#define MAX_ROUNDS 3

static u64 reported_at;

static void add_pinned_weight(u32 cpu, s32 weight)
{
	struct cpu_ctx *c = cpu_ctx_at(cpu);

	if (c)
		__sync_fetch_and_add(&c->pinned_weight, weight);
}

void contribute(struct contribution *old, struct contribution new)
{
	COUNT(weight, (s32)(new.weight - old->weight));
	if (old->is_pinned)
		add_pinned_weight(old->cpu, -old->weight);
	if (new.is_pinned)
		add_pinned_weight(new.cpu, new.weight);
	*old = new;
}

u32 pinned_weight_of(const struct contribution *contribution)
{
	const struct cpu_ctx *c = contribution->is_pinned ? cpu_ctx_at(contribution->cpu) : NULL;

	return c ? c->reported_pinned_weight : 0;
}

__noinline int add_cpu(struct demand *whole, s32 cpu)
{
	const struct counters *theirs = counters_of(cpu);
	struct cpu_ctx *c = cpu_ctx_at(cpu);
	u32 pinned, running;

	if (!whole || !theirs || !c)
		return 0;
	pinned = c->reported_pinned_weight = c->pinned_weight;
	whole->weight += theirs->weight;
	whole->cpus += c->busy;
	/* Tasks that are pinned to a CPU which a higher class holds compete with nobody. */
	if (!c->busy)
		whole->weight -= pinned;
	running = task_weight(&c->task);
	c->confined_weight = !c->busy ? 0 : pinned > running ? pinned : running;
	return 0;
}

__noinline int exclude_if_saturated(struct demand *rest, const struct demand *level, s32 cpu)
{
	const struct cpu_ctx *c = cpu_ctx_at(cpu);

	if (rest && level && c)
		demand_exclude_if_saturated(rest, level, c->confined_weight);
	return 0;
}

__noinline int sum_demand(u64 now)
{
	struct demand whole = {}, level, rest;
	s32 cpu;

	bpf_for(cpu, 0, nr_cpus)
		add_cpu(&whole, cpu);
	/* The CPUs were not all read at one instant. */
	if ((s64)whole.weight < 0)
		return 0;
	level = whole;
	for (int round = 0; round < MAX_ROUNDS; round++) {
		rest = whole;
		bpf_for(cpu, 0, nr_cpus)
			exclude_if_saturated(&rest, &level, cpu);
		if (rest.cpus == level.cpus)
			break;
		level = rest;
	}
	policy_set_demand(&policy, &level, now);
	return 0;
}

void report_demand(u64 max_age, u64 now)
{
	if (time_delta(now, reported_at) < max_age)
		return;
	reported_at = now;
	sum_demand(now);
}
