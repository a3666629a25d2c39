/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Each domain has a timer, which runs only while tasks wait there. It ends quanta
 * and enforces the wait bound more finely than the tick could, and looks after
 * tasks whose CPU has stopped asking for work.
 */
#pragma once

#define CLOCK_MONOTONIC 1
/* Sooner than this, the timer could keep a slow machine from doing anything else. */
#define SHORTEST_DELAY (MS / 10)
/* A CPU that has not dispatched for this long is going offline or runs real-time work. */
#define SILENCE (100 * MS)

/*
 * Makes sure the timer goes off by @at. One that is set too early is left alone.
 * One that is long overdue lost a race to be set, and is set again.
 */
static void arm(struct domain *d, u64 at, u64 now)
{
	if (at == NEVER || (at >= d->timer_at && d->timer_at + HEARTBEAT > now))
		return;
	d->timer_at = at;
	bpf_timer_start(&d->timer, at > now + SHORTEST_DELAY ? at - now : SHORTEST_DELAY, 0);
}

/* When the task on @cpu must give way to @waiter; NEVER if it has none of ours. */
__noinline u64 give_way_at(s32 cpu, const struct ticket *waiter)
{
	const struct cpu_ctx *c = cpu_ctx_at(cpu);

	return waiter && c && c->busy ? policy_give_way_at(&policy, &c->task, waiter) : NEVER;
}

/* Arms the timer for a task that has to wait in @queue. */
__noinline int watch(const struct ticket *ticket, u32 queue, s32 cpu, bool placed, u64 now)
{
	struct domain *d = domain_at(domain_index(cpu));
	/* At the latest, in case a CPU went idle just as the task was queued. */
	u64 at = now + policy_min_quantum(&policy);
	u32 i;

	if (!d || !ticket)
		return 0;
	if (!placed && queue < nr_cpus)
		at = earlier(at, give_way_at(cpu, ticket));
	else if (!placed)
		for_each_in_domain(i, d)
			at = earlier(at, give_way_at(domain_cpu(d, i), ticket));
	arm(d, at, now);
	return 0;
}

/* Wakes an idle CPU that could run the first task of a DSQ. */
__noinline int offer(u32 queue, u64 dsq)
{
	struct queue *q = queue_at(queue);
	struct task_struct *p;
	s32 cpu = -1;

	bpf_rcu_read_lock();
	if (q && (p = __COMPAT_scx_bpf_dsq_peek(dsq))) {
		if (!q->offers && !is_pinned(p))
			q->offers = true;
		cpu = claim_idle_cpu(p, scx_bpf_task_cpu(p));
	}
	bpf_rcu_read_unlock();
	if (cpu >= 0)
		scx_bpf_kick_cpu(cpu, SCX_KICK_IDLE);
	return 0;
}

static bool is_silent(s32 cpu, u64 now)
{
	const struct cpu_ctx *c = cpu_ctx_at(cpu);

	return c && time_delta(now, c->dispatched_at) > SILENCE;
}

/*
 * A CPU that is going offline no longer calls ops.dispatch(), yet on some kernels
 * waits for its tasks to run. Hand it the overdue ones that nobody else can take.
 */
__noinline int hand_over(u32 queue, u64 now)
{
	const struct cpu_ctx *c;
	struct task_struct *p;
	s32 cpu;

	bpf_rcu_read_lock();
	bpf_for_each(scx_dsq, p, by_due(queue), 0) {
		cpu = scx_bpf_task_cpu(p);
		c = cpu_ctx_at(cpu);
		if (p->scx.dsq_vtime > now)
			break;
		if (!c || !is_silent(cpu, now))
			continue;
		/*
		 * One at a time unless it is known to be going: a CPU does not dispatch while
		 * it has tasks in hand, so a steady supply would keep it silent for ever.
		 */
		if (c->offline || ((p->nr_cpus_allowed == 1 || p->migration_disabled) &&
				   !has_tasks(SCX_DSQ_LOCAL_ON | cpu)))
			scx_bpf_dsq_move(BPF_FOR_EACH_ITER, p, SCX_DSQ_LOCAL_ON | cpu, 0);
	}
	bpf_rcu_read_unlock();
	return 0;
}

/* Looks after one queue, and returns when it next needs that. */
__noinline u64 tend(u32 queue, bool silent, u64 now)
{
	struct queue *q = queue_at(queue);
	u32 stock;
	u64 next;

	if (!q)
		return NEVER;
	if (!(stock = stock_of(queue, true, now))) {
		if (q->offers)
			q->offers = false;
		return NEVER;
	}
	next = scan(q, queue, now);
	if (stock & 2)
		offer(queue, by_due(queue));
	if (stock & 1)
		offer(queue, by_key(queue));
	if (silent)
		hand_over(queue, now);
	/* No heartbeat comes from a CPU that runs none of our tasks. */
	return earlier(next, now + 2 * HEARTBEAT);
}

/* Kicks @cpu if its task must give way, and returns when to look at it again. */
__noinline u64 review(s32 cpu, u64 now)
{
	struct front front = EMPTY_FRONT;
	u64 at;

	look_at_home(&front, cpu, false, now);
	at = front.found ? give_way_at(cpu, &front.least) : NEVER;
	if (at > now)
		return at;
	scx_bpf_kick_cpu(cpu, SCX_KICK_PREEMPT);
	return now + policy_min_quantum(&policy);
}

/*
 * A CPU that is going offline checks whether it is empty only when it schedules.
 * If another CPU takes its last task, it would idle for ever, and hold the hotplug
 * lock, so it is kicked until it has gone. Returns when to do that again.
 */
__noinline u64 see_off(s32 cpu, u64 now)
{
	const struct cpu_ctx *c = cpu_ctx_at(cpu);
	const struct cpumask *online;
	bool lingers;

	if (!c || !c->offline)
		return NEVER;
	online = scx_bpf_get_online_cpumask();
	lingers = bpf_cpumask_test_cpu(cpu, online);
	scx_bpf_put_cpumask(online);
	if (!lingers)
		return NEVER;
	scx_bpf_kick_cpu(cpu, 0);
	return now + HEARTBEAT;
}

static int on_timer(void *map, u32 *index, struct domain *d)
{
	u64 now = scx_bpf_now(), next = NEVER;
	bool any_silent = false, silent;
	u32 i;

	d->timer_at = NEVER;
	for_each_in_domain(i, d) {
		any_silent |= silent = is_silent(domain_cpu(d, i), now);
		next = earlier(next, tend(domain_cpu(d, i), silent, now));
		next = earlier(next, see_off(domain_cpu(d, i), now));
	}
	next = earlier(next, tend(nr_cpus + *index, any_silent, now));
	if (next != NEVER)
		for_each_in_domain(i, d)
			next = earlier(next, review(domain_cpu(d, i), now));
	arm(d, next, now);
	return 0;
}
