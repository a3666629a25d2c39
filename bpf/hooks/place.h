/* SPDX-License-Identifier: GPL-2.0-only */
/* Finding a CPU for a task. */
#pragma once

/*
 * Reserves an idle CPU, which must then be given the task or kicked. Nearest
 * first: the last one, an idle core in its domain, any CPU there, any at all.
 */
static __noinline s32 claim_idle_cpu(struct task_struct *p, s32 last)
{
	const struct domain *d = domain_at(domain_index(last));
	const struct cpumask *idle, *idle_cores;
	s32 cpu, found = -1;
	u32 i;

	if (may_run_on(p, last) && scx_bpf_test_and_clear_cpu_idle(last))
		return last;
	if (is_pinned(p) || !d)
		return -1;
	idle = scx_bpf_get_idle_cpumask();
	if (!bpf_cpumask_intersects(idle, p->cpus_ptr)) {
		scx_bpf_put_idle_cpumask(idle);
		return -1;
	}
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
 * Puts a task that the current one has made, or handed work to, while no CPU is idle.
 * Unless it can have its last CPU it goes to this one, whose cache has the work and
 * whose task may be about to sleep.
 */
__noinline s32 hand_off(struct task_struct *p __arg_trusted, struct task_ctx *t, s32 last, u64 now)
{
	s32 cpu = bpf_get_smp_processor_id();
	const struct cpu_ctx *c = cpu_ctx_at(cpu);
	struct ticket ticket;

	if (!t || t->stage != ASLEEP || !c || !c->busy)
		return last;
	put(p, t, now);
	t->handed = true;
	t->batched = policy_hand_off(&policy, &t->task, &c->task, now);
	if (cpu == last || domain_index(cpu) != domain_index(last) || !may_run_on(p, cpu))
		return last;
	task_ticket(&t->task, &ticket);
	return fit_of(last, &ticket, true, now) ? last : cpu;
}

/* Claims the CPU in @last's domain that a woken task should take, if there is one. */
__noinline s32 claim_victim(struct task_struct *p __arg_trusted, const struct ticket *ticket, s32 last, u64 now)
{
	const struct domain *d = domain_at(domain_index(last));
	s32 cpu, victim = -1;
	struct cpu_ctx *c;
	u64 fit, best = 0;
	u32 i;

	if (!d)
		return -1;
	/* Nothing beats its last CPU, if it can have that. */
	if (fit_of(last, ticket, true, now) && may_run_on(p, last))
		victim = last;
	else
		for_each_in_domain(i, d) {
			cpu = domain_cpu(d, i);
			fit = cpu == last ? 0 : fit_of(cpu, ticket, false, now);
			if (fit > best && may_run_on(p, cpu)) {
				best = fit;
				victim = cpu;
			}
		}
	if (victim >= 0 && (c = cpu_ctx_at(victim)))
		c->claimed = true;
	return victim;
}

/* Whether a woken task goes before all that wait for @cpu. */
__noinline int goes_first(const struct ticket *ticket, s32 cpu, u64 now)
{
	struct front front = EMPTY_FRONT;

	look_at_home(&front, cpu, false, now);
	return ticket && ticket_goes_before(ticket, &front.first, now);
}

/* The queue in which @p waits for @cpu. Every CPU that serves it can run @p. */
static __noinline u32 queue_for(struct task_struct *p, s32 cpu)
{
	const struct domain *d = domain_at(domain_index(cpu));
	const struct cpu_ctx *c;
	u32 i;

	if (is_pinned(p) || !d)
		return cpu;
	if (p->nr_cpus_allowed < nr_cpus)
		bpf_for(i, 0, d->nr_cpus) {
			s32 other = domain_cpu(d, i);

			if (!bpf_cpumask_test_cpu(other, p->cpus_ptr) && (c = cpu_ctx_at(other)) && !c->offline)
				return cpu;
		}
	return domain_queue(cpu);
}
