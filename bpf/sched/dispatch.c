// SPDX-License-Identifier: GPL-2.0-only
#include "dispatch.h"

#include "balance.h"
#include "frequency.h"
#include "hrtick.h"
#include "idle.h"
#include "preempt.h"
#include "queue.h"
#include "quota.h"

/* Whether a running task would go before the best candidate if it were put back. */
static bool keeps_cpu(struct cpu_ctx *c, const struct task_ctx *t, const struct candidate *best, u64 now)
{
	struct queue_key key;

	c->trial = t->task;
	assign_key(&c->trial, now);
	if (t->membership.is_contended)
		hasten(&t->membership, &c->trial);
	task_queue_key(&c->trial, &key);
	return queue_key_goes_before(&key, &best->key, now);
}

/* Whether the task on @cpu has quantum left, and another makes way for the waiter instead. */
static bool is_spared(s32 cpu, const struct candidate *best, u64 now)
{
	const struct queue_key nobody = { NEVER, NEVER };

	return best->found && queue_of_dsq(best->dsq) == domain_queue(cpu) && preempt_at(cpu, &nobody) > now &&
	       preempt_better_victim(cpu, &best->key, now);
}

/*
 * @prev could go on. The kernel puts it only after this chooses another task, so
 * what put and get would do has to be worked out here. Returns whether it stays.
 */
static bool keep_running(struct task_struct *prev, struct task_ctx *t, s32 cpu,
			 const struct candidate *best, u64 now)
{
	struct cpu_ctx *c = cpu_ctx_at(cpu);
	struct domain *d = domain_of(cpu);
	bool switched;
	u64 at;

	if (!c || !d || !best)
		return true;
	switched = c->generation != generation;
	c->generation = generation;
	if (!t)
		return !best->found || !scx_bpf_dsq_move_to_local(best->dsq, 0);
	c->task = t->task;
	if (best->has_hard_deadline && best->key.due <= now)
		require_precision(d, now + SLICE);
	at = preempt_at(cpu, &best->least);
	if (best->found && (switched || is_precise(d, now)))
		arm_timer(d, switched ? now : at > now ? at : now + policy_min_quantum(&policy), now);
	if (!c->need_resched && !c->yielded && !switched && (at > now || is_spared(cpu, best, now)))
		return true;

	if (best->found && (c->yielded || !keeps_cpu(c, t, best, now))) {
		/* Another CPU may have got there first, and then nothing has changed. */
		if (!scx_bpf_dsq_move_to_local(best->dsq, 0))
			return true;
		t->interrupted = best->is_percpu_kthread && !c->yielded && !switched;
		return false;
	}
	put(prev, t, now);
	get(t, cpu, now);
	return true;
}

/* Whether @prev is to leave for an idle core, which has then been reserved for it. */
__noinline int finds_better_cpu(struct task_struct *prev __arg_trusted, struct task_ctx *t, s32 cpu)
{
	struct cpu_ctx *c = cpu_ctx_at(cpu);

	if (!t || !c || (t->next_cpu < 0 && (t->next_cpu = pick_better_cpu(prev, t, cpu)) < 0))
		return false;
	/* Its sibling is likely to be asking the same, and can now stay. */
	c->is_leaving = true;
	return true;
}

/* If only one of @cpu's four DSQs has tasks, there is nothing to compare. */
static bool take_from_only_dsq(s32 cpu, u32 own, u32 shared)
{
	u32 mask = own | shared, queue = own ? cpu : domain_queue(cpu);

	if ((own && shared) || (mask != BY_KEY && mask != BY_DEADLINE))
		return false;
	return scx_bpf_dsq_move_to_local(mask == BY_KEY ? by_key(queue) : by_deadline(queue), 0);
}

void dispatch(s32 cpu, struct task_struct *prev)
{
	struct candidate best = NO_CANDIDATE;
	struct cpu_ctx *c = cpu_ctx_at(cpu);
	u64 now = clock_now();
	struct task_ctx *t = NULL;
	u32 own, shared;
	bool balances;

	if (!c)
		return;
	c->dispatched_at = now;
	c->has_next = false;
	if (prev && !(prev->scx.flags & SCX_TASK_QUEUED))
		prev = NULL;
	if (prev && (t = task_ctx_of(prev))) {
		charge(prev, t, now);
		if (throttler_of(prev, t, now))
			prev = NULL;
	}
	if (!prev)
		c->generation = generation;
	if ((balances = now >= c->balance_at)) {
		c->balance_at = now + SLICE - SLICE / 8;
		hint_frequency(cpu, now);
		load_balance(&best, cpu, now);
	}
	own = scanned_mask(cpu, balances, now);
	shared = scanned_mask(domain_queue(cpu), balances, now);
	if (shared && !own && !prev)
		scan_siblings(&best, cpu, now);
	if (!prev && !best.found && take_from_only_dsq(cpu, own, shared))
		return;
	consider_queue(&best, cpu, own, cpu, false, now);
	consider_queue(&best, domain_queue(cpu), shared, cpu, false, now);
	if (prev) {
		if ((best.found || !finds_better_cpu(prev, t, cpu)) && keep_running(prev, t, cpu, &best, now))
			scx_bpf_task_set_slice(prev, SLICE);
		c->need_resched = c->yielded = false;
		return;
	}
	if (best.found &&
	    (scx_bpf_dsq_move_to_local(best.dsq, 0) || take_from(cpu) || take_from(domain_queue(cpu))))
		return;
	steal_task(cpu, now);
}
