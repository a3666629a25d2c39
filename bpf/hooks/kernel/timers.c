// SPDX-License-Identifier: GPL-2.0-only
/* The timers, which the kernel keeps in the tables' entries. */
#include "tables.h"

#define CLOCK_MONOTONIC 1

/* For tests: act as if one start in so many had failed. */
const volatile u32 lose_timer_every;

static u64 has_lost_timer;

struct decay_entry {
	struct bpf_timer timer;
	bool is_lost;
};

DEFINE_TABLE(decays, decay_entry)

static int on_domain_timer(void *map, u32 *index, struct domain_entry *entry)
{
	timers_check_domain(*index);
	return 0;
}

static int on_release_timer(void *map, u32 *index, struct group_entry *entry)
{
	timers_release(*index);
	return 0;
}

static int on_decay_timer(void *map, u32 *index, struct decay_entry *entry)
{
	timers_decay();
	return 0;
}

#define INIT_TIMER(entry, table, callback) \
	(!(entry) ? -EINVAL :              \
		    bpf_timer_init(&(entry)->timer, &table, CLOCK_MONOTONIC) ?: bpf_timer_set_callback(&(entry)->timer, callback))

s32 kernel_init_timers(void)
{
	struct decay_entry *decay = decay_entry_at(0);
	struct domain_entry *domain;
	u32 i;

	bpf_for(i, 0, kernel_nr_domains()) {
		domain = domain_entry_at(i);
		if (INIT_TIMER(domain, domains, on_domain_timer))
			return -ENOMEM;
	}
	return INIT_TIMER(decay, decays, on_decay_timer) ? -ENOMEM : 0;
}

/* An earlier attempt may have got part of the way. */
bool kernel_prepare_group(u32 group, u64 dsq)
{
	struct group_entry *entry = group_entry_at(group);
	s32 error;

	if (!entry || entry->is_prepared)
		return entry;
	error = scx_bpf_create_dsq(dsq, -1);
	if (error && error != -EEXIST)
		return false;
	return entry->is_prepared = !INIT_TIMER(entry, groups, on_release_timer);
}

/*
 * With interrupts off, recent kernels need memory to start a timer, and may find none. This CPU then
 * tries again when it next dispatches, which the kick makes sure of.
 */
static void start(struct bpf_timer *timer, bool *is_lost, u64 delay)
{
	if ((lose_timer_every && bpf_get_prandom_u32() % lose_timer_every == 0) || bpf_timer_start(timer, delay, 0) == -ENOMEM) {
		WRITE_ONCE(*is_lost, true);
		__atomic_exchange_n(&has_lost_timer, 1, __ATOMIC_SEQ_CST);
		kernel_kick(kernel_this_cpu(), KICK_IF_IDLE);
	}
}

#define START(entry, delay) ({ typeof(entry) found = (entry); if (found) start(&found->timer, &found->is_lost, delay); })

/* No timer minds going off early. */
#define RESTART_IF_LOST(entry) ({ typeof(entry) lost = (entry); if (lost && lost->is_lost) { lost->is_lost = false; START(lost, 0); } })

__weak __noinline int restart_timers(void)
{
	u32 i;

	__atomic_exchange_n(&has_lost_timer, 0, __ATOMIC_SEQ_CST);
	bpf_for(i, 0, kernel_nr_domains())
		RESTART_IF_LOST(domain_entry_at(i));
	bpf_for(i, 0, kernel_max_groups())
		RESTART_IF_LOST(group_entry_at(i));
	RESTART_IF_LOST(decay_entry_at(0));
	return 0;
}

void kernel_restart_lost_timers(void)
{
	if (has_lost_timer)
		restart_timers();
}

void kernel_start_domain_timer(u32 domain, u64 delay)
{
	START(domain_entry_at(domain), delay);
}

void kernel_start_release_timer(u32 group, u64 delay)
{
	START(group_entry_at(group), delay);
}

void kernel_start_decay_timer(u64 delay)
{
	START(decay_entry_at(0), delay);
}
