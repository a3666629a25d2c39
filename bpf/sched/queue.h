/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A queue must give both its least key and its earliest deadline, but a DSQ has one
 * order. So a queue is two: tasks wait by key, and at their deadline, or just before,
 * a scan moves them to the other, where they wait by deadline.
 */
#pragma once

#include "task.h"
#include "topology.h"

/* CPUs whose numbers differ by a multiple of 64 times this share a bit of a queue's reach. */
#define REACH_WORDS 8

struct queue {
	/* When to look for tasks that will soon be overdue. */
	u64 scan_at;
	/* For each of its DSQs: later than this, it can be taken to be empty. */
	u64 nonempty_until[2];
	u32 generation;
	/* The CPUs that could take one of its tasks, not counting those that are pinned. It may have more. */
	u64 reach[REACH_WORDS];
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

/* The first DSQ that is no queue's. */
#define END_OF_QUEUES (1ULL << 32)

/* Returns 0 or a negative error number. */
s32 init_queues(void);
struct queue *queue_at(u32 queue);

void insert(struct task_struct *p, u32 queue, const struct queue_key *key, u64 now, u64 flags);
/* The same for the task that an iterator over another DSQ is at. Fails if it has left that. */
bool move_in(struct bpf_iter_scx_dsq *from, struct task_struct *p, u32 queue, const struct queue_key *key, u64 now);
/* Moves the first task that may run on this CPU to it. */
bool take_from(u32 queue);

void note_reach(struct queue *q, struct task_struct *p);
/* Whether the queue may have a task that could migrate to @cpu. */
bool reaches(u32 queue, u32 cpu);
/* @cpu has searched the queue in vain. */
void forget_reach(u32 queue, u32 cpu);
/* For a queue that has no tasks. Returns the time until which one may be on its way in, or 0. */
u64 note_empty(struct queue *q, u64 now);

/* Unlike a peek, this does not take the DSQ's lock. */
bool has_tasks(u64 dsq);
/* Which of its DSQs have tasks. Unless @thorough, it asks only those that had some lately. */
u32 nonempty_mask(u32 queue, bool thorough, u64 now);

/* For a task that waits in @d. If its deadline is hard and near, the timer takes over from the tick. */
void watch_deadline(struct domain *d, const struct task_ctx *t, u64 due, u64 now);
/* Scans a queue if it is time to, and returns when it next will be. */
u64 scan(struct queue *q, u32 queue, u64 now);
/* No task that waits by key is overdue before this. */
u64 next_scan(u32 queue, u64 now);
/* nonempty_mask(), after a scan if one is due. Only ops.dispatch() and the timer may move tasks. */
u32 scanned_mask(u32 queue, bool thorough, u64 now);
