/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Making a running task give way to one that waits. The domain's timer does that at the
 * moment that the policy names. Its interrupts are dear, so while the policy need not be
 * exact and no task is near the wait bound, each CPU's own tick does it instead.
 */
#pragma once

/* Sooner than this, the timer could keep a slow machine from doing anything else. */
#define SHORTEST_DELAY (MS / 10)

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

/* A task that has lost @from takes another CPU in its domain, if one must give way to it. */
__noinline int pass_on(const struct ticket *ticket, s32 from, u64 now)
{
	const struct domain *d = domain_at(domain_index(from));
	struct cpu_ctx *c = cpu_ctx_at(from);
	s32 cpu;
	u32 i;

	if (!d || !c || c->borrowed)
		return 0;
	for_each_in_domain(i, d) {
		cpu = domain_cpu(d, i);
		if ((c = cpu_ctx_at(cpu)) && !c->claimed && give_way_at(cpu, ticket) <= now) {
			c->claimed = true;
			scx_bpf_kick_cpu(cpu, SCX_KICK_PREEMPT);
			break;
		}
	}
	return 0;
}

/* Why a task is in a queue. */
enum reason {
	/* It beat no running task. */
	WOKEN,
	/* It has lost its CPU to another of ours, and may yet deserve a different one. */
	DISPLACED,
	/* A CPU has been kicked for it, or should soon be back from running an outsider. */
	PLACED,
};

/* Sees that a task which has just joined @queue, which @cpu serves, is not forgotten. */
__noinline int watch(const struct task_ctx *t, u32 queue, s32 cpu, enum reason reason, u64 now)
{
	struct domain *d = domain_at(domain_index(cpu));
	u64 at = now + 2 * HEARTBEAT, soon = now + policy_min_quantum(&policy);
	struct ticket ticket = { NEVER, now };
	u32 i;

	if (!d)
		return 0;
	if (t)
		task_ticket(&t->task, &ticket);
	if (!t || !t->due_early) {
		if (ticket.due <= now + horizon())
			be_exact(d, ticket.due, now);
		else
			at = earlier(at, ticket.due - horizon() / 2);
	}
	if (is_exact(d, now)) {
		/* At the latest, in case a CPU went idle just as the task was queued. */
		at = soon;
		if (reason != PLACED && queue < nr_cpus)
			at = earlier(at, give_way_at(cpu, &ticket));
		else if (reason != PLACED)
			for_each_in_domain(i, d)
				at = earlier(at, give_way_at(domain_cpu(d, i), &ticket));
	} else if (reason == DISPLACED && queue >= nr_cpus) {
		pass_on(&ticket, cpu, now);
	} else if (reason == PLACED && any_idle()) {
		at = earlier(at, soon);
	}
	arm(d, at, now);
	return 0;
}

/* Kicks @cpu if its task must give way, and returns when to look at it again. */
__noinline u64 review(s32 cpu, u64 now)
{
	struct front front = EMPTY_FRONT;
	u64 at;

	look_at_home(&front, cpu, now);
	at = front.found ? give_way_at(cpu, &front.least) : NEVER;
	if (at > now)
		return at;
	scx_bpf_kick_cpu(cpu, SCX_KICK_PREEMPT);
	return now + policy_min_quantum(&policy);
}

/* On a tick: whether the task on @cpu must give way. */
__noinline int must_give_way(s32 cpu, u64 now)
{
	const struct domain *d = domain_at(domain_index(cpu));
	const struct cpu_ctx *c = cpu_ctx_at(cpu);
	struct front front = EMPTY_FRONT;

	if (!d || !c)
		return false;
	if (c->followed)
		return !policy_is_still_brief(&policy, &c->task, now);
	if (d->timer_at == NEVER || is_exact(d, now))
		return false;
	if (policy_is_still_brief(&policy, &c->task, now) && !any_idle())
		return false;
	look_at_home(&front, cpu, now);
	if (!front.found)
		return false;
	/* In case a CPU went idle just as the task was queued. */
	offer(front.dsq);
	return give_way_at(cpu, &front.least) <= now;
}
