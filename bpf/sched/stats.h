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
	u64 throttles;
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
	/* What that was when the demand was last reported. */
	s32 last_runnable;
	/* Likewise, their effective weights, and while there are groups their own. */
	s64 weight, own_weight;
	/* Time in which a task had this CPU, and interrupts or a hypervisor took it. */
	s64 lost_time;
	/* What has yet to be added to one group. See group.c. */
	u64 pending;
};

struct counters *my_counters(void);
struct counters *counters_of(s32 cpu);

#define COUNT(field, amount)                                                    \
	do {                                                                    \
		struct counters *mine = my_counters();                          \
		if (mine)                                                       \
			mine->field += (amount);                                \
	} while (0)

void count_wait(u64 wait);
int count_burst(u64 burst, u64 estimate, u64 response);
