/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Each domain has a timer, which runs only while tasks wait there. It scans the queues,
 * preempts running tasks, and looks after tasks whose CPU has stopped dispatching.
 */
#pragma once

#include "base.h"

/* After init_topology(). Returns 0 or a negative error number. */
s32 init_timers(void);
