/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A queue must give both its least key and its oldest task, but a DSQ has one
 * order. So a queue is two: tasks wait by key, and shortly before they fall due
 * a scan moves them to the other, where they wait by due time.
 */
#pragma once

/* A scan looks this fraction of the wait bound ahead, so there are few scans. */
#define HORIZON_DIVISOR 32
/* And one comes at least this often, to catch a task that was queued during the last. */
#define SCANS_PER_BOUND 4

static u64 by_key(u32 queue)
{
	return 2ULL * queue;
}

static u64 by_due(u32 queue)
{
	return 2ULL * queue + 1;
}

static u64 horizon(void)
{
	return policy_max_wait(&policy) / HORIZON_DIVISOR;
}

/*
 * Asking a DSQ whether it has tasks is dear, and most have none. So whoever adds a
 * task, or finds one, notes that, and a CPU asks them all only when it balances.
 * The note outlasts the time until then.
 */
static void note_stock(struct queue *q, u64 dsq, u64 now)
{
	if (q->stocked_until[dsq & 1] < now + HEARTBEAT)
		q->stocked_until[dsq & 1] = now + 2 * HEARTBEAT;
}

static void insert(struct task_struct *p, u32 queue, const struct ticket *ticket, u64 now, u64 flags)
{
	struct queue *q = queue_at(queue);
	bool soon = ticket->due <= now + horizon();
	u64 dsq = soon ? by_due(queue) : by_key(queue);

	scx_bpf_dsq_insert_vtime(p, dsq, HEARTBEAT, soon ? ticket->due : ticket->key, flags);
	if (!q)
		return;
	note_stock(q, dsq, now);
	if (!soon && ticket->due - horizon() / 2 < q->scan_at)
		q->scan_at = ticket->due - horizon() / 2;
	if (!q->offers && !is_pinned(p))
		q->offers = true;
}

/* Unlike a peek, this does not take the DSQ's lock. */
static bool has_tasks(u64 dsq)
{
	return scx_bpf_dsq_nr_queued(dsq) > 0;
}

/* What waits for a CPU, gathered from the heads of several DSQs. */
struct front {
	/* The ticket that goes first, and where it is. */
	struct ticket first;
	u64 dsq;
	/* The least key and the earliest due time, for policy_give_way_at(). */
	struct ticket least;
	bool found;
	bool urgent;
};

#define EMPTY_FRONT ((struct front){ .first = NO_TICKET, .least = NO_TICKET })

/* Adds a DSQ's head. If the DSQ is not @cpu's own or its domain's, it is @remote. */
__noinline int look_at(struct front *front, u64 dsq, s32 cpu, bool remote, u64 now)
{
	struct task_struct *p;
	struct ticket ticket;
	bool urgent;

	if (!front)
		return 0;
	bpf_rcu_read_lock();
	p = __COMPAT_scx_bpf_dsq_peek(dsq);
	if (!p || (remote && !may_run_on(p, cpu))) {
		bpf_rcu_read_unlock();
		return 0;
	}
	ticket_of(p, &ticket);
	urgent = is_urgent(p);
	bpf_rcu_read_unlock();
	if (remote)
		policy_see_from_afar(&policy, &ticket);
	if (!front->found || ticket_goes_before(&ticket, &front->first, now)) {
		front->first = ticket;
		front->dsq = dsq;
		front->found = true;
		front->urgent = urgent;
	}
	front->least.key = earlier(front->least.key, ticket.key);
	front->least.due = earlier(front->least.due, ticket.due);
	return 0;
}

/* Bit 0 if its DSQ by key has tasks, and bit 1 if the other has. Unless @thorough, it trusts the notes. */
__noinline u32 stock_of(u32 queue, bool thorough, u64 now)
{
	struct queue *q = queue_at(queue);
	u32 stock = 0;

#pragma unroll
	for (int i = 0; i < 2; i++)
		if (q && (thorough || q->stocked_until[i] > now) && has_tasks(by_key(queue) + i)) {
			note_stock(q, i, now);
			stock |= 1 << i;
		}
	return stock;
}

static void look_at_queue(struct front *front, u32 queue, u32 stock, s32 cpu, bool remote, u64 now)
{
	if (stock & 1)
		look_at(front, by_key(queue), cpu, remote, now);
	if (stock & 2)
		look_at(front, by_due(queue), cpu, remote, now);
}

/* Adds the heads of the two queues that @cpu serves. */
static void look_at_home(struct front *front, s32 cpu, u64 now)
{
	look_at_queue(front, cpu, stock_of(cpu, false, now), cpu, false, now);
	look_at_queue(front, domain_queue(cpu), stock_of(domain_queue(cpu), false, now), cpu, false, now);
}

/* If only one of @cpu's four DSQs has tasks, there is nothing to compare. */
static bool take_the_only(s32 cpu, u32 own, u32 shared)
{
	u32 stock = own | shared;

	if ((own && shared) || (stock != 1 && stock != 2))
		return false;
	return scx_bpf_dsq_move_to_local(by_key(own ? cpu : domain_queue(cpu)) + stock / 2, 0);
}

/* Moves the first task that may run on this CPU to it. */
static bool take_from(u32 queue)
{
	return scx_bpf_dsq_move_to_local(by_due(queue), 0) || scx_bpf_dsq_move_to_local(by_key(queue), 0);
}

/*
 * Puts each task of @dsq where it now belongs, after issuing its ticket again if
 * the policy has changed. Returns the earliest due time of those left by key.
 */
__noinline u64 refile(u32 queue, u64 dsq, bool reorder, u64 now)
{
	u64 limit = now + horizon(), next = NEVER;
	struct task_struct *p;
	struct ticket ticket;
	struct task_ctx *t;

	bpf_rcu_read_lock();
	bpf_for_each(scx_dsq, p, dsq, 0) {
		bool soon;

		if (!(t = ctx_of(p)))
			continue;
		if (reorder && t->stage == READY && !is_urgent(p))
			policy_reorder(&policy, &t->task);
		task_ticket(&t->task, &ticket);
		soon = ticket.due <= limit;
		if (!soon)
			next = earlier(next, ticket.due);
		else if (!t->due_early)
			be_exact(domain_of_queue(queue), ticket.due, now);
		if (soon || reorder) {
			scx_bpf_dsq_move_set_vtime(BPF_FOR_EACH_ITER, soon ? ticket.due : ticket.key);
			scx_bpf_dsq_move_vtime(BPF_FOR_EACH_ITER, p, soon ? by_due(queue) : by_key(queue), 0);
		}
	}
	bpf_rcu_read_unlock();
	return next;
}

/* Scans a queue if it is time to, and returns when it next will be. */
static u64 scan(struct queue *q, u32 queue, u64 now)
{
	u32 current = generation;
	bool reorder = q->generation != current;
	u64 due;

	if (now < q->scan_at && !reorder)
		return q->scan_at;
	q->generation = current;
	q->scan_at = now + policy_max_wait(&policy) / SCANS_PER_BOUND;
	if (reorder)
		refile(queue, by_due(queue), true, now);
	due = refile(queue, by_key(queue), reorder, now);
	stock_of(queue, true, now);
	return q->scan_at = earlier(q->scan_at, due - horizon() / 2);
}
