// SPDX-License-Identifier: GPL-2.0-only
#include "preempt.h"

#include "candidate.h"
#include "hrtick.h"
#include "idle.h"
#include "queue.h"

__noinline u64 preempt_at(s32 cpu, const struct queue_key *waiter)
{
	const struct cpu_ctx *c = cpu_ctx_at(cpu);

	return waiter && c && c->busy ? policy_preempt_at(&policy, &c->task, waiter) : NEVER;
}

__noinline int plan_preemption(const struct task_ctx *t, u32 queue, s32 cpu, bool placed, u64 now)
{
	u64 at = now + 2 * SLICE, soon = now + policy_min_quantum(&policy);
	struct queue_key key = { NEVER, now };
	struct domain *d = domain_of(cpu);
	u32 i;

	if (!d)
		return 0;
	if (t)
		task_queue_key(&t->task, &key);
	if (key.due >= now)
		watch_deadline(d, t, key.due, now);
	if (is_precise(d, now)) {
		/* At the latest, in case a CPU went idle just as the task was queued. */
		at = soon;
		if (!placed && queue < nr_cpus)
			at = min_u64(at, preempt_at(cpu, &key));
		else if (!placed)
			for_each_in_domain(i, d)
				at = min_u64(at, preempt_at(domain_cpu(d, i), &key));
	} else if (placed && any_idle()) {
		at = min_u64(at, soon);
	}
	arm_timer(d, at, now);
	return 0;
}

__noinline u64 rank_of_running(s32 cpu, u64 now)
{
	const struct cpu_ctx *c = cpu_ctx_at(cpu);

	return c && !c->need_resched ? policy_victim_rank(&policy, &c->task, now) : 0;
}

/* 0 if the task on @cpu need not make way for @waiter, or is already doing so. */
static u64 victim_rank(s32 cpu, const struct queue_key *waiter, u64 now)
{
	return preempt_at(cpu, waiter) > now ? 0 : rank_of_running(cpu, now);
}

__noinline int preempt_better_victim(s32 cpu, const struct queue_key *waiter, u64 now)
{
	const struct domain *d = domain_of(cpu);
	u64 rank, best = victim_rank(cpu, waiter, now);
	s32 other, victim = -1;
	struct cpu_ctx *c;
	u32 i;

	if (!d)
		return false;
	bpf_for(i, 0, d->nr_cpus)
		if ((other = domain_cpu(d, i)) != cpu && (rank = victim_rank(other, waiter, now)) > best) {
			best = rank;
			victim = other;
		}
	if (victim < 0 || !(c = cpu_ctx_at(victim)))
		return false;
	c->need_resched = true;
	scx_bpf_kick_cpu(victim, SCX_KICK_PREEMPT);
	return true;
}

__noinline u64 check_preempt(s32 cpu, u64 now)
{
	struct candidate best = NO_CANDIDATE;
	u64 at;

	consider_own_queues(&best, cpu, now);
	at = best.found ? preempt_at(cpu, &best.least) : NEVER;
	if (at > now)
		return at;
	scx_bpf_kick_cpu(cpu, SCX_KICK_PREEMPT);
	return now + policy_min_quantum(&policy);
}

__noinline int check_preempt_tick(s32 cpu, u64 now)
{
	const struct cpu_ctx *c = cpu_ctx_at(cpu);
	const struct domain *d = domain_of(cpu);
	struct candidate best = NO_CANDIDATE;

	if (!d || !c)
		return false;
	if (c->has_next)
		return !policy_is_still_brief(&policy, &c->task, now);
	if (d->timer_at == NEVER || is_precise(d, now))
		return false;
	if (policy_is_still_brief(&policy, &c->task, now) && !any_idle())
		return false;
	consider_own_queues(&best, cpu, now);
	if (!best.found)
		return false;
	/* In case a CPU went idle just as the task was queued. */
	kick_idle_cpu_for(best.dsq);
	best.least.due = min_u64(best.least.due, min_u64(next_scan(cpu, now), next_scan(domain_queue(cpu), now)));
	return preempt_at(cpu, &best.least) <= now;
}

__noinline int recheck_preempt(s32 cpu, u64 now)
{
	struct domain *d = domain_of(cpu);

	if (!d || d->timer_at == NEVER)
		return 0;
	if (is_precise(d, now))
		arm_timer(d, check_preempt(cpu, now), now);
	else if (check_preempt_tick(cpu, now))
		scx_bpf_kick_cpu(cpu, SCX_KICK_PREEMPT);
	return 0;
}
