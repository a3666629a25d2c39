/* SPDX-License-Identifier: GPL-2.0-only */
/* Whether a wake-up is the doing of the task that is running. */
#pragma once

#include "base.h"

/* From the tick. */
void note_interrupt_context(void);
/*
 * Whether the running task itself asked for the wake-up. If not, an interrupt did, and
 * that task has nothing to do with it, even if it is in the middle of a system call.
 *
 * A softirq in a system call can be either: it also delivers what that call sends on the
 * loopback. It counts as the running task's doing if the woken one @has_napped.
 */
bool is_woken_by_current(bool has_napped);
/* Whether the running task is a child of @p's, and is exiting. */
bool is_woken_by_exiting_child(const struct task_struct *p);
/*
 * The kernel gives ops.select_cpu() the flags of a wake-up, but skips that hook for a task
 * that is pinned. This guesses them, from within ops.enqueue().
 */
u64 guess_wake_flags(const struct task_struct *p, u64 enq_flags);
