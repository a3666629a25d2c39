/* SPDX-License-Identifier: GPL-2.0-only */
/* Preempting a running task for one that waits, at the time that the policy names. */
#pragma once

#include "task.h"

/* When the task on @cpu must be preempted for @waiter; NEVER if it has none of ours. */
u64 preempt_at(s32 cpu, const struct queue_key *waiter);
/*
 * Sees that a task which has just joined @queue, which @cpu serves, is not forgotten. @t may be NULL.
 * If it is @placed, a CPU has been kicked for it, or it is not to preempt just yet.
 */
int plan_preemption(const struct task_ctx *t, u32 queue, s32 cpu, bool placed, u64 now);
/*
 * The task on @cpu must make way for @waiter, who could have any CPU of the domain. If the
 * policy would rather another task did, this has that one preempted and returns true.
 */
int preempt_better_victim(s32 cpu, const struct queue_key *waiter, u64 now);
/* From the timer: kicks @cpu if its task must be preempted, and returns when to check again. */
u64 check_preempt(s32 cpu, u64 now);
/* From the tick: whether the task on @cpu must be preempted. */
int check_preempt_tick(s32 cpu, u64 now);
/*
 * Makes the check of the tick or the timer now. It is for a task whose key has changed, or that is
 * back from an interruption, which may have hidden a check or taken the place of the waiter.
 */
int recheck_preempt(s32 cpu, u64 now);
