// SPDX-License-Identifier: GPL-2.0-only
/* What only the kernel's own run queues can tell. */
#include "../base.h"

#define PWR_EVENT_EXIT (~0U)

extern struct rq runqueues __ksym;

static struct task_struct *task_on(u32 cpu)
{
	struct rq *rq = bpf_per_cpu_ptr(&runqueues, cpu);

	return rq ? BPF_CORE_READ(rq, curr) : NULL;
}

u32 kernel_running_on(u32 cpu, u8 (*name)[16])
{
	struct task_struct *task = task_on(cpu);
	u32 id = BPF_CORE_READ(task, pid);

	bpf_core_read(name, sizeof(*name), &task->comm);
	return id ?: NONE;
}

bool kernel_runs_class_of(u32 cpu, struct task_struct *p)
{
	struct task_struct *task = task_on(cpu);

	return BPF_CORE_READ(task, sched_class) == BPF_CORE_READ(p, sched_class);
}

/*
 * A throttled task still counts on its CPU's run queue. Older kernels then do not take that CPU to be
 * idle when an interrupt ends, and count no more idle time until it has scheduled. So we have it
 * schedule. The loader attaches this once there is a quota.
 */
SEC("tp_btf/cpu_idle")
int BPF_PROG(on_idle, unsigned int state, unsigned int cpu)
{
	struct rq *rq = bpf_this_cpu_ptr(&runqueues);

	if (state == PWR_EVENT_EXIT && rq->scx.nr_running && rq->scx.nr_running == rq->nr_running && !rq->scx.local_dsq.nr)
		kernel_kick(cpu, KICK_IF_IDLE);
	return 0;
}
