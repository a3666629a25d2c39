/* SPDX-License-Identifier: GPL-2.0-only */
/* Moving tasks between queues, and finding one for a CPU that has none. */
#pragma once

#include "candidate.h"

/*
 * Visits the next queue in turn that has a task for @cpu: pulls one if the policy
 * finds that queue more loaded, and lets its head compete for @cpu.
 */
int load_balance(struct candidate *best, s32 cpu, u64 now);
/* Before @cpu starts what may be a long task, those in its domain's per-CPU queues compete. */
int scan_siblings(struct candidate *best, s32 cpu, u64 now);
/* Takes any task that may run on @cpu, rather than idle. Its own domain comes first. */
int steal_task(s32 cpu, u64 now);
