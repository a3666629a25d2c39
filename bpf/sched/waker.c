// SPDX-License-Identifier: GPL-2.0-only
#include "waker.h"

/* Fields of the kernel's preemption count. Recent kernels count hard interrupts in the higher bits. */
#define SERVING_SOFTIRQ 0x100
#define LOW_HARDIRQ_BITS 0xff0000
#define HIGH_HARDIRQ_BITS 0x7f000000

#define FUTEX_WAKE_CALL 454

static bool has_high_hardirq_bits;

#if defined(__TARGET_ARCH_x86)
#define FUTEX_CALL 202

/* Up to 6.14 the count was a field of this. */
struct pcpu_hot___6_14 {
	int preempt_count;
} __attribute__((preserve_access_index));

extern struct pcpu_hot___6_14 pcpu_hot __ksym __weak;
extern int __preempt_count __ksym __weak;

static u32 preempt_count(void)
{
	if (bpf_core_type_exists(struct pcpu_hot___6_14) && &pcpu_hot)
		return ((struct pcpu_hot___6_14 *)bpf_this_cpu_ptr(&pcpu_hot))->preempt_count;
	return &__preempt_count ? *(int *)bpf_this_cpu_ptr(&__preempt_count) : 0;
}

static long call_in(const struct pt_regs *regs)
{
	return regs->orig_ax;
}
#elif defined(__TARGET_ARCH_arm64)
#define FUTEX_CALL 98

static u32 preempt_count(void)
{
	return bpf_get_current_task_btf()->thread_info.preempt.count;
}

static long call_in(const struct pt_regs *regs)
{
	return regs->syscallno;
}
#else
#define FUTEX_CALL 98
#define ECALL_FROM_USER 8

static u32 preempt_count(void)
{
	return bpf_get_current_task_btf()->thread_info.preempt_count;
}

static long call_in(const struct pt_regs *regs)
{
	return regs->cause == ECALL_FROM_USER ? regs->a7 : -1;
}
#endif

/* The system call that the running task is in. Negative if there is none. */
static long current_call(void)
{
	struct task_struct *current = bpf_get_current_task_btf();

	return current->flags & PF_KTHREAD ? -1 : call_in((void *)bpf_task_pt_regs(current));
}

void note_interrupt_context(void)
{
	if (!has_high_hardirq_bits && (preempt_count() & HIGH_HARDIRQ_BITS))
		has_high_hardirq_bits = true;
}

bool is_woken_by_current(bool has_napped)
{
	u32 hardirq = has_high_hardirq_bits ? HIGH_HARDIRQ_BITS : LOW_HARDIRQ_BITS;

	return !(preempt_count() & (hardirq | (has_napped ? 0 : SERVING_SOFTIRQ))) && current_call() >= 0;
}

bool is_woken_by_exiting_child(const struct task_struct *p)
{
	const struct task_struct *current = bpf_get_current_task_btf();

	return (current->flags & PF_EXITING) && current->real_parent->pid == p->pid;
}

/* Pipes, sockets and exit make synchronous wake-ups. Of the rest, only futexes are common. */
u64 guess_wake_flags(const struct task_struct *p, u64 enq_flags)
{
	long call;

	if (!(enq_flags & SCX_ENQ_WAKEUP))
		return p->se.sum_exec_runtime ? 0 : SCX_WAKE_FORK;
	if (p->flags & PF_KTHREAD)
		return 0;
	call = current_call();
	return call == FUTEX_CALL || call == FUTEX_WAKE_CALL ? 0 : SCX_WAKE_SYNC;
}
