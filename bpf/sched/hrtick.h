/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * When a domain's timer goes off, and whether it or the tick preempts. The timer acts at the
 * moment that the policy names. Its interrupts are dear, so while the policy needs no such
 * precision and no hard deadline is near, each CPU's own tick does that work instead.
 */
#pragma once

#include "topology.h"

/* Makes sure that the timer goes off by @at. */
void arm_timer(struct domain *d, u64 at, u64 now);
/*
 * The timer is going off. Whoever queues a task after this arms it again, and whoever did
 * before has left a note that the caller will see.
 */
void disarm_timer(struct domain *d);
/* Has the timer preempt in @d, which may be NULL, at least until then. */
void require_precision(struct domain *d, u64 until);
/* Whether the timer preempts tasks in @d, and not just the tick. */
bool is_precise(const struct domain *d, u64 now);
