/* SPDX-License-Identifier: GPL-2.0-only */
/* Finding an idle CPU, in the order that the policy gives. */
#pragma once

#include "task.h"

/* Returns 0 or a negative error number. */
s32 init_cpu_sets(void);

bool any_idle(void);
/* Reserves an idle CPU, which must then be given the task or kicked. Negative if there is none. */
s32 pick_idle_cpu(struct task_struct *p, s32 prev_cpu);
/* The same for a task that runs on @cpu, if the policy would rather it had an idle core. */
s32 pick_better_cpu(struct task_struct *p, const struct task_ctx *t, s32 cpu);
/* Wakes an idle CPU that could run the first task of a DSQ. */
int kick_idle_cpu_for(u64 dsq);
