/* SPDX-License-Identifier: GPL-2.0-only */
/* Telling the cpufreq governor how fast each CPU should run. */
#pragma once

#include "base.h"

/* After init_topology(). Returns 0 or a negative error number. */
s32 init_frequency_hints(void);
/* Call it every few milliseconds while @cpu is busy, from a hook that holds its run queue's lock. */
int hint_frequency(s32 cpu, u64 now);
