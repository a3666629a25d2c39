/* SPDX-License-Identifier: GPL-2.0-only */
/* A task's steps through put, get and the end of its burst, with their counting. */
#pragma once

#include "demand.h"
#include "group.h"

enum stage {
	ASLEEP,
	READY,
	ON_CPU,
	/* Queued with the rest of its quantum, having lost its CPU to a task outside the order. */
	INTERRUPTED,
	/* In the middle of a burst, and held until its group has quota again. */
	THROTTLED,
};

struct task_ctx {
	struct policy_task task;
	struct contribution contribution;
	struct membership membership;
	u64 woke_at;
	u64 last_wait;
	/* The kernel's count of its CPU time, when it was last charged. 0 if it never has been. */
	u64 runtime;
	/* When it was throttled, and by which group. */
	u64 throttled_at;
	u32 throttler;
	enum stage stage;
	s32 prev_cpu;
	/* An idle CPU that has been reserved for the next ops.enqueue(), or -1. */
	s32 next_cpu;
	/* The next ops.enqueue() is for an interruption. */
	bool interrupted;
	/* It is let onto a CPU only to be throttled again, which costs its group no quota. */
	bool is_turn_free;
};

void create_task_ctx(struct task_struct *p, const struct task_ctx *parent, u32 group);
/* NULL if there was no memory for one. Such a task is simply treated as overdue. */
struct task_ctx *task_ctx_of(struct task_struct *p);
/* @p is in a queue. Returns its context. */
const struct task_ctx *queue_key_of(struct task_struct *p, struct queue_key *key);
/* Whether the timer, and not just a tick, must see to a ready task's deadline. @t may be NULL. */
bool has_hard_deadline(const struct task_ctx *t);

/* policy_revise_deadline(), by the share that the task's group has now. */
int revise_deadline(struct task_ctx *t, u64 now);
/* The running task is exiting, and is a child of @t's. */
int note_child_exit(struct task_ctx *t, u64 now);
/* policy_put(), in the one copy that a program needs. Each copy is slow to verify. */
int assign_key(struct policy_task *task, u64 now);
/* Does nothing without a context. The caller then queues the task. */
int put(struct task_struct *p, struct task_ctx *t, u64 now);
/* A task starts on @cpu, or starts a new quantum there. @t may be NULL. */
int get(struct task_ctx *t, s32 cpu, u64 now);
/* For a task that is starting: counts it afresh if it has been throttled, or has changed group. */
void recount_if_stale(struct task_struct *p, struct task_ctx *t, u64 now);
/* Adds the CPU time that a running task has used to its burst, and to its quotas. */
int charge(struct task_struct *p, struct task_ctx *t, u64 now);
/* Call it when a task gets a CPU. */
void start_charging(const struct task_struct *p, struct task_ctx *t);
/* A task that has just woken, or been charged, is being throttled. */
int withdraw(struct task_ctx *t, u64 now);
void end_burst(struct task_ctx *t, u64 now);
/* It leaves in the middle of a burst. If it comes back, it starts as its own child would. */
void reset_task(struct task_ctx *t);
/* The current task has become this program. Returns whether it is one of ours. */
int note_exec(const struct executable *executable, u64 now);
