/* SPDX-License-Identifier: GPL-2.0-only */
/* A task's steps through put, get and the end of its burst, with their counting. */
#pragma once

/* Does nothing without a context. */
__noinline int put(struct task_struct *p __arg_trusted, struct task_ctx *t, u64 now)
{
	bool cut_short;

	/* Still waiting: the kernel has moved it, or changed its nice value or mask. */
	if (!t || t->stage == READY || t->stage == INTERRUPTED)
		return 0;
	cut_short = t->cut_short;
	t->cut_short = false;
	if (cut_short && policy_put_interrupted(&policy, &t->task, now)) {
		t->stage = INTERRUPTED;
		return 0;
	}
	if (t->stage == ASLEEP) {
		t->woke_at = now;
		COUNT(runnable, 1);
	}
	t->stage = READY;
	task_set_weight(&t->task, p->scx.weight);
	if ((t->due_early = is_urgent(p)))
		policy_put_urgent(&policy, &t->task, now);
	else
		policy_put(&policy, &t->task, now);
	COUNT(puts, 1);
	return 0;
}

static void get(struct task_ctx *t, s32 cpu, u64 now)
{
	if (t->stage != RUNNING) {
		t->last_wait = task_waited(&t->task, now);
		count_wait(t->last_wait);
	}
	if (t->stage == READY) {
		policy_get(&policy, &t->task, now);
		COUNT(gets, 1);
		if (task_was_rescued(&t->task) && !t->due_early) {
			be_exact(domain_of_queue(cpu), now, now);
			COUNT(rescues, 1);
		}
	} else {
		task_resume(&t->task, now);
	}
	if (t->last_cpu != cpu && t->last_cpu >= 0)
		COUNT(migrations, 1);
	t->last_cpu = cpu;
	t->stage = RUNNING;
	t->cut_short = t->due_early = false;
}

static void end_burst(struct task_ctx *t, u64 now)
{
	if (t->stage == ASLEEP)
		return;
	count_burst(task_burst(&t->task), task_estimate(&t->task), time_delta(now, t->woke_at));
	policy_end_burst(&policy, &t->task);
	t->stage = ASLEEP;
	t->cut_short = false;
	COUNT(runnable, -1);
}

/* @p is in a queue. Without a context, it has been overdue since it was queued. */
static void ticket_of(struct task_struct *p, struct ticket *ticket)
{
	struct task_ctx *t = ctx_of(p);

	/* Volatile, or the compiler makes one load serve both pointers, which the verifier refuses. */
	if (t)
		task_ticket(&t->task, ticket);
	else
		*ticket = (struct ticket){ NEVER, READ_ONCE(p->scx.dsq_vtime) };
}
