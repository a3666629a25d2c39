/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The hierarchy of groups, and what its runnable tasks add up to. There is a group for each
 * cgroup that has the cpu controller. While only the root has, none of this is done.
 */
#pragma once

#include "base.h"

/* Index 0 is no group. */
#define ROOT_GROUP 1
/* Levels below the root. */
#define MAX_DEPTH 16

struct group {
	/* Releases throttled tasks. */
	struct bpf_timer timer;
	/* Its cgroup's, or 0 if this entry is free. */
	u64 id;
	u32 parent, depth;
	struct group_weight setting;
	/* The weight that is in @load. */
	u32 weight;
	/* It has a DSQ and a timer, which outlast the cgroup. */
	bool is_set_up;
	struct quota quota;

	/* As of the last sample: whether it or an ancestor is idle, and the nearest that has a quota. */
	bool is_idle;
	u32 limiter;
	struct group_share share;

	/* What all CPUs write has a cache line of its own. */
	u64 load __attribute__((aligned(64)));
	s64 lag;
	u64 quota_full_at;
	/* When to look for throttled tasks that cannot wait. */
	u64 scan_at;
	/* The weight of its own runnable tasks. */
	s32 tasks;
	u32 nr_throttled;
	/* How many more the timer will release this time. */
	u32 to_release;
};

/* A task's place in the hierarchy. */
struct membership {
	u32 group;
	/* The group that counts it as runnable, if any, and by what weight. */
	u32 counted_in, weight;
	/* That group was contended when the task was last put. */
	bool is_contended;
};

/* Not counting the root. */
extern u32 nr_groups;
/* The weight of all tasks that are counted in a group, at the last report of the demand. */
extern u32 total_own_weight;

struct group *group_at(u32 index);
/* Readies the timer of a group. */
long init_group_timer(struct group *g);
/* Samples it first if that is due. @weight is that of the task that asks. */
struct group *current_group(u32 index, u32 weight, u64 now);
/* Changes the weight of a group's members and its own, and those of its ancestors with them. */
int add_to_group(u32 index, s32 members, s32 weight);
/* Adds to a group what was taken from a CPU's counters. */
int flush_pending(u64 pending);

/* The group that should count the task when it is runnable, or 0. */
u32 group_to_count(const struct membership *m);
/* Before a task is put: counts it, and sets its effective weight. Returns whether its group is idle. */
int join_group(struct membership *m, struct policy_task *task, u32 weight, u64 now);
/* After it is put, if @m->is_contended. */
int hasten(const struct membership *m, struct policy_task *task);
/* The effective weight that a task which waits would get if it were put now. */
u32 present_weight(const struct membership *m, const struct policy_task *task, u64 now);
/* Before its burst ends, or it is throttled. */
int leave_group(struct membership *m, const struct policy_task *task);
