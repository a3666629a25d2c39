// SPDX-License-Identifier: GPL-2.0-only
#include "hrtick.h"

#include "backlog.h"
#include "demand.h"

/* Sooner than this, the timer could keep a slow machine from doing anything else. */
#define SHORTEST_DELAY (MS / 10)
/* With so many tasks for each CPU, turns that ran on to a tick would make the last ones overdue. */
#define CROWD 64

/* The loader sets it. A tick that comes less often than every other turn cannot replace the timer. */
const volatile u64 tick_period = 4 * MS;

static void start_timer(struct domain *d, u64 at, u64 now)
{
	bpf_timer_start(&d->timer, at > now + SHORTEST_DELAY ? at - now : SHORTEST_DELAY, 0);
}

/* When two CPUs do this at once, the later time may be the last to reach the timer. */
__noinline int set_timer(u32 index, u64 at, u64 now)
{
	struct domain *d = domain_at(index);
	u64 old, wanted;

	if (!d)
		return 0;
	old = exchange(&d->timer_at, at);
	if (old == NEVER)
		list_backlog(d);
	else if (old < at && old + SLICE > now)
		d->timer_at = at = old;
	start_timer(d, at, now);
	if ((wanted = READ_ONCE(d->timer_at)) < at)
		start_timer(d, wanted, now);
	return 0;
}

/* A timer that is set too early is left alone. One that is long overdue is set again. */
void arm_timer(struct domain *d, u64 at, u64 now)
{
	u64 set_for = READ_ONCE(d->timer_at);

	if (at != NEVER && (at < set_for || set_for + SLICE <= now))
		set_timer(d->index, at, now);
}

void disarm_timer(struct domain *d)
{
	exchange(&d->timer_at, NEVER);
}

void require_precision(struct domain *d, u64 until)
{
	if (d && d->precise_until < until)
		d->precise_until = until;
}

bool is_precise(const struct domain *d, u64 now)
{
	return policy_needs_precise_timer(&policy) || now < d->precise_until || tasks_per_cpu >= CROWD ||
	       tick_period > 2 * policy_min_quantum(&policy);
}
