/* SPDX-License-Identifier: GPL-2.0-only */
/* The best candidate for a CPU, gathered from the heads of several DSQs. */
#pragma once

#include "base.h"

struct candidate {
	/* The key that goes first, and where its task is. */
	struct queue_key key;
	u64 dsq;
	/* The least key and the earliest deadline of all the heads, for policy_preempt_at(). */
	struct queue_key least;
	bool found;
	bool is_percpu_kthread;
	bool has_hard_deadline;
};

#define NO_CANDIDATE ((struct candidate){ .key = { NEVER, NEVER }, .least = { NEVER, NEVER } })

/* Considers the heads in @mask, from nonempty_mask(). A queue that @cpu does not serve is @remote. */
void consider_queue(struct candidate *best, u32 queue, u32 mask, s32 cpu, bool remote, u64 now);
/* Considers the heads of the two queues that @cpu serves. */
void consider_own_queues(struct candidate *best, s32 cpu, u64 now);
/* Whether a task with @key goes before all that wait for @cpu. */
int goes_first(const struct queue_key *key, s32 cpu, u64 now);
