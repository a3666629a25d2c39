// SPDX-License-Identifier: GPL-2.0-only
#include "select_cpu.h"

#include "affinity.h"
#include "queue.h"
#include "stats.h"
#include "topology.h"

bool any_idle(void)
{
	const struct cpumask *idle = scx_bpf_get_idle_cpumask();
	bool any = nr_cpus <= 64 ? idle->bits[0] : !bpf_cpumask_empty(idle);

	scx_bpf_put_idle_cpumask(idle);
	return any;
}

/* The best idle CPU in @prev_cpu's domain or, failing that, whichever the kernel finds. */
static __noinline s32 search_idle_cpus(struct task_struct *p, s32 prev_cpu)
{
	const struct domain *d = domain_of(prev_cpu);
	const struct cpumask *idle, *idle_cores;
	s32 cpu, found = -1;
	u64 fit, best = 0;
	u32 i;

	if (!d)
		return -1;
	idle = scx_bpf_get_idle_cpumask();
	idle_cores = scx_bpf_get_idle_smtmask();
	bpf_for(i, 0, d->nr_cpus) {
		cpu = domain_cpu(d, i);
		if (!bpf_cpumask_test_cpu(cpu, idle) || !bpf_cpumask_test_cpu(cpu, p->cpus_ptr))
			continue;
		fit = fit_of_idle_cpu(cpu == prev_cpu, bpf_cpumask_test_cpu(cpu, idle_cores));
		if (fit > best) {
			best = fit;
			found = cpu;
		}
		if (best >= fit_of_idle_cpu(false, true))
			break;
	}
	scx_bpf_put_idle_cpumask(idle_cores);
	scx_bpf_put_idle_cpumask(idle);
	if (found >= 0 && scx_bpf_test_and_clear_cpu_idle(found))
		return found;
	return scx_bpf_pick_idle_cpu(p->cpus_ptr, 0);
}

s32 pick_idle_cpu(struct task_struct *p, s32 prev_cpu)
{
	bool pinned;

	if (!any_idle())
		return -1;
	/* No search is needed if there is no choice, or if none could do better. */
	pinned = is_pinned(p);
	if ((pinned || fit_of_idle_cpu(true, false) == FIT_BEST) && may_run_on(p, prev_cpu) &&
	    scx_bpf_test_and_clear_cpu_idle(prev_cpu))
		return prev_cpu;
	return pinned ? -1 : search_idle_cpus(p, prev_cpu);
}

__noinline int kick_idle_cpu_for(u64 dsq)
{
	struct queue *q = queue_at(queue_of_dsq(dsq));
	struct task_struct *p;
	s32 cpu = -1;

	bpf_rcu_read_lock();
	if (q && (p = __COMPAT_scx_bpf_dsq_peek(dsq))) {
		if (!q->has_migratable && !is_pinned(p))
			q->has_migratable = true;
		cpu = pick_idle_cpu(p, scx_bpf_task_cpu(p));
	}
	bpf_rcu_read_unlock();
	if (cpu >= 0)
		scx_bpf_kick_cpu(cpu, SCX_KICK_IDLE);
	return 0;
}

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
