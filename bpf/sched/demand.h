/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Adding up the weight of the runnable tasks, which sets the pace of the policy's virtual time.
 * Each CPU counts what it sees come and go, and every few milliseconds one of them sums that.
 */
#pragma once

#include "base.h"

/* What one task has added to the sums. */
struct contribution {
	/* Its effective weight. */
	u32 weight;
	/* The CPU in whose pinned weight it is too, if @is_pinned. */
	u32 cpu;
	bool is_pinned;
};

/* The runnable tasks for each busy CPU, at the last report. */
extern u32 tasks_per_cpu;

/* Replaces a task's contribution. A weight of 0 withdraws it. */
void contribute(struct contribution *old, struct contribution new);
/* For task_set_pinned_weight(). */
u32 pinned_weight_of(const struct contribution *contribution);
/* Reports the sums to the policy, if the last report is older than @max_age. */
void report_demand(u64 max_age, u64 now);
/* Reports them if this CPU has woken many tasks since the last report. */
void report_surge(u64 now);
/* The tasks that are ready or running, on all CPUs. The policy calls it for a cfs quantum. */
u32 count_runnable(void);
