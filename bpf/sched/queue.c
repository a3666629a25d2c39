// SPDX-License-Identifier: GPL-2.0-only
#include "queue.h"

#include "affinity.h"
#include "hrtick.h"
#include "task.h"

/*
 * A scan visits every task of a queue. It looks this far ahead for each that a CPU has, so
 * that scans take the same small part of the time however long the queues are.
 */
#define HORIZON_PER_TASK (100 * US)
/* One comes at least so often, to catch a task that was queued during the last. */
#define HORIZONS_PER_SCAN 16
#define SCANS_PER_BOUND 4

DEFINE_TABLE(queues, queue)

s32 init_queues(void)
{
	s32 error;
	u32 i;

	bpf_for(i, 0, nr_cpus + nr_domains)
		if ((error = scx_bpf_create_dsq(by_key(i), -1) ?: scx_bpf_create_dsq(by_deadline(i), -1)))
			return error;
	return 0;
}

static bool is_due_soon(u64 due, u64 now)
{
	return due <= now + tasks_per_cpu * HORIZON_PER_TASK;
}

static u64 longest_between_scans(void)
{
	return min_u64(2 * SLICE + tasks_per_cpu * HORIZON_PER_TASK * HORIZONS_PER_SCAN,
		       policy_max_wait(&policy) / SCANS_PER_BOUND);
}

/* A later one can be left to the next scan. */
void watch_deadline(struct domain *d, const struct task_ctx *t, u64 due, u64 now)
{
	if (has_hard_deadline(t) && due <= now + longest_between_scans() + 2 * SLICE)
		require_precision(d, max_u64(due, now) + SLICE);
}

/*
 * Asking a DSQ whether it has tasks is dear, and most have none. So whoever adds a
 * task, or finds one, notes that, and a CPU asks them all only when it balances.
 * The note outlasts the time until then.
 *
 * The kernel adds the task only after the hook has returned, so the note is also what keeps
 * the timer from stopping meanwhile. It is written before the timer's state is read.
 */
static void note_nonempty(struct queue *q, u64 dsq, u64 now)
{
	if (q->nonempty_until[dsq & 1] < now + SLICE)
		exchange(&q->nonempty_until[dsq & 1], now + 2 * SLICE);
}

static u32 reach_words(void)
{
	return min_u64((nr_cpus + 63) / 64, REACH_WORDS);
}

static void extend_reach(struct queue *q, u32 word, u64 cpus)
{
	if (cpus & ~q->reach[word % REACH_WORDS])
		__sync_fetch_and_or(&q->reach[word % REACH_WORDS], cpus);
}

/* @mask is the address of a task's mask, or 0 for all CPUs. */
__noinline int extend_wide_reach(struct queue *q, u64 mask)
{
	u64 cpus = ~0ULL;
	u32 word;

	if (q)
		bpf_for(word, 0, min_u64((nr_used_cpus + 63) / 64, mask ? MAX_CPUS / 64 : REACH_WORDS))
			if (!mask || !bpf_probe_read_kernel(&cpus, sizeof(cpus), (u64 *)mask + word))
				extend_reach(q, word, cpus);
	return 0;
}

void note_reach(struct queue *q, struct task_struct *p)
{
	if (is_pinned(p))
		return;
	if (nr_cpus <= 64 || nr_used_cpus <= 64)
		extend_reach(q, 0, p->cpus_ptr->bits[0]);
	else
		extend_wide_reach(q, p->nr_cpus_allowed < nr_cpus ? (u64)BPF_CORE_READ(p, cpus_ptr) : 0);
}

bool reaches(u32 queue, u32 cpu)
{
	const struct queue *q = queue_at(queue);

	return q && (q->reach[cpu / 64 % REACH_WORDS] >> cpu % 64 & 1);
}

void forget_reach(u32 queue, u32 cpu)
{
	struct queue *q = queue_at(queue);

	if (q)
		__sync_fetch_and_and(&q->reach[cpu / 64 % REACH_WORDS], ~(1ULL << cpu % 64));
}

u64 note_empty(struct queue *q, u64 now)
{
	u64 until = max_u64(q->nonempty_until[0], q->nonempty_until[1]);

	if (until > now)
		return until;
	for (u32 word = 0; word < REACH_WORDS && word < reach_words(); word++)
		if (q->reach[word])
			q->reach[word] = 0;
	return 0;
}

static void note_added(struct task_struct *p, u64 dsq, const struct queue_key *key, u64 now)
{
	struct queue *q = queue_at(queue_of_dsq(dsq));

	if (!q)
		return;
	note_nonempty(q, dsq, now);
	if (dsq == by_key(queue_of_dsq(dsq)) && key->due < q->scan_at)
		q->scan_at = key->due;
	note_reach(q, p);
}

void insert(struct task_struct *p, u32 queue, const struct queue_key *key, u64 now, u64 flags)
{
	bool soon = is_due_soon(key->due, now);
	u64 dsq = soon ? by_deadline(queue) : by_key(queue);

	scx_bpf_dsq_insert_vtime(p, dsq, SLICE, soon ? key->due : key->key, flags);
	note_added(p, dsq, key, now);
}

bool move_in(struct bpf_iter_scx_dsq *from, struct task_struct *p, u32 queue, const struct queue_key *key, u64 now)
{
	bool soon = is_due_soon(key->due, now);
	u64 dsq = soon ? by_deadline(queue) : by_key(queue);

	scx_bpf_dsq_move_set_vtime(from, soon ? key->due : key->key);
	if (!scx_bpf_dsq_move_vtime(from, p, dsq, 0))
		return false;
	note_added(p, dsq, key, now);
	return true;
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
			assign_key(&t->task, task_ready_since(&t->task));
		else if (t->stage == READY && !(p->flags & PF_KTHREAD))
			revise_deadline(t, now);
		task_queue_key(&t->task, &key);
		soon = is_due_soon(key.due, now);
		if (!soon)
			next = min_u64(next, key.due);
		watch_deadline(domain_of_queue(queue), t, key.due, now);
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
	q->scan_at = now + longest_between_scans();
	if (reorder)
		requeue(queue, by_deadline(queue), true, now);
	due = requeue(queue, by_key(queue), reorder, now);
	nonempty_mask(queue, true, now);
	return q->scan_at = min_u64(q->scan_at, due);
}

u64 next_scan(u32 queue, u64 now)
{
	const struct queue *q = queue_at(queue);

	return q && q->nonempty_until[by_key(queue) & 1] > now ? q->scan_at : NEVER;
}

__noinline u32 scanned_mask(u32 queue, bool thorough, u64 now)
{
	u32 mask = nonempty_mask(queue, thorough, now);
	struct queue *q;

	if (!(mask & BY_KEY) || !(q = queue_at(queue)) || now < q->scan_at)
		return mask;
	scan(q, queue, now);
	return nonempty_mask(queue, false, now);
}
