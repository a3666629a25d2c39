/* SPDX-License-Identifier: GPL-2.0-only */
/* Where a task may run. */
#pragma once

#include "base.h"

/* It cannot leave its CPU, for good or for the moment. */
bool is_pinned(const struct task_struct *p);
bool is_percpu_kthread(const struct task_struct *p);
bool may_run_on(const struct task_struct *p, s32 cpu);
/* Its mask keeps it from some of the CPUs in @cpu's domain. */
bool is_confined(struct task_struct *p, s32 cpu);
/* The queue in which @p waits for @cpu. Every CPU that serves it can run @p. */
u32 queue_for(struct task_struct *p, s32 cpu);
