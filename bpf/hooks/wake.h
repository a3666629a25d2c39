/* SPDX-License-Identifier: GPL-2.0-only */
/* A task wakes, or is made, while no CPU is idle. */
#pragma once

/* It preempts even if the CPU was idle a moment ago, since that may have found work since. */
static void run_here(struct task_struct *p, u64 flags)
{
	scx_bpf_dsq_insert(p, SCX_DSQ_LOCAL, HEARTBEAT, flags | SCX_ENQ_PREEMPT);
}

/* The current task has made another. */
__noinline int note_fork(u64 now)
{
	struct cpu_ctx *c = cpu_ctx_at(bpf_get_smp_processor_id());
	struct task_ctx *t = ctx_of(bpf_get_current_task_btf());

	if (c && t && t->stage == RUNNING) {
		task_note_fork(&t->task, now);
		task_note_fork(&c->task, now);
	}
	return 0;
}

/* Whether @t, and the task on @cpu, will both block very soon. */
static bool both_brief(const struct task_ctx *t, s32 cpu, u64 now)
{
	const struct cpu_ctx *c = cpu_ctx_at(cpu);

	return c && c->busy && policy_is_brief(&policy, &t->task) && policy_is_still_brief(&policy, &c->task, now);
}

/*
 * Whether a brief task can skip the queues and simply go next on this CPU, where it can
 * be neither overtaken nor stolen. The CPU must still dispatch now and then.
 */
static bool may_follow(const struct cpu_ctx *c, s32 cpu, u64 now)
{
	return !c->followed && !c->claimed && now < c->dispatched_at + SILENCE / 2 &&
	       !stock_of(cpu, false, now) && !stock_of(domain_queue(cpu), false, now);
}

/* Places a task that has been put, from ops.select_cpu(). Returns its CPU. */
__noinline s32 wake(struct task_struct *p __arg_trusted, struct task_ctx *t, s32 last, u64 wake_flags, u64 now)
{
	s32 here = bpf_get_smp_processor_id(), cpu;
	struct cpu_ctx *c = cpu_ctx_at(here);
	struct ticket ticket;
	bool handed, leaving, near, brief;
	u32 queue;

	if (!t || !c)
		return last;
	/* The current task has handed it work, as through a pipe, and may be about to sleep. */
	handed = (wake_flags & SCX_WAKE_SYNC) && c->busy && is_in_system_call();
	leaving = handed && (bpf_get_current_task_btf()->flags & PF_EXITING);
	/* Its waker's cache has the work. */
	near = handed && domain_index(here) == domain_index(last) && may_run_on(p, here);
	if (handed && !leaving)
		t->due_early = policy_hand_off(&policy, &t->task, &c->task, now);
	task_ticket(&t->task, &ticket);

	/* A task that tells its parent of its exit is about to free this CPU. */
	cpu = leaving && near ? -1 : claim_victim(p, &ticket, last, !(wake_flags & SCX_WAKE_FORK), now);
	if (cpu >= 0) {
		if ((c = cpu_ctx_at(cpu)))
			c->borrowed = policy_is_brief(&policy, &t->task);
		if (goes_first(&ticket, cpu, now)) {
			run_here(p, 0);
			return cpu;
		}
		insert(p, queue_for(p, cpu), &ticket, now, 0);
		scx_bpf_kick_cpu(cpu, SCX_KICK_PREEMPT);
		watch(t, cpu, cpu, PLACED, now);
		return cpu;
	}

	cpu = near ? here : last;
	brief = both_brief(t, cpu, now);
	/* After a short wait, or with nobody to be overtaken, it stays there. Others can still take it. */
	queue = brief || (handed && !stock_of(domain_queue(cpu), false, now)) ? cpu : queue_for(p, cpu);
	if (brief && handed && cpu == here && may_follow(c, cpu, now)) {
		c->followed = true;
		scx_bpf_dsq_insert(p, SCX_DSQ_LOCAL, HEARTBEAT, 0);
		return cpu;
	}
	insert(p, queue, &ticket, now, 0);
	watch(t, queue, cpu, WOKEN, now);
	return cpu;
}
