/* SPDX-License-Identifier: GPL-2.0-only */
/* Putting a task, and then queueing it or giving it a CPU. */
#pragma once

#include "base.h"

/* For a task that wakes or is created, and can still be given any CPU. Returns its CPU. */
s32 select_cpu(struct task_struct *p, s32 prev_cpu, u64 wake_flags);
/* For any task that select_cpu() has not settled: one that is pinned or over its quota, or has lost its CPU. */
void enqueue(struct task_struct *p, u64 flags);
