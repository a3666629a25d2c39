/* SPDX-License-Identifier: GPL-2.0-only */
/* Finding the CPU that the policy rates best for a task. */
#pragma once

#include "base.h"

bool any_idle(void);
/* Reserves an idle CPU, which must then be given the task or kicked. Negative if there is none. */
s32 pick_idle_cpu(struct task_struct *p, s32 prev_cpu);
/* Wakes an idle CPU that could run the first task of a DSQ. */
int kick_idle_cpu_for(u64 dsq);
/*
 * Marks the CPU in @prev_cpu's domain on which a woken task should preempt, if there is
 * one. The task may run on @prev_cpu, which is like any other unless it @has_run there.
 */
s32 pick_victim_cpu(struct task_struct *p, const struct queue_key *key, s32 prev_cpu, bool has_run, u64 now);
