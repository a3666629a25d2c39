// SPDX-License-Identifier: GPL-2.0-only
/* Whether a wake-up is the doing of the task that is running. */
#include "../base.h"

/* Fields of the kernel's preemption count. Recent kernels count hard interrupts in the higher bits. */
#define SERVING_SOFTIRQ 0x100
#define LOW_HARDIRQ_BITS 0xff0000
#define HIGH_HARDIRQ_BITS 0x7f000000

static bool has_high_hardirq_bits;

#if defined(__TARGET_ARCH_x86)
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

static bool is_in_call(const struct pt_regs *regs)
{
	return (long)regs->orig_ax >= 0;
}
#elif defined(__TARGET_ARCH_arm64)
static u32 preempt_count(void)
{
	return bpf_get_current_task_btf()->thread_info.preempt.count;
}

static bool is_in_call(const struct pt_regs *regs)
{
	return regs->syscallno >= 0;
}
#else
#define ECALL_FROM_USER 8

static u32 preempt_count(void)
{
	return bpf_get_current_task_btf()->thread_info.preempt_count;
}

static bool is_in_call(const struct pt_regs *regs)
{
	return regs->cause == ECALL_FROM_USER;
}
#endif

struct task_struct *kernel_current(void)
{
	return bpf_get_current_task_btf();
}

void kernel_note_interrupt_context(void)
{
	if (!has_high_hardirq_bits && (preempt_count() & HIGH_HARDIRQ_BITS))
		has_high_hardirq_bits = true;
}

u32 kernel_context(void)
{
	u32 count = preempt_count(), hardirq = has_high_hardirq_bits ? HIGH_HARDIRQ_BITS : LOW_HARDIRQ_BITS;
	struct task_struct *current = kernel_current();

	if (count & hardirq)
		return IN_INTERRUPT;
	if (kernel_is_kthread(current) || !is_in_call((void *)bpf_task_pt_regs(current)))
		return count & SERVING_SOFTIRQ ? IN_INTERRUPT : IN_KERNEL;
	return count & SERVING_SOFTIRQ ? IN_SOFTIRQ_IN_CALL : IN_CALL;
}
