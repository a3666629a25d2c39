// SPDX-License-Identifier: GPL-2.0-only
#include "enqueue.h"

#include "affinity.h"
#include "candidate.h"
#include "hrtick.h"
#include "idle.h"
#include "preempt.h"
#include "queue.h"
#include "quota.h"
#include "stats.h"
#include "throttle.h"
#include "victim.h"
#include "waker.h"

/* It preempts even if the CPU was idle a moment ago, since that may have found work since. */
static void run_now(struct task_struct *p, u64 flags)
{
	scx_bpf_dsq_insert(p, SCX_DSQ_LOCAL, SLICE, flags | SCX_ENQ_PREEMPT);
}

/*
 * A task in a local DSQ can be neither overtaken nor stolen, and a CPU does not
 * dispatch while it has one. So it holds one at most, and not for ever.
 */
static bool has_room_for_next(const struct cpu_ctx *c, u64 now)
{
	return !c->has_next && !c->need_resched && now < c->dispatched_at + STALL_TIME / 2;
}

/* Where the policy has a woken task wait for @cpu. */
__noinline u32 route(const struct task_ctx *t, const struct wakeup *wakeup, s32 cpu, u64 now)
{
	const struct cpu_ctx *c = cpu_ctx_at(cpu);
	struct backlog backlog = {};

	if (!t || !wakeup || !c)
		return ROUTE_SHARED;
	if (wakeup->is_sync) {
		backlog.shared = nonempty_mask(domain_queue(cpu), false, now);
		backlog.local = nonempty_mask(cpu, false, now);
	}
	return policy_route(&policy, &t->task, wakeup, c->busy ? &c->task : NULL, &backlog, now);
}

/* Places a task that has been put while no CPU is idle. Returns its CPU. */
__noinline s32 place_woken(struct task_struct *p __arg_trusted, struct task_ctx *t, s32 prev_cpu, u64 wake_flags,
			   u64 now)
{
	s32 this_cpu = bpf_get_smp_processor_id(), cpu = -1;
	struct cpu_ctx *c = cpu_ctx_at(this_cpu);
	struct wakeup wakeup = {};
	struct queue_key key;
	u32 queue, way;
	bool seeks;

	if (!t || !c)
		return prev_cpu;
	if ((wake_flags & SCX_WAKE_SYNC) && c->busy && is_woken_by_current(policy_has_napped(&policy, &t->task))) {
		wakeup.is_sync = true;
		wakeup.waker_is_exiting = bpf_get_current_task_btf()->flags & PF_EXITING;
		wakeup.shares_cache = domain_index(this_cpu) == domain_index(prev_cpu) && may_run_on(p, this_cpu);
	}
	task_queue_key(&t->task, &key);

	if ((seeks = policy_seeks_victim(&policy, &t->task, &wakeup, &c->task, now)))
		cpu = pick_victim_cpu(p, &key, prev_cpu, !(wake_flags & SCX_WAKE_FORK), now);
	if (cpu >= 0) {
		if ((c = cpu_ctx_at(cpu)))
			c->no_push = !policy_pushes_preempted(&policy, &t->task);
		/* A kernel thread goes through dispatch, which notes that it only interrupts the running task. */
		if (!is_percpu_kthread(p) && goes_first(&key, cpu, now)) {
			run_now(p, 0);
			return cpu;
		}
		insert(p, queue_for(p, cpu), &key, now, 0);
		scx_bpf_kick_cpu(cpu, SCX_KICK_PREEMPT);
		plan_preemption(t, cpu, cpu, true, now);
		return cpu;
	}

	cpu = wakeup_is_affine(&wakeup) ? this_cpu : prev_cpu;
	way = route(t, &wakeup, cpu, now);
	if (way == ROUTE_NEXT && has_room_for_next(c, now)) {
		c->has_next = true;
		scx_bpf_dsq_insert(p, SCX_DSQ_LOCAL, SLICE, 0);
		return cpu;
	}
	queue = way == ROUTE_SHARED ? queue_for(p, cpu) : cpu;
	insert(p, queue, &key, now, 0);
	plan_preemption(t, queue, cpu, !seeks, now);
	return cpu;
}

/* The one way in for a task that wakes or is created. Returns its CPU, or -1 if it has not been put. */
static s32 wake(struct task_struct *p, struct task_ctx *t, s32 prev_cpu, u64 wake_flags, u64 now)
{
	s32 cpu;

	if (is_woken_by_exiting_child(p))
		note_child_exit(t, now);
	if (throttler_of(p, t, now))
		return -1;
	cpu = pick_idle_cpu(p, prev_cpu);
	if (cpu >= 0) {
		put(p, t, now);
		run_now(p, 0);
		COUNT(direct, 1);
		return cpu;
	}
	if (!t || t->stage != ASLEEP || !may_run_on(p, prev_cpu) || is_offline(prev_cpu))
		return -1;
	/* A crowd may be waking, with no tick of ours between. Its deadlines depend on its size. */
	report_surge(now);
	put(p, t, now);
	return place_woken(p, t, prev_cpu, wake_flags, now);
}

s32 select_cpu(struct task_struct *p, s32 prev_cpu, u64 wake_flags)
{
	s32 cpu = wake(p, task_ctx_of(p), prev_cpu, wake_flags, clock_now());

	return cpu >= 0 ? cpu : prev_cpu;
}

/* Whether a task that has just lost @cpu looks for one to preempt. Where the timer preempts, it sees to that. */
static bool may_push(struct task_struct *p, s32 cpu, u64 now)
{
	const struct cpu_ctx *c = cpu_ctx_at(cpu);
	const struct domain *d = domain_of(cpu);

	return c && d && !c->no_push && !is_precise(d, now) && queue_for(p, cpu) != cpu;
}

/* For a task that has lost its CPU, or been moved. Returns the CPU that it waits for. */
__noinline s32 put_back(struct task_struct *p __arg_trusted, struct task_ctx *t, u64 flags, u64 now)
{
	s32 cpu = scx_bpf_task_cpu(p), idle = -1, victim = -1;
	struct queue_key key = { NEVER, now };
	bool has_run = false;
	u32 queue;

	if (t) {
		has_run = t->stage != ASLEEP;
		idle = t->next_cpu;
		t->next_cpu = -1;
		put(p, t, now);
		task_queue_key(&t->task, &key);
	}
	/* Most interruptions are brief. The timer finds the task a CPU if this one is not. */
	if (t && t->stage == INTERRUPTED && idle < 0) {
		insert(p, cpu, &key, now, flags);
		plan_preemption(t, cpu, cpu, true, now);
		return cpu;
	}
	if (idle < 0 || !may_run_on(p, idle))
		idle = pick_idle_cpu(p, cpu);
	if (idle == cpu) {
		run_now(p, flags);
		COUNT(direct, 1);
		scx_bpf_kick_cpu(cpu, SCX_KICK_IDLE);
		return cpu;
	}
	if (idle < 0 && has_run && may_push(p, cpu, now) && may_run_on(p, cpu))
		victim = pick_victim_cpu(p, &key, cpu, false, now);
	if (victim == cpu && goes_first(&key, cpu, now)) {
		run_now(p, flags);
		return cpu;
	}
	cpu = idle >= 0 ? idle : victim >= 0 ? victim : cpu;
	queue = queue_for(p, cpu);
	insert(p, queue, &key, now, flags);
	if (idle >= 0 || victim >= 0)
		scx_bpf_kick_cpu(cpu, idle >= 0 ? SCX_KICK_IDLE : SCX_KICK_PREEMPT);
	plan_preemption(t, queue, cpu, idle >= 0 || victim >= 0, now);
	return cpu;
}

void enqueue(struct task_struct *p, u64 flags)
{
	struct task_ctx *t = task_ctx_of(p);
	s32 cpu = scx_bpf_task_cpu(p);
	u64 now = clock_now();

	if (t && t->stage == ASLEEP && is_pinned(p) && wake(p, t, cpu, guess_wake_flags(p, flags), now) >= 0) {
		/* Only a wake-up makes the kernel look at an idle CPU by itself. */
		if (!(flags & SCX_ENQ_WAKEUP))
			scx_bpf_kick_cpu(cpu, SCX_KICK_IDLE);
		return;
	}
	if (t && throttle_if_over_quota(p, t, flags, now))
		return;
	/* With this flag the CPU is about to idle, whatever is queued. */
	if (put_back(p, t, flags, now) == cpu && (flags & SCX_ENQ_LAST))
		scx_bpf_kick_cpu(cpu, 0);
}
