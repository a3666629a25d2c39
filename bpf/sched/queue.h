/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A queue must give both its least key and its earliest deadline, but a DSQ has one
 * order. So a queue is two: tasks wait by key, and shortly before their deadline
 * a scan moves them to the other, where they wait by deadline.
 */
#pragma once

#include "base.h"

struct queue {
	/* When to look for tasks that will soon be overdue. */
	u64 scan_at;
	/* For each of its DSQs: later than this, it can be taken to be empty. */
	u64 nonempty_until[2];
	u32 generation;
	/* It may hold a task that another CPU could take. */
	bool has_migratable;
} __attribute__((aligned(64)));

/* The bits of nonempty_mask(). */
enum {
	BY_KEY = 1,
	BY_DEADLINE = 2,
};

static inline u64 by_key(u32 queue)
{
	return 2ULL * queue;
}

static inline u64 by_deadline(u32 queue)
{
	return 2ULL * queue + 1;
}

static inline u32 queue_of_dsq(u64 dsq)
{
	return dsq / 2;
}

/* Returns 0 or a negative error number. */
s32 init_queues(void);
struct queue *queue_at(u32 queue);

void insert(struct task_struct *p, u32 queue, const struct queue_key *key, u64 now, u64 flags);
/* Tasks have been moved into the DSQ by key, other than by insert(). */
void note_moved_in(u32 queue, u64 now);
/* Moves the first task that may run on this CPU to it. */
bool take_from(u32 queue);

/* Unlike a peek, this does not take the DSQ's lock. */
bool has_tasks(u64 dsq);
/* Which of its DSQs have tasks. Unless @thorough, it asks only those that had some lately. */
u32 nonempty_mask(u32 queue, bool thorough, u64 now);

/* Whether a task with this deadline waits by deadline already. */
bool is_due_soon(u64 due, u64 now);
/* When a scan must come for one that does not. */
u64 scan_time_for(u64 due);
/* Scans a queue if it is time to, and returns when it next will be. */
u64 scan(struct queue *q, u32 queue, u64 now);
