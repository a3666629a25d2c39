/* SPDX-License-Identifier: GPL-2.0-only */
/* A task's steps through put, get and the end of its burst, with their counting. */
#pragma once

#include "demand.h"

enum stage {
	ASLEEP,
	READY,
	RUNNING,
	/* Queued with the rest of its quantum, having lost its CPU to a task outside the order. */
	INTERRUPTED,
};

struct task_ctx {
	struct policy_task task;
	struct contribution contribution;
	u64 woke_at;
	u64 last_wait;
	enum stage stage;
	s32 prev_cpu;
	/* The next ops.enqueue() is for an interruption. */
	bool interrupted;
};

void create_task_ctx(struct task_struct *p, const struct task_ctx *parent);
/* NULL if there was no memory for one. Such a task is simply treated as overdue. */
struct task_ctx *task_ctx_of(struct task_struct *p);
/* @p is in a queue. */
void queue_key_of(struct task_struct *p, struct queue_key *key);
/* Whether the deadline of a queued task is the wait bound, and not an earlier one. */
bool waits_for_bound(const struct task_ctx *t);

/* Does nothing without a context. The caller then queues the task. */
int put(struct task_struct *p, struct task_ctx *t, u64 now);
/* A task starts on @cpu, or starts a new quantum there. @t may be NULL. */
int get(struct task_ctx *t, s32 cpu, u64 now);
void end_burst(struct task_ctx *t, u64 now);
/* The current task has forked. */
int note_fork(u64 now);
