/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Holding tasks whose group has used up its quota, in a DSQ of that group's, and releasing them.
 * A task that was already queued is caught when it starts, and preempted at once.
 *
 * To the kernel a throttled task is still runnable, and its watchdog would eject us. So well
 * before then, the task is let onto a CPU, and caught in the same way.
 */
#pragma once

#include "task.h"

/* Gives a group its DSQ and timer. Returns 0 or a negative error number. */
s32 init_throttling(struct group *g, u32 index);
/* From ops.enqueue(). Returns false if the task is to be queued as usual. */
bool throttle_if_over_quota(struct task_struct *p, struct task_ctx *t, u64 flags, u64 now);
/* Makes a throttled task READY. Returns false if another CPU has. */
bool unthrottle(struct task_ctx *t);
/* The group's quota has changed. */
void review_throttled(struct group *g);
