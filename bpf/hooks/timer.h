/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Each domain has a timer, which runs only while tasks wait there. It scans the queues,
 * reviews the running tasks, and looks after tasks whose CPU has stopped asking for work.
 */
#pragma once

#define CLOCK_MONOTONIC 1
/* A CPU that has not dispatched for this long is going offline or runs real-time work. */
#define SILENCE (100 * MS)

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
	if (!stock_of(queue, true, now)) {
		if (q->offers)
			q->offers = false;
		return NEVER;
	}
	next = scan(q, queue, now);
	/* The scan may have moved tasks. */
	stock = stock_of(queue, false, now);
	if (stock & 2)
		offer(by_due(queue));
	if (stock & 1)
		offer(by_key(queue));
	if (silent)
		hand_over(queue, now);
	/* No heartbeat comes from a CPU that runs none of our tasks. */
	return earlier(next, now + 2 * HEARTBEAT);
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
	if (next != NEVER && is_exact(d, now))
		for_each_in_domain(i, d)
			next = earlier(next, review(domain_cpu(d, i), now));
	arm(d, next, now);
	return 0;
}
