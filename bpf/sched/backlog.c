// SPDX-License-Identifier: GPL-2.0-only
#include "backlog.h"

#define WORDS (MAX_CPUS / 64)

static u64 listed[WORDS];

static u64 *word_of(u32 index)
{
	barrier_var(index);
	return &listed[index / 64 % WORDS];
}

void list_backlog(const struct domain *d)
{
	u64 bit = 1ULL << d->index % 64;

	if (nr_domains > MAX_DOMAINS_VISITED && !(READ_ONCE(*word_of(d->index)) & bit))
		__sync_fetch_and_or(word_of(d->index), bit);
}

void unlist_backlog(const struct domain *d)
{
	if (nr_domains <= MAX_DOMAINS_VISITED)
		return;
	__sync_fetch_and_and(word_of(d->index), ~(1ULL << d->index % 64));
	/* Another CPU may have just set the timer, and found the domain still listed. */
	if (READ_ONCE(d->timer_at) != NEVER)
		list_backlog(d);
}

__noinline s32 next_backlog(u32 index)
{
	u32 i, first, words = (nr_domains + 63) / 64;
	u64 bits;

	index %= nr_domains;
	if (nr_domains <= MAX_DOMAINS_VISITED)
		return index;
	if ((bits = READ_ONCE(*word_of(index)) >> index % 64))
		return index + lowest_bit(bits);
	bpf_for(i, 1, words + 1) {
		first = (index / 64 + i) % words * 64;
		if ((bits = READ_ONCE(*word_of(first))))
			return first + lowest_bit(bits);
	}
	return -1;
}
