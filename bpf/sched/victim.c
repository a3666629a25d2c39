// SPDX-License-Identifier: GPL-2.0-only
#include "victim.h"

#include "affinity.h"
#include "stats.h"
#include "topology.h"

/* 0 if the woken task cannot have it. */
__noinline u64 fit_of_busy_cpu(s32 cpu, const struct queue_key *woken, bool is_prev, u64 now)
{
	const struct cpu_ctx *c = cpu_ctx_at(cpu);

	if (!woken || !c || !c->busy || c->need_resched)
		return 0;
	return policy_fit(&policy, woken, &c->task, is_prev, now);
}

__noinline s32 pick_victim_cpu(struct task_struct *p __arg_trusted, const struct queue_key *key, s32 prev_cpu,
			       bool has_run, u64 now)
{
	const struct domain *d = domain_of(prev_cpu);
	u64 fit, best = fit_of_busy_cpu(prev_cpu, key, has_run, now);
	s32 cpu, victim = best ? prev_cpu : -1;
	struct cpu_ctx *c;
	u32 i;

	if (d && best != FIT_BEST_BUSY)
		for_each_in_domain(i, d) {
			cpu = domain_cpu(d, i);
			fit = cpu == prev_cpu ? 0 : fit_of_busy_cpu(cpu, key, false, now);
			if (fit > best && may_run_on(p, cpu)) {
				best = fit;
				victim = cpu;
			}
		}
	if (victim >= 0 && (c = cpu_ctx_at(victim))) {
		c->need_resched = true;
		COUNT(preemptions, 1);
	}
	return victim;
}
