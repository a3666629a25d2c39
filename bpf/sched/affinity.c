// SPDX-License-Identifier: GPL-2.0-only
#include "affinity.h"

#include "topology.h"

/*
 * Running BPF may itself disable migration for the current task, so that count
 * is discounted. A wrong "no" is safe: no task is ever sent to another CPU, and
 * the kernel checks again when a CPU takes one. (scx's exact test needs the
 * kernel's config file, which not every host has.)
 */
bool is_pinned(const struct task_struct *p)
{
	return p->nr_cpus_allowed == 1 ||
	       (p->migration_disabled && p->migration_disabled > (p == bpf_get_current_task_btf()));
}

bool is_percpu_kthread(const struct task_struct *p)
{
	return (p->flags & PF_KTHREAD) && p->nr_cpus_allowed == 1;
}

bool may_run_on(const struct task_struct *p, s32 cpu)
{
	if (is_pinned(p))
		return cpu == scx_bpf_task_cpu(p);
	return p->nr_cpus_allowed >= nr_cpus || bpf_cpumask_test_cpu(cpu, p->cpus_ptr);
}

static __noinline bool may_run_on_all(struct task_struct *p, s32 cpu)
{
	const struct domain *d = domain_of(cpu);
	u32 i;

	if (!d)
		return false;
	bpf_for(i, 0, d->nr_cpus) {
		s32 other = domain_cpu(d, i);

		if (!bpf_cpumask_test_cpu(other, p->cpus_ptr) && !is_offline(other))
			return false;
	}
	return true;
}

bool is_confined(struct task_struct *p, s32 cpu)
{
	return p->nr_cpus_allowed < nr_cpus && (p->nr_cpus_allowed == 1 || !may_run_on_all(p, cpu));
}

u32 queue_for(struct task_struct *p, s32 cpu)
{
	return is_pinned(p) || is_confined(p, cpu) ? cpu : domain_queue(cpu);
}
