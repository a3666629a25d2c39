/* SPDX-License-Identifier: GPL-2.0-only */
/* Preempting a running task for one that waits, at the time that the policy names. */
#pragma once

#include "task.h"

/* Why a task is in a queue. */
enum wait_reason {
	/* It woke, and preempted nothing. */
	WOKEN,
	/* It has lost its CPU to another of ours, and may yet deserve a different one. */
	PREEMPTED,
	/* A CPU has been kicked for it, or should soon be back from a task outside the order. */
	PLACED,
};

/* When the task on @cpu must be preempted for @waiter; NEVER if it has none of ours. */
u64 preempt_at(s32 cpu, const struct queue_key *waiter);
/* Sees that a task which has just joined @queue, which @cpu serves, is not forgotten. @t may be NULL. */
int plan_preemption(const struct task_ctx *t, u32 queue, s32 cpu, enum wait_reason reason, u64 now);
/* From the timer: kicks @cpu if its task must be preempted, and returns when to check again. */
u64 check_preempt(s32 cpu, u64 now);
/* From the tick: whether the task on @cpu must be preempted. */
int check_preempt_tick(s32 cpu, u64 now);
