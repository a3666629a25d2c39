/* SPDX-License-Identifier: GPL-2.0-only */
/* Counters. Each CPU has its own, and the loader adds them up. */
#pragma once

#include "base.h"

/* Four buckets to each doubling of a time, in units of 1024 ns. */
#define NR_BUCKETS 128

struct counters {
	u64 puts;
	u64 gets;
	/* Puts straight onto an idle CPU. */
	u64 direct;
	u64 preemptions;
	u64 migrations;
	u64 rescues;
	u64 bursts;
	u64 burst_time;
	u64 prediction_error;
	u64 response_time;
	u64 responses[NR_BUCKETS];
	/* Since the generation given. */
	u64 longest_wait;
	u32 generation;
	/* Wake-ups less sleeps seen here. Only the sum over all CPUs means anything. */
	s32 runnable;
	/* Likewise, their weights. */
	s64 weight;
	u64 summed_at;
	u64 runnable_sum;
};

struct counters *my_counters(void);
const struct counters *counters_of(s32 cpu);

#define COUNT(field, amount)                                                    \
	do {                                                                    \
		struct counters *mine = my_counters();                          \
		if (mine)                                                       \
			mine->field += (amount);                                \
	} while (0)

/* The tasks that are ready or running, on all CPUs. The policy calls it for a cfs quantum. */
u32 count_runnable(void);
void count_wait(u64 wait);
int count_burst(u64 burst, u64 estimate, u64 response);
