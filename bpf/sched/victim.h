/* SPDX-License-Identifier: GPL-2.0-only */
/* Finding the busy CPU that the policy rates best for a woken task. */
#pragma once

#include "base.h"

/*
 * Marks the CPU in @prev_cpu's domain on which a woken task should preempt, if there is
 * one. The task may run on @prev_cpu, which is like any other unless it @has_run there.
 */
s32 pick_victim_cpu(struct task_struct *p, const struct queue_key *key, s32 prev_cpu, bool has_run, u64 now);
