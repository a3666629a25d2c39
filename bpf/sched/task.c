// SPDX-License-Identifier: GPL-2.0-only
#include "task.h"

#include "affinity.h"
#include "hrtick.h"
#include "quota.h"
#include "stats.h"
#include "throttle.h"

#define SCHED_BATCH 3
#define SCHED_IDLE 5
#define NICE_0_PRIO 120
/* A switch that takes longer was held up, as by a hypervisor. The rest is not the task's doing. */
#define MOST_CARRIED (MS / 2)

/* For tests: act as if tasks whose pid is a multiple of this had no context. */
const volatile u32 forget_every;

static struct programs programs;

struct {
	__uint(type, BPF_MAP_TYPE_TASK_STORAGE);
	__uint(map_flags, BPF_F_NO_PREALLOC);
	__type(key, int);
	__type(value, struct task_ctx);
} task_ctxs SEC(".maps");

void create_task_ctx(struct task_struct *p, const struct task_ctx *parent, u32 group)
{
	struct task_ctx *t = bpf_task_storage_get(&task_ctxs, p, NULL, BPF_LOCAL_STORAGE_GET_F_CREATE);

	if (!t)
		return;
	if (parent && parent->stage == ON_CPU)
		task_fork(&t->task, &parent->task, clock_now());
	else if (parent)
		task_init(&t->task, &parent->task);
	else
		task_init(&t->task, NULL);
	t->prev_cpu = t->next_cpu = -1;
	t->membership.group = group;
}

struct task_ctx *task_ctx_of(struct task_struct *p)
{
	if (forget_every && (u32)p->pid % forget_every == 0)
		return NULL;
	return bpf_task_storage_get(&task_ctxs, p, NULL, 0);
}

/* Without a context, it has been overdue since it was queued. */
const struct task_ctx *queue_key_of(struct task_struct *p, struct queue_key *key)
{
	struct task_ctx *t = task_ctx_of(p);

	/* Volatile, or the compiler makes one load serve both pointers, which the verifier refuses. */
	if (t)
		task_queue_key(&t->task, key);
	else
		*key = (struct queue_key){ NEVER, READ_ONCE(p->scx.dsq_vtime) };
	return t;
}

bool has_hard_deadline(const struct task_ctx *t)
{
	return !t || policy_has_hard_deadline(&policy, &t->task);
}

/* Tells the policy of the task's settings, and counts it in the demand. */
static void describe(struct task_struct *p, struct task_ctx *t, u64 now)
{
	struct contribution contribution = {};
	bool is_idle = p->policy == SCHED_IDLE;

	task_set_id(&t->task, p->pid);
	task_set_weight(&t->task, p->scx.weight);
	task_set_priority(&t->task, p->static_prio - NICE_0_PRIO);
	task_set_stated_need(&t->task, p->se.custom_slice ? p->se.slice : 0);
	if (nr_groups || t->membership.counted_in)
		is_idle |= join_group(&t->membership, &t->task, p->scx.weight, now) != 0;
	contribution.weight = task_effective_weight(&t->task);
	if (p->nr_cpus_allowed < nr_cpus) {
		contribution.cpu = scx_bpf_task_cpu(p);
		contribution.is_pinned = is_confined(p, contribution.cpu);
	}
	contribute(&t->contribution, contribution);
	task_set_pinned_weight(&t->task, pinned_weight_of(&contribution));
	task_set_class(&t->task, p->policy == SCHED_BATCH, is_idle);
}

__noinline int recount(struct task_struct *p __arg_trusted, struct task_ctx *t, u64 now)
{
	if (t)
		describe(p, t, now);
	return 0;
}

void recount_if_stale(struct task_struct *p, struct task_ctx *t, u64 now)
{
	if (!t->contribution.weight || t->membership.counted_in != group_to_count(&t->membership))
		recount(p, t, now);
}

static void stop_counting(struct task_ctx *t)
{
	if (t->membership.counted_in)
		leave_group(&t->membership, &t->task);
	contribute(&t->contribution, (struct contribution){});
	t->interrupted = false;
}

__noinline int assign_key(struct policy_task *task, u64 now)
{
	if (task)
		policy_put(&policy, task, now);
	return 0;
}

__noinline int revise_deadline(struct task_ctx *t, u64 now)
{
	if (t)
		policy_revise_deadline(&policy, &t->task, present_weight(&t->membership, &t->task, now), now);
	return 0;
}

__noinline int note_child_exit(struct task_ctx *t, u64 now)
{
	const struct task_ctx *child = task_ctx_of(bpf_get_current_task_btf());

	if (t && child && child->stage == ON_CPU)
		task_note_child_exit(&t->task, &child->task, now);
	return 0;
}

/* A small share has a distant deadline, which must not outlast it. */
static bool has_new_share(const struct task_struct *p, const struct task_ctx *t)
{
	return p->scx.weight != task_weight(&t->task) || t->membership.counted_in != group_to_count(&t->membership);
}

__noinline int put(struct task_struct *p __arg_trusted, struct task_ctx *t, u64 now)
{
	bool was_ready = t && t->stage == READY;

	/* It may still be waiting: the kernel has moved it, or changed its settings. */
	if (!t || t->stage == INTERRUPTED || (was_ready && !has_new_share(p, t)))
		return 0;
	if (t->stage == ASLEEP)
		t->woke_at = now;
	else if (t->stage == THROTTLED)
		unthrottle(t);
	describe(p, t, now);
	assign_key(&t->task, was_ready ? task_ready_since(&t->task) : now);
	if (t->membership.is_contended)
		hasten(&t->membership, &t->task);
	if (t->interrupted && policy_move_to_front(&policy, &t->task)) {
		t->stage = INTERRUPTED;
	} else {
		COUNT(puts, !was_ready);
		t->stage = READY;
		if (is_percpu_kthread(p) || ((p->flags & PF_KTHREAD) && policy_is_crowded(&policy)))
			policy_make_urgent(&policy, &t->task);
	}
	t->interrupted = false;
	return 0;
}

static void start_running(struct task_ctx *t, s32 cpu, u64 now)
{
	if (t->stage != ON_CPU) {
		t->last_wait = task_waited(&t->task, now);
		count_wait(t->last_wait);
	}
	if (t->stage == READY) {
		policy_get(&policy, &t->task, now, count_runnable);
		COUNT(gets, 1);
		if (task_was_rescued(&t->task))
			COUNT(rescues, 1);
	} else {
		task_resume(&t->task, now);
	}
	if (t->prev_cpu != cpu && t->prev_cpu >= 0)
		COUNT(migrations, 1);
	t->prev_cpu = cpu;
	t->next_cpu = -1;
	t->stage = ON_CPU;
	t->interrupted = false;
}

__noinline int get(struct task_ctx *t, s32 cpu, u64 now)
{
	struct cpu_ctx *c = cpu_ctx_at(cpu);
	struct domain *d = domain_of(cpu);
	u64 turn_ends;

	if (!c || !d)
		return 0;
	if (t) {
		start_running(t, cpu, now);
		c->task = t->task;
	} else {
		task_init(&c->task, NULL);
		task_resume(&c->task, now);
	}
	c->busy = true;
	c->need_resched = c->no_push = c->has_next = c->is_leaving = c->yielded = false;
	/* A turn that is out of order must not run on to a tick. Nothing can preempt it sooner. */
	turn_ends = task_protected_until(&c->task);
	if (turn_ends > now && !policy_is_still_brief(&policy, &c->task, now))
		require_precision(d, turn_ends + MS);
	if (d->timer_at != NEVER && is_precise(d, now))
		arm_timer(d, turn_ends > now ? turn_ends : now + policy_min_quantum(&policy), now);
	return 0;
}

/*
 * When a CPU fetches its next task from another, the kernel charges the last one for that after
 * ops.stopping(). If nobody paid for that time, it would be promised and never given.
 */
void start_charging(const struct task_struct *p, struct task_ctx *t)
{
	u64 late = t->runtime ? p->se.sum_exec_runtime - t->runtime : 0;

	t->runtime = p->se.sum_exec_runtime - min_u64(late, MOST_CARRIED);
	/* charge() takes off again the part that the task pays for. */
	if (late)
		COUNT(lost_time, late);
}

/* The kernel has just brought its own count up to date. That leaves out what interrupts took, if it can tell. */
__noinline int charge(struct task_struct *p __arg_trusted, struct task_ctx *t, u64 now)
{
	u64 used;
	s64 lost;

	if (!t || t->stage != ON_CPU)
		return 0;
	used = p->se.sum_exec_runtime - t->runtime;
	t->runtime += used;
	if ((lost = task_charge_for(&t->task, used, now)))
		COUNT(lost_time, lost);
	if (any_quota && used && !t->is_turn_free)
		charge_quotas(t->membership.group, used, now);
	return 0;
}

__noinline int withdraw(struct task_ctx *t, u64 now)
{
	if (!t)
		return 0;
	stop_counting(t);
	if (t->stage == ASLEEP)
		t->woke_at = now;
	else
		policy_throttle(&policy, &t->task);
	return 0;
}

void end_burst(struct task_ctx *t, u64 now)
{
	if (!t || t->stage != ON_CPU)
		return;
	stop_counting(t);
	count_burst(task_burst(&t->task), task_estimate(&t->task), time_delta(now, t->woke_at));
	programs_learn(&programs, &t->task);
	policy_end_burst(&policy, &t->task);
	t->stage = ASLEEP;
}

void reset_task(struct task_ctx *t)
{
	struct policy_task old;

	if (t)
		t->runtime = 0;
	if (!t || t->stage == ASLEEP)
		return;
	if (t->stage == THROTTLED)
		unthrottle(t);
	stop_counting(t);
	old = t->task;
	task_init(&t->task, &old);
	t->stage = ASLEEP;
}

__noinline int note_exec(const struct executable *executable, u64 now)
{
	struct cpu_ctx *c = cpu_ctx_at(bpf_get_smp_processor_id());
	struct task_ctx *t = task_ctx_of(bpf_get_current_task_btf());

	if (!executable || !c || !t || t->stage != ON_CPU)
		return false;
	policy_exec(&policy, &t->task, executable, &programs, now);
	c->task = t->task;
	return true;
}
