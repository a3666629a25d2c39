// SPDX-License-Identifier: MIT OR GPL-2.0-only
/*
 * The kernel side of `sjfcfs compare`: histograms of the waits for a CPU, under any scheduler. One is
 * for the command's tasks, one for all others, and one for each cgroup.
 * tools/lab/src/compare/waits.rs has the same layouts.
 */
#include "bpf.h"

/* The command's tasks descend from a thread with this name. Unlike an id, it is the same in a container. */
#define LAUNCHER "command-keeper"
#define STEPS 32
#define BUCKETS 1024
#define ASLEEP 0
#define RUNNING 1
#define NO_EXIST 1

struct task {
	/* One of the two above, or the time since when it has waited. */
	u64 ready_since;
	u64 is_commands;
	/* As of when it last got a CPU. */
	u64 cgroup;
};

struct histogram {
	/* A wait that began earlier counts from then. */
	u64 began_at;
	u64 longest;
	u64 counts[BUCKETS];
};

struct {
	NUMBER(type, MAP_HASH);
	NUMBER(max_entries, 1 << 17);
	u32 *key;
	struct task *value;
} tasks SEC(".maps");

struct {
	NUMBER(type, MAP_PERCPU_ARRAY);
	NUMBER(max_entries, 2);
	u32 *key;
	struct histogram *value;
} histograms SEC(".maps");

struct cgroup_bucket {
	u64 cgroup, bucket;
};

struct tally {
	u64 count, longest;
};

/* A cgroup uses a few hundred buckets at most. */
struct {
	NUMBER(type, MAP_HASH);
	NUMBER(max_entries, 1 << 17);
	struct cgroup_bucket *key;
	struct tally *value;
} by_cgroup SEC(".maps");

INLINE u64 cgroup_of(u64 address)
{
	struct css_set *set;
	struct cgroup *cgroup;
	struct kernfs_node *node;
	u64 id;

	read_kernel(&set, sizeof(set), &((struct task_struct *)address)->cgroups);
	read_kernel(&cgroup, sizeof(cgroup), &set->dfl_cgrp);
	read_kernel(&node, sizeof(node), &cgroup->kn);
	read_kernel(&id, sizeof(id), &node->id);
	return id;
}

INLINE u32 id_of(u64 address)
{
	u32 id = 0;

	read_kernel(&id, sizeof(id), &((struct task_struct *)address)->pid);
	return id;
}

/* The idle task has no entry. */
INLINE struct task *entry_for(u32 id)
{
	struct task none = {}, *task = map_lookup(&tasks, &id);

	return task || !id || map_update(&tasks, &id, &none, 0) ? task : map_lookup(&tasks, &id);
}

/* There are STEPS to each doubling. */
INLINE u32 bucket_of(u64 time)
{
	u32 doublings = 0;

	for (u32 step = 16; step; step /= 2) {
		if (time >> step >= STEPS) {
			time >>= step;
			doublings += step;
		}
	}
	time += doublings * STEPS;
	return time < BUCKETS ? time : BUCKETS - 1;
}

INLINE void count_for_cgroup(struct cgroup_bucket key, u64 wait)
{
	struct tally first = { 1, wait }, *tally = map_lookup(&by_cgroup, &key);

	if (!tally) {
		map_update(&by_cgroup, &key, &first, NO_EXIST);
		return;
	}
	__sync_fetch_and_add(&tally->count, 1);
	if (wait > tally->longest)
		tally->longest = wait;
}

INLINE void count(const struct task *task, u64 now)
{
	u32 is_commands = task->is_commands;
	struct histogram *histogram = map_lookup(&histograms, &is_commands);
	u64 since = task->ready_since, wait, bucket;

	if (!histogram)
		return;
	since = since > histogram->began_at ? since : histogram->began_at;
	wait = now > since ? now - since : 0;
	if (wait > histogram->longest)
		histogram->longest = wait;
	/* The compiler must not drop the remainder, which the verifier needs. */
	bucket = bucket_of(wait);
	asm("" : "+r"(bucket));
	histogram->counts[bucket % BUCKETS]++;
	count_for_cgroup((struct cgroup_bucket){ task->cgroup, bucket }, wait);
}

SEC("raw_tp/sched_process_fork")
int on_fork(u64 *arguments)
{
	const struct task *parent = entry_for(id_of(arguments[0]));
	struct task *child = entry_for(id_of(arguments[1]));
	char name[sizeof(LAUNCHER)];
	u32 differs = 0;

	read_kernel(name, sizeof(name), &((struct task_struct *)arguments[0])->comm);
	for (u32 i = 0; i < sizeof(name); i++)
		differs |= name[i] ^ LAUNCHER[i];
	if (child)
		*child = (struct task){ .is_commands = !differs || (parent && parent->is_commands), .cgroup = cgroup_of(arguments[1]) };
	return 0;
}

/*
 * A wait begins at sched_waking: under the kernel's scheduler, sched_wakeup may come only after an
 * interrupt has reached another CPU. But a task that is just going to sleep is still running then.
 */
SEC("raw_tp/sched_wakeup")
int on_wakeup(u64 *arguments)
{
	struct task *task = entry_for(id_of(arguments[0]));

	if (task && task->ready_since == ASLEEP)
		task->ready_since = monotonic_ns();
	return 0;
}

SEC("raw_tp/sched_switch")
int on_switch(u64 *arguments)
{
	u32 id = id_of(arguments[1]);
	u64 now = monotonic_ns();
	struct task *task;

	if (arguments[3] & TASK_DEAD)
		map_delete(&tasks, &id);
	else if ((task = entry_for(id)))
		task->ready_since = is_still_runnable(arguments) ? now : ASLEEP;
	if ((task = entry_for(id_of(arguments[2])))) {
		task->cgroup = cgroup_of(arguments[2]);
		if (task->ready_since > RUNNING)
			count(task, now);
		task->ready_since = RUNNING;
	}
	return 0;
}
