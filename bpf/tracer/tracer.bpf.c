// SPDX-License-Identifier: MIT OR GPL-2.0-only
/* The kernel side of `sjfcfs record`. It sees wake-ups and switches under any scheduler. */
#include "bpf.h"

/* Waking the reader would make more events. It looks by itself. */
#define NO_WAKEUP 1
#define NICE_0_PRIO 120

/* As `Sample` and `KINDS` in tools/lab/src/trace/tracer.rs. */
enum what { WOKE, PREEMPTED, BLOCKED, EXITED, WAKING };

struct sample {
	u64 time;
	u32 task;
	/* The task that has taken its place, or 0. */
	u32 next;
	u32 cpu;
	unsigned short what;
	short nice;
	char name[16];
};

struct {
	NUMBER(type, MAP_RINGBUF);
	NUMBER(max_entries, 4096);
} samples SEC(".maps");

struct {
	NUMBER(type, MAP_PERCPU_ARRAY);
	NUMBER(max_entries, 1);
	u32 *key;
	u64 *value;
} lost SEC(".maps");

/* How many interrupt handlers, softirqs and timers each CPU is inside. */
struct {
	NUMBER(type, MAP_PERCPU_ARRAY);
	NUMBER(max_entries, 1);
	u32 *key;
	u32 *value;
} depths SEC(".maps");

INLINE u32 *interrupt_depth(void)
{
	u32 zero = 0;

	return map_lookup(&depths, &zero);
}

INLINE int emit(enum what what, struct task_struct *task, struct task_struct *next)
{
	struct sample *sample = ring_reserve(&samples, sizeof(*sample), 0);
	u32 zero = 0;
	u64 *count;
	int priority;

	if (!sample) {
		if ((count = map_lookup(&lost, &zero)))
			++*count;
		return 0;
	}
	sample->time = monotonic_ns();
	sample->cpu = this_cpu();
	sample->what = what;
	sample->next = 0;
	read_kernel(&sample->task, sizeof(sample->task), &task->pid);
	read_kernel(sample->name, sizeof(sample->name), &task->comm);
	read_kernel(&priority, sizeof(priority), &task->static_prio);
	sample->nice = priority - NICE_0_PRIO;
	if (next)
		read_kernel(&sample->next, sizeof(sample->next), &next->pid);
	ring_submit(sample, NO_WAKEUP);
	return 0;
}

SEC("raw_tp/sched_wakeup")
int on_wakeup(u64 *arguments)
{
	return emit(WOKE, (void *)arguments[0], 0);
}

/* This fires on the waker's CPU. An interrupt's wake-ups are not the doing of the task that it stopped. */
SEC("raw_tp/sched_waking")
int on_waking(u64 *arguments)
{
	const u32 *depth = interrupt_depth();

	return depth && !*depth && (u32)current_ids() ? emit(WAKING, (void *)arguments[0], 0) : 0;
}

SEC("raw_tp/irq_handler_entry")
int on_interrupt_entry(void *arguments)
{
	u32 *depth = interrupt_depth();

	if (depth)
		++*depth;
	return 0;
}

SEC("raw_tp/irq_handler_exit")
int on_interrupt_exit(void *arguments)
{
	u32 *depth = interrupt_depth();

	/* The tracer may have been attached in the middle of one. */
	if (depth && *depth)
		--*depth;
	return 0;
}

SEC("raw_tp/sched_switch")
int on_switch(u64 *arguments)
{
	u32 *depth = interrupt_depth();
	enum what what = is_still_runnable(arguments) ? PREEMPTED : arguments[3] & TASK_DEAD ? EXITED : BLOCKED;

	/* The kernel skips a program that interrupts itself, so an exit can be missed. */
	if (depth)
		*depth = 0;
	return emit(what, (void *)arguments[1], (void *)arguments[2]);
}
