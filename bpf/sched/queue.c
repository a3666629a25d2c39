// SPDX-License-Identifier: GPL-2.0-only
#include "queue.h"

#include "affinity.h"
#include "hrtick.h"
#include "task.h"

/* A scan looks this fraction of the wait bound ahead, so there are few scans, but no further than this. */
#define MAX_HORIZON (16 * MS)
#define HORIZON_DIVISOR 32
/* And one comes at least this often, to catch a task that was queued during the last. */
#define SCANS_PER_BOUND 4

DEFINE_TABLE(queues, queue)

s32 init_queues(void)
{
	s32 error;
	u32 i;

	bpf_for(i, 0, nr_cpus + nr_domains)
		if ((error = scx_bpf_create_dsq(by_key(i), -1) ?: scx_bpf_create_dsq(by_deadline(i), -1)))
			return error < 0 && error >= -4095 ? error : -EINVAL;
	return 0;
}

static u64 horizon(void)
{
	return min_u64(policy_max_wait(&policy) / HORIZON_DIVISOR, MAX_HORIZON);
}

bool is_due_soon(u64 due, u64 now)
{
	return due <= now + horizon();
}

u64 scan_time_for(u64 due)
{
	return due - horizon() / 2;
}

/*
 * Asking a DSQ whether it has tasks is dear, and most have none. So whoever adds a
 * task, or finds one, notes that, and a CPU asks them all only when it balances.
 * The note outlasts the time until then.
 */
static void note_nonempty(struct queue *q, u64 dsq, u64 now)
{
	if (q->nonempty_until[dsq & 1] < now + SLICE)
		q->nonempty_until[dsq & 1] = now + 2 * SLICE;
}

void insert(struct task_struct *p, u32 queue, const struct queue_key *key, u64 now, u64 flags)
{
	struct queue *q = queue_at(queue);
	bool soon = is_due_soon(key->due, now);
	u64 dsq = soon ? by_deadline(queue) : by_key(queue);

	scx_bpf_dsq_insert_vtime(p, dsq, SLICE, soon ? key->due : key->key, flags);
	if (!q)
		return;
	note_nonempty(q, dsq, now);
	if (!soon && scan_time_for(key->due) < q->scan_at)
		q->scan_at = scan_time_for(key->due);
	if (!q->has_migratable && !is_pinned(p))
		q->has_migratable = true;
}

void note_moved_in(u32 queue, u64 now)
{
	struct queue *q = queue_at(queue);

	if (!q)
		return;
	q->scan_at = now;
	q->has_migratable = true;
	note_nonempty(q, by_key(queue), now);
}

bool take_from(u32 queue)
{
	return scx_bpf_dsq_move_to_local(by_deadline(queue), 0) || scx_bpf_dsq_move_to_local(by_key(queue), 0);
}

bool has_tasks(u64 dsq)
{
	return scx_bpf_dsq_nr_queued(dsq) > 0;
}

__noinline u32 nonempty_mask(u32 queue, bool thorough, u64 now)
{
	struct queue *q = queue_at(queue);
	u32 mask = 0;

#pragma unroll
	for (int i = 0; i < 2; i++)
		if (q && (thorough || q->nonempty_until[i] > now) && has_tasks(by_key(queue) + i)) {
			note_nonempty(q, i, now);
			mask |= 1 << i;
		}
	return mask;
}

__noinline int reassign_key(struct policy_task *task)
{
	if (task)
		policy_reorder(&policy, task);
	return 0;
}

/*
 * Puts each task of @dsq where it now belongs, after working out its key again if
 * the policy has changed. Returns the earliest deadline of those left by key.
 */
__noinline u64 requeue(u32 queue, u64 dsq, bool reorder, u64 now)
{
	struct task_struct *p;
	struct queue_key key;
	struct task_ctx *t;
	u64 next = NEVER;

	bpf_rcu_read_lock();
	bpf_for_each(scx_dsq, p, dsq, 0) {
		bool soon;

		if (!(t = task_ctx_of(p)))
			continue;
		if (reorder && t->stage == READY && !is_percpu_kthread(p))
			reassign_key(&t->task);
		task_queue_key(&t->task, &key);
		soon = is_due_soon(key.due, now);
		if (!soon)
			next = min_u64(next, key.due);
		else if (waits_for_bound(t))
			require_precision(domain_of_queue(queue), key.due, now);
		if (soon || reorder) {
			scx_bpf_dsq_move_set_vtime(BPF_FOR_EACH_ITER, soon ? key.due : key.key);
			scx_bpf_dsq_move_vtime(BPF_FOR_EACH_ITER, p, soon ? by_deadline(queue) : by_key(queue), 0);
		}
	}
	bpf_rcu_read_unlock();
	return next;
}

u64 scan(struct queue *q, u32 queue, u64 now)
{
	u32 current = generation;
	bool reorder = q->generation != current;
	u64 due;

	if (now < q->scan_at && !reorder)
		return q->scan_at;
	q->generation = current;
	q->scan_at = now + policy_max_wait(&policy) / SCANS_PER_BOUND;
	if (reorder)
		requeue(queue, by_deadline(queue), true, now);
	due = requeue(queue, by_key(queue), reorder, now);
	nonempty_mask(queue, true, now);
	return q->scan_at = min_u64(q->scan_at, scan_time_for(due));
}
