// SPDX-License-Identifier: GPL-2.0-only
#include "hrtick.h"

/* Sooner than this, the timer could keep a slow machine from doing anything else. */
#define SHORTEST_DELAY (MS / 10)

/*
 * A timer that is set too early is left alone. One that is long overdue lost a
 * race to be set, and is set again.
 */
void arm_timer(struct domain *d, u64 at, u64 now)
{
	if (at == NEVER || (at >= d->timer_at && d->timer_at + SLICE > now))
		return;
	d->timer_at = at;
	bpf_timer_start(&d->timer, at > now + SHORTEST_DELAY ? at - now : SHORTEST_DELAY, 0);
}

void require_precision(struct domain *d, u64 due, u64 now)
{
	due = due > now ? due : now;
	if (d && d->precise_until < due + SLICE)
		d->precise_until = due + 2 * SLICE;
}

bool is_precise(const struct domain *d, u64 now)
{
	return policy_needs_precise_timer(&policy) || now < d->precise_until;
}
