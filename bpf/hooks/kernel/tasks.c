// SPDX-License-Identifier: GPL-2.0-only
/* Facts about a task. */
#include "../base.h"

#define SCHED_BATCH 3
#define SCHED_IDLE 5
#define NICE_0_PRIO 120
#define TASK_RUNNING 0
#define SIGKILL 9
#define SIGNAL_GROUP_EXIT 4

/* Only a kernel whose RCU readers can be preempted has this field. */
struct task_struct___preempt_rcu {
	struct rcu_node *rcu_blocked_node;
} __attribute__((preserve_access_index));

u32 kernel_id(struct task_struct *p)
{
	return p->pid;
}

void kernel_read_name(struct task_struct *p, u8 (*name)[16])
{
	bpf_probe_read_kernel(name, sizeof(*name), p->comm);
}

u32 kernel_weight(struct task_struct *p)
{
	return p->scx.weight;
}

s32 kernel_nice(struct task_struct *p)
{
	return p->static_prio - NICE_0_PRIO;
}

u8 kernel_class(struct task_struct *p)
{
	return p->policy == SCHED_IDLE ? CLASS_IDLE : p->policy == SCHED_BATCH ? CLASS_BATCH : CLASS_NORMAL;
}

/* The longest slice of any task that has asked for none. Those that were made early in booting have less. */
static u64 usual_slice;

/* A task that reads its attributes and writes them back asks for the kernel's default, which means nothing. */
u64 kernel_slice(struct task_struct *p)
{
	u64 slice = p->se.slice;

	if (slice == usual_slice)
		return 0;
	if (p->se.custom_slice)
		return slice;
	if (slice > usual_slice)
		usual_slice = slice;
	return 0;
}

bool kernel_is_kthread(struct task_struct *p)
{
	return p->flags & PF_KTHREAD;
}

bool kernel_is_exiting(struct task_struct *p)
{
	return p->flags & PF_EXITING;
}

/* It was preempted in an RCU read-side critical section, and has not left that yet. */
static bool blocks_grace_period(const struct task_struct *p)
{
	const struct task_struct___preempt_rcu *reader = (const void *)p;

	return bpf_core_field_exists(reader->rcu_blocked_node) && reader->rcu_blocked_node;
}

bool kernel_must_run(struct task_struct *p)
{
	return kernel_is_exiting(p) || (p->pending.signal.sig[0] & 1 << (SIGKILL - 1)) ||
	       (p->signal->flags & SIGNAL_GROUP_EXIT) || blocks_grace_period(p);
}

bool kernel_is_blocking(struct task_struct *p)
{
	return p->__state != TASK_RUNNING;
}

bool kernel_is_waiting_for_io(struct task_struct *task)
{
	return BPF_CORE_READ_BITFIELD(task, in_iowait);
}

bool kernel_has_slice(struct task_struct *p)
{
	return p->scx.slice;
}

u64 kernel_cpu_time(struct task_struct *p)
{
	return p->se.sum_exec_runtime;
}

u64 kernel_task_clock(struct task_struct *p)
{
	return p->se.exec_start;
}

/* Volatile, or the compiler makes one load serve this pointer and another, which the verifier refuses. */
u64 kernel_order_of(struct task_struct *p)
{
	return READ_ONCE(p->scx.dsq_vtime);
}

u32 kernel_cpu_of(struct task_struct *p)
{
	return scx_bpf_task_cpu(p);
}

/*
 * Running BPF may itself disable migration for the current task, so that count
 * is discounted. A wrong "no" is safe: no task is ever sent to another CPU, and
 * the kernel checks again when a CPU takes one. (scx's exact test needs the
 * kernel's config file, which not every host has.)
 */
bool kernel_is_migration_disabled(struct task_struct *p)
{
	return p->migration_disabled && p->migration_disabled > (p == bpf_get_current_task_btf());
}

u32 kernel_nr_allowed(struct task_struct *p)
{
	return p->nr_cpus_allowed;
}

/* Read like this, it is a plain number. To follow the pointer, the verifier searches all of the kernel's types. */
u64 kernel_mask_of(struct task_struct *p)
{
	return (u64)BPF_CORE_READ(p, cpus_ptr);
}

u64 kernel_mask_word(u64 mask, u32 word)
{
	u64 cpus = 0;

	bpf_probe_read_kernel(&cpus, sizeof(cpus), (u64 *)mask + word);
	return cpus;
}
