// SPDX-License-Identifier: MIT OR GPL-2.0-only
/*
 * The kernel side of `sjfcfs record`. It sees wake-ups and switches under any
 * scheduler, and includes no header, so clang alone builds it.
 */
typedef unsigned int u32;
typedef unsigned long long u64;

#define SEC(name) __attribute__((section(name), used))
/* A map's parameters are read from the types of these fields. */
#define NUMBER(name, value) int (*name)[value]

#define MAP_PERCPU_ARRAY 6
#define MAP_RINGBUF 27
/* Waking the reader would make more events. It looks by itself. */
#define NO_WAKEUP 1
#define TASK_DEAD 0x80
#define NICE_0_PRIO 120

static void *(*const map_lookup)(void *map, const void *key) = (void *)1;
static u64 (*const monotonic_ns)(void) = (void *)5;
static u32 (*const this_cpu)(void) = (void *)8;
static u64 (*const current_ids)(void) = (void *)14;
static long (*const read_kernel)(void *to, u32 size, const void *from) = (void *)113;
static void *(*const ring_reserve)(void *ring, u64 size, u64 flags) = (void *)131;
static void (*const ring_submit)(void *data, u64 flags) = (void *)132;

/* The loader finds where these fields are in the running kernel. */
struct task_struct {
	int pid, static_prio;
	char comm[16];
} __attribute__((preserve_access_index));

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

static __attribute__((always_inline)) u32 *interrupt_depth(void)
{
	u32 zero = 0;

	return map_lookup(&depths, &zero);
}

static __attribute__((always_inline)) int emit(enum what what, struct task_struct *task,
					       struct task_struct *next)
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

/* The fourth argument came with Linux 5.18. */
SEC("raw_tp/sched_switch")
int on_switch(u64 *arguments)
{
	u32 preempt = arguments[0] & 1, state = arguments[3], *depth = interrupt_depth();
	enum what what = preempt || !state ? PREEMPTED : state & TASK_DEAD ? EXITED : BLOCKED;

	/* The kernel skips a program that interrupts itself, so an exit can be missed. */
	if (depth)
		*depth = 0;
	return emit(what, (void *)arguments[1], (void *)arguments[2]);
}

char _license[] SEC("license") = "Dual MIT/GPL";
