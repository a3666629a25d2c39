// SPDX-License-Identifier: GPL-2.0-only
/* The dispatch queues. */
#include "../base.h"

/* Four for each CPU and each domain. */
s32 kernel_init_dsqs(void)
{
	s32 error;
	u32 dsq;

	bpf_for(dsq, 0, 4 * (kernel_nr_cpus() + kernel_nr_domains()))
		if ((error = scx_bpf_create_dsq(dsq, -1)))
			return error;
	return 0;
}

u32 kernel_nr_queued(u64 dsq)
{
	s32 count = scx_bpf_dsq_nr_queued(dsq);

	return count > 0 ? count : 0;
}

bool kernel_has_local_tasks(u32 cpu)
{
	return kernel_nr_queued(SCX_DSQ_LOCAL_ON | cpu);
}

void kernel_lock_rcu(void)
{
	bpf_rcu_read_lock();
}

void kernel_unlock_rcu(void)
{
	bpf_rcu_read_unlock();
}

struct task_struct *kernel_peek(u64 dsq)
{
	return __COMPAT_scx_bpf_dsq_peek(dsq);
}

_Static_assert(sizeof(struct walk) == sizeof(struct bpf_iter_scx_dsq), "");

void kernel_start_walk(struct walk *walk, u64 dsq, bool backwards)
{
	bpf_iter_scx_dsq_new((void *)walk, dsq, backwards ? SCX_DSQ_ITER_REV : 0);
}

struct task_struct *kernel_next_task(struct walk *walk)
{
	return bpf_iter_scx_dsq_next((void *)walk);
}

void kernel_end_walk(struct walk *walk)
{
	bpf_iter_scx_dsq_destroy((void *)walk);
}

bool kernel_move_to_dsq(struct walk *from, struct task_struct *p, u64 dsq, u64 order)
{
	scx_bpf_dsq_move_set_vtime((void *)from, order);
	return scx_bpf_dsq_move_vtime((void *)from, p, dsq, 0);
}

void kernel_move_to_cpu(struct walk *from, struct task_struct *p, u32 cpu)
{
	scx_bpf_dsq_move((void *)from, p, SCX_DSQ_LOCAL_ON | cpu, 0);
}

bool kernel_take(u64 dsq)
{
	return scx_bpf_dsq_move_to_local(dsq, 0);
}
