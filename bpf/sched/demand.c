// SPDX-License-Identifier: GPL-2.0-only
#include "demand.h"

#include "group.h"
#include "stats.h"
#include "topology.h"

/* Progressive filling seldom needs more. If it does, virtual time only runs a little slow. */
#define MAX_ROUNDS 3
/* A CPU whose task stopped within this time is taken to be between two tasks. */
#define MAX_SWITCH_TIME (200 * US)
/* A surge is of so many tasks, plus half of those that were runnable. */
#define LEAST_SURGE 16

/* Over all CPUs. */
struct sums {
	struct demand demand;
	s64 own_weight, lost_time;
	s32 runnable;
};

u32 tasks_per_cpu;

static u64 reported_at;
/* As of that report. */
static u32 reported_runnable;
static s64 reported_lost_time;

static void add_pinned_weight(u32 cpu, s32 weight)
{
	struct cpu_ctx *c = cpu_ctx_at(cpu);

	if (c)
		__sync_fetch_and_add(&c->pinned_weight, weight);
}

void contribute(struct contribution *old, struct contribution new)
{
	struct counters *mine = my_counters();

	if (mine) {
		mine->weight += (s32)(new.weight - old->weight);
		mine->runnable += !old->weight - !new.weight;
	}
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

__noinline int add_cpu(struct sums *sums, s32 cpu, u64 now)
{
	struct counters *theirs = counters_of(cpu);
	struct cpu_ctx *c = cpu_ctx_at(cpu);
	u32 pinned, running;
	bool is_ours;

	if (!sums || !theirs || !c)
		return 0;
	if (theirs->pending)
		flush_pending(exchange(&theirs->pending, 0));
	sums->own_weight += theirs->own_weight;
	sums->lost_time += theirs->lost_time;
	sums->runnable += theirs->last_runnable = theirs->runnable;
	pinned = c->reported_pinned_weight = c->pinned_weight;
	sums->demand.weight += theirs->weight;
	is_ours = c->busy || now < c->stopped_at + MAX_SWITCH_TIME;
	sums->demand.cpus += is_ours;
	/* Tasks that are pinned to a CPU which a higher class holds compete with nobody. */
	if (!is_ours)
		sums->demand.weight -= pinned;
	running = task_effective_weight(&c->task);
	c->confined_weight = !is_ours ? 0 : pinned > running ? pinned : running;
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
	struct demand level, rest;
	struct sums sums = {};
	s64 lost;
	s32 cpu;

	bpf_for(cpu, 0, nr_used_cpus)
		add_cpu(&sums, cpu, now);
	/* The CPUs were not all read at one instant. */
	if ((s64)sums.demand.weight < 0)
		return 0;
	reported_runnable = sums.runnable > 1 ? sums.runnable : 1;
	tasks_per_cpu = reported_runnable / (sums.demand.cpus ?: 1);
	total_own_weight = sums.own_weight > 0 ? sums.own_weight : 0;
	if (sums.lost_time > reported_lost_time &&
	    (lost = sums.lost_time - exchange(&reported_lost_time, sums.lost_time)) > 0)
		policy_note_lost_time(&policy, lost);
	level = sums.demand;
	for (int round = 0; round < MAX_ROUNDS; round++) {
		rest = sums.demand;
		bpf_for(cpu, 0, nr_used_cpus)
			exclude_if_saturated(&rest, &level, cpu);
		if (rest.cpus == level.cpus)
			break;
		level = rest;
	}
	policy_sample_demand(&policy, &level, now);
	return 0;
}

void report_demand(u64 max_age, u64 now)
{
	if (time_delta(now, reported_at) < max_age)
		return;
	reported_at = now;
	sum_demand(now);
}

void report_surge(u64 now)
{
	const struct counters *mine = my_counters();

	if (mine && mine->runnable - mine->last_runnable > LEAST_SURGE + (s32)(reported_runnable / 2))
		report_demand(0, now);
}

/* Reading every CPU's count is dear on a large machine, so there the last report serves. */
__noinline u32 count_runnable(void)
{
	const struct counters *theirs;
	s32 cpu, sum = 0;

	if (nr_used_cpus > MAX_DOMAIN_CPUS)
		return reported_runnable ?: 1;
	bpf_for(cpu, 0, nr_used_cpus)
		if ((theirs = counters_of(cpu)))
			sum += theirs->runnable;
	return sum > 1 ? sum : 1;
}
