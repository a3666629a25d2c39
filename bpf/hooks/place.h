/* SPDX-License-Identifier: GPL-2.0-only */
/* Finding a CPU for a task. */
#pragma once

static bool any_idle(void)
{
	const struct cpumask *idle = scx_bpf_get_idle_cpumask();
	bool any = nr_cpus <= 64 ? idle->bits[0] : !bpf_cpumask_empty(idle);

	scx_bpf_put_idle_cpumask(idle);
	return any;
}

/*
 * Reserves an idle CPU, which must then be given the task or kicked. Nearest
 * first: the last one, an idle core in its domain, any CPU there, any at all.
 */
static __noinline s32 claim_idle_cpu(struct task_struct *p, s32 last)
{
	const struct cpumask *idle, *idle_cores;
	const struct domain *d;
	s32 cpu, found = -1;
	u32 i;

	if (!any_idle())
		return -1;
	if (may_run_on(p, last) && scx_bpf_test_and_clear_cpu_idle(last))
		return last;
	if (is_pinned(p) || !(d = domain_at(domain_index(last))))
		return -1;
	idle = scx_bpf_get_idle_cpumask();
	idle_cores = scx_bpf_get_idle_smtmask();
	bpf_for(i, 0, d->nr_cpus) {
		cpu = domain_cpu(d, i);
		if (!bpf_cpumask_test_cpu(cpu, idle) || !bpf_cpumask_test_cpu(cpu, p->cpus_ptr))
			continue;
		found = cpu;
		if (bpf_cpumask_test_cpu(cpu, idle_cores))
			break;
	}
	scx_bpf_put_idle_cpumask(idle_cores);
	scx_bpf_put_idle_cpumask(idle);
	if (found >= 0 && scx_bpf_test_and_clear_cpu_idle(found))
		return found;
	return scx_bpf_pick_idle_cpu(p->cpus_ptr, 0);
}

/* How well a busy CPU suits a woken task; 0 if the task cannot have it. */
__noinline u64 fit_of(s32 cpu, const struct ticket *woken, bool is_last, u64 now)
{
	const struct cpu_ctx *c = cpu_ctx_at(cpu);

	if (!woken || !c || !c->busy || c->claimed)
		return 0;
	return policy_fit(&policy, woken, &c->task, is_last, now);
}

/*
 * Claims the CPU in @last's domain that a woken task should take, if there is one.
 * It may run on @last, which is no better than the others unless it @has_run there.
 */
__noinline s32 claim_victim(struct task_struct *p __arg_trusted, const struct ticket *ticket, s32 last,
			    bool has_run, u64 now)
{
	const struct domain *d = domain_at(domain_index(last));
	u64 fit, best = fit_of(last, ticket, has_run, now);
	s32 cpu, victim = best ? last : -1;
	struct cpu_ctx *c;
	u32 i;

	/* Nothing beats its last CPU, if it can have that. */
	if (d && !(best && has_run))
		for_each_in_domain(i, d) {
			cpu = domain_cpu(d, i);
			fit = cpu == last ? 0 : fit_of(cpu, ticket, false, now);
			if (fit > best && may_run_on(p, cpu)) {
				best = fit;
				victim = cpu;
			}
		}
	if (victim >= 0 && (c = cpu_ctx_at(victim))) {
		c->claimed = true;
		COUNT(preemptions, 1);
	}
	return victim;
}

/* Whether a woken task goes before all that wait for @cpu. */
__noinline int goes_first(const struct ticket *ticket, s32 cpu, u64 now)
{
	struct front front = EMPTY_FRONT;

	look_at_home(&front, cpu, now);
	return ticket && ticket_goes_before(ticket, &front.first, now);
}

/* The queue in which @p waits for @cpu. Every CPU that serves it can run @p. */
static __noinline u32 queue_for(struct task_struct *p, s32 cpu)
{
	const struct domain *d = domain_at(domain_index(cpu));
	u32 i;

	if (is_pinned(p) || !d)
		return cpu;
	if (p->nr_cpus_allowed < nr_cpus)
		bpf_for(i, 0, d->nr_cpus) {
			s32 other = domain_cpu(d, i);

			if (!bpf_cpumask_test_cpu(other, p->cpus_ptr) && !is_offline(other))
				return cpu;
		}
	return domain_queue(cpu);
}

/* Wakes an idle CPU that could run the first task of a DSQ. */
__noinline int offer(u64 dsq)
{
	struct queue *q = queue_at(dsq / 2);
	struct task_struct *p;
	s32 cpu = -1;

	bpf_rcu_read_lock();
	if (q && (p = __COMPAT_scx_bpf_dsq_peek(dsq))) {
		if (!q->offers && !is_pinned(p))
			q->offers = true;
		cpu = claim_idle_cpu(p, scx_bpf_task_cpu(p));
	}
	bpf_rcu_read_unlock();
	if (cpu >= 0)
		scx_bpf_kick_cpu(cpu, SCX_KICK_IDLE);
	return 0;
}
