// SPDX-License-Identifier: GPL-2.0-only
/*
 * The sched_ext hooks: ops.select_cpu() or ops.enqueue() puts a task, and ops.dispatch()
 * chooses the one that ops.running() then gets. They are C because rustc emits no CO-RE
 * relocations. They hold the mechanism only; every decision is a call to policy.h.
 *
 * A function that is not static is verified once rather than at each call, which
 * makes loading several times faster. The price is that it must return a number
 * and check its pointers, and can be handed only a task that a hook was given.
 */
#include <scx/common.bpf.h>

#include "policy.h"
#include "state.h"
#include "stats.h"
#include "task.h"
#include "queue.h"
#include "place.h"
#include "review.h"
#include "timer.h"
#include "wake.h"
#include "balance.h"
#include "top.h"

char _license[] SEC("license") = "GPL";

UEI_DEFINE(uei);

/* Most wake-ups are settled here, where the task can still be given any CPU. */
s32 BPF_STRUCT_OPS(sjfcfs_select_cpu, struct task_struct *p, s32 last, u64 wake_flags)
{
	u64 now = scx_bpf_now();
	struct task_ctx *t;
	s32 cpu;

	/* On exec the task is running, and the kernel only asks whether to move it. */
	if (!(wake_flags & (SCX_WAKE_TTWU | SCX_WAKE_FORK)))
		return last;
	if (wake_flags & SCX_WAKE_FORK)
		note_fork(now);
	t = ctx_of(p);
	cpu = claim_idle_cpu(p, last);
	if (cpu >= 0) {
		put(p, t, now);
		run_here(p, 0);
		COUNT(direct, 1);
		return cpu;
	}
	if (!t || t->stage != ASLEEP || !may_run_on(p, last) || is_offline(last))
		return last;
	put(p, t, now);
	return wake(p, t, last, wake_flags, now);
}

void BPF_STRUCT_OPS(sjfcfs_enqueue, struct task_struct *p, u64 flags)
{
	s32 last = scx_bpf_task_cpu(p), idle, victim = -1;
	struct task_ctx *t = ctx_of(p);
	u64 now = scx_bpf_now();
	struct ticket ticket = { NEVER, now };
	bool woken = t && t->stage == ASLEEP;
	u32 queue;

	if (t) {
		put(p, t, now);
		task_ticket(&t->task, &ticket);
	}
	/* Most interruptions are brief. The timer finds the task a CPU if this one is not. */
	if (t && t->stage == INTERRUPTED) {
		insert(p, last, &ticket, now, flags);
		watch(t, last, last, PLACED, now);
		return;
	}
	idle = claim_idle_cpu(p, last);
	if (idle == last) {
		run_here(p, flags);
		COUNT(direct, 1);
		scx_bpf_kick_cpu(last, SCX_KICK_IDLE);
		return;
	}
	if (idle < 0 && woken && may_run_on(p, last))
		victim = claim_victim(p, &ticket, last, true, now);
	if (victim == last && !is_urgent(p) && goes_first(&ticket, last, now)) {
		run_here(p, flags);
		return;
	}
	last = idle >= 0 ? idle : victim >= 0 ? victim : last;
	queue = queue_for(p, last);
	insert(p, queue, &ticket, now, flags);
	if (idle >= 0 || victim >= 0) {
		scx_bpf_kick_cpu(last, idle >= 0 ? SCX_KICK_IDLE : SCX_KICK_PREEMPT);
		watch(t, queue, last, PLACED, now);
	} else {
		watch(t, queue, last, woken ? WOKEN : DISPLACED, now);
	}
}

/* A task starts on @cpu, or starts a new quantum there. */
__noinline int begin(struct task_ctx *t, s32 cpu, u64 now)
{
	struct domain *d = domain_at(domain_index(cpu));
	struct cpu_ctx *c = cpu_ctx_at(cpu);

	if (!c || !d)
		return 0;
	if (t) {
		get(t, cpu, now);
		c->task = t->task;
	} else {
		task_init(&c->task, NULL);
		task_resume(&c->task, now);
	}
	c->busy = true;
	c->claimed = c->borrowed = c->followed = c->yielded = false;
	/* Nothing that waits now can displace it sooner. */
	if (d->timer_at != NEVER && is_exact(d, now))
		arm(d, now + policy_min_quantum(&policy), now);
	return 0;
}

/* Whether @t would go before all that wait, were it put back now. */
__noinline int would_go_first(const struct task_ctx *t, u32 weight, const struct front *front, u64 now)
{
	struct policy_task task;
	struct ticket ticket;

	if (!t || !front)
		return false;
	task = t->task;
	task_set_weight(&task, weight);
	policy_put(&policy, &task, now);
	task_ticket(&task, &ticket);
	return ticket_goes_before(&ticket, &front->first, now);
}

/*
 * @prev could go on. The kernel puts it only after this chooses another task, so
 * what put and get would do has to be worked out here. Returns whether it stays.
 */
static __noinline bool stays(struct task_struct *prev, struct cpu_ctx *c, s32 cpu,
			     const struct front *front, u64 now)
{
	struct domain *d = domain_at(domain_index(cpu));
	struct task_ctx *t = ctx_of(prev);
	bool switched = c->generation != generation;
	u64 at;

	c->generation = generation;
	if (!t || !d)
		return !front->found || !scx_bpf_dsq_move_to_local(front->dsq, 0);
	task_charge(&t->task, now);
	c->task = t->task;
	at = give_way_at(cpu, &front->least);
	if (front->found && (switched || is_exact(d, now)))
		arm(d, switched ? now : at > now ? at : now + policy_min_quantum(&policy), now);
	if (at > now && !c->claimed && !c->yielded && !switched)
		return true;

	if (front->found && (c->yielded || !would_go_first(t, prev->scx.weight, front, now))) {
		/* Another CPU may have got there first, and then nothing has changed. */
		if (!scx_bpf_dsq_move_to_local(front->dsq, 0))
			return true;
		t->cut_short = front->urgent && !c->yielded && !switched;
		return false;
	}
	put(prev, t, now);
	begin(t, cpu, now);
	return true;
}

void BPF_STRUCT_OPS(sjfcfs_dispatch, s32 cpu, struct task_struct *prev)
{
	struct cpu_ctx *c = cpu_ctx_at(cpu);
	struct front front = EMPTY_FRONT;
	u64 now = scx_bpf_now();
	u32 own, shared;
	bool balances;

	if (!c)
		return;
	c->dispatched_at = now;
	c->followed = false;
	if (prev && !(prev->scx.flags & SCX_TASK_QUEUED))
		prev = NULL;
	if (!prev)
		c->generation = generation;
	if ((balances = now >= c->balance_at)) {
		c->balance_at = now + HEARTBEAT - HEARTBEAT / 8;
		look_abroad(&front, cpu, now);
	}
	own = stock_of(cpu, balances, now);
	shared = stock_of(domain_queue(cpu), balances, now);
	if (shared && !own && !prev)
		look_next_door(&front, cpu, now);
	if (!prev && !front.found && take_the_only(cpu, own, shared))
		return;
	look_at_queue(&front, cpu, own, cpu, false, now);
	look_at_queue(&front, domain_queue(cpu), shared, cpu, false, now);
	if (prev) {
		if (stays(prev, c, cpu, &front, now))
			scx_bpf_task_set_slice(prev, HEARTBEAT);
		c->claimed = c->yielded = false;
		return;
	}
	if (front.found && (scx_bpf_dsq_move_to_local(front.dsq, 0) || take_from(cpu) ||
			    take_from(domain_queue(cpu))))
		return;
	steal(cpu);
}

void BPF_STRUCT_OPS(sjfcfs_running, struct task_struct *p)
{
	struct task_ctx *t = ctx_of(p);
	u64 now = scx_bpf_now();

	/* The kernel skips ops.enqueue() while attaching, and on a CPU that is going offline. */
	if (t && t->stage == ASLEEP)
		put(p, t, now);
	begin(t, scx_bpf_task_cpu(p), now);
}

void BPF_STRUCT_OPS(sjfcfs_tick, struct task_struct *p)
{
	if (must_give_way(scx_bpf_task_cpu(p), scx_bpf_now()))
		scx_bpf_task_set_slice(p, 0);
}

void BPF_STRUCT_OPS(sjfcfs_stopping, struct task_struct *p, bool runnable)
{
	struct cpu_ctx *c = cpu_ctx_at(scx_bpf_task_cpu(p));
	struct task_ctx *t = ctx_of(p);
	u64 now = scx_bpf_now();

	if (c)
		c->busy = false;
	if (t && t->stage == RUNNING)
		task_charge(&t->task, now);
	/* The kernel also stops a task for a moment, to change its nice value or mask. */
	if (t && !runnable && p->__state != TASK_RUNNING)
		end_burst(t, now);
	/*
	 * With slice left, a higher class has taken the CPU. The kernel would keep the
	 * task there, out of our sight, for however long that lasts; not so without it.
	 */
	if (runnable && p->scx.slice) {
		scx_bpf_task_set_slice(p, 0);
		if (t)
			t->cut_short = true;
	}
}

/*
 * A higher class may also take the CPU just after a task was chosen for it, and
 * that task must go back too. The loader enables whichever of these two the kernel
 * wants: the hook up to 6.18, and the tracepoint from 6.19.
 */
void BPF_STRUCT_OPS(sjfcfs_cpu_release, s32 cpu, struct scx_cpu_release_args *args)
{
	scx_bpf_reenqueue_local();
}

SEC("tp_btf/sched_switch")
int BPF_PROG(on_switch, bool preempt, struct task_struct *prev, struct task_struct *next)
{
	if (next->pid && !(next->scx.flags & SCX_TASK_QUEUED) && has_tasks(SCX_DSQ_LOCAL))
		scx_bpf_reenqueue_local_from_anywhere();
	return 0;
}

/* The task has left for another scheduling class. */
void BPF_STRUCT_OPS(sjfcfs_disable, struct task_struct *p)
{
	struct task_ctx *t = ctx_of(p);

	if (t)
		end_burst(t, scx_bpf_now());
}

/* A task that yields lets one other go first, whatever their keys. */
bool BPF_STRUCT_OPS(sjfcfs_yield, struct task_struct *from, struct task_struct *to)
{
	struct cpu_ctx *c = cpu_ctx_at(scx_bpf_task_cpu(from));

	if (c && !to) {
		c->yielded = true;
		scx_bpf_task_set_slice(from, 0);
	}
	return false;
}

s32 BPF_STRUCT_OPS_SLEEPABLE(sjfcfs_init_task, struct task_struct *p, struct scx_init_task_args *args)
{
	struct task_ctx *t = bpf_task_storage_get(&task_ctxs, p, NULL, BPF_LOCAL_STORAGE_GET_F_CREATE);
	struct task_ctx *parent = args->fork ? ctx_of(bpf_get_current_task_btf()) : NULL;

	if (!t)
		return 0;
	if (parent)
		task_init(&t->task, &parent->task);
	else
		task_init(&t->task, NULL);
	t->last_cpu = -1;
	return 0;
}

/* With these two hooks, the kernel does not restart us when a CPU comes or goes. */
static void set_offline(s32 cpu, bool offline)
{
	struct cpu_ctx *c = cpu_ctx_at(cpu);

	if (c)
		c->offline = offline;
}

void BPF_STRUCT_OPS(sjfcfs_cpu_online, s32 cpu)
{
	set_offline(cpu, false);
}

void BPF_STRUCT_OPS(sjfcfs_cpu_offline, s32 cpu)
{
	struct domain *d = domain_at(domain_index(cpu));
	u64 now = scx_bpf_now();

	set_offline(cpu, true);
	if (d)
		arm(d, now, now);
}

s32 BPF_STRUCT_OPS_SLEEPABLE(sjfcfs_init)
{
	struct domain *d;
	u32 i, n;
	s32 error;

	bpf_for(i, 0, nr_cpus + nr_domains)
		if ((error = scx_bpf_create_dsq(by_key(i), -1) ?: scx_bpf_create_dsq(by_due(i), -1)))
			return error < 0 && error >= -4095 ? error : -EINVAL;
	bpf_for(i, 0, nr_cpus) {
		if (!(d = domain_at(domain_index(i))) || (n = d->nr_cpus) >= MAX_DOMAIN_CPUS)
			return -EINVAL;
		d->cpus[n] = i;
		d->nr_cpus = n + 1;
	}
	bpf_for(i, 0, nr_domains) {
		if (!(d = domain_at(i)) || bpf_timer_init(&d->timer, &domains, CLOCK_MONOTONIC) ||
		    bpf_timer_set_callback(&d->timer, on_timer))
			return -ENOMEM;
		d->timer_at = NEVER;
	}
	return 0;
}

void BPF_STRUCT_OPS(sjfcfs_exit, struct scx_exit_info *info)
{
	UEI_RECORD(uei, info);
}

SCX_OPS_DEFINE(sjfcfs_ops,
	       .select_cpu = (void *)sjfcfs_select_cpu,
	       .enqueue = (void *)sjfcfs_enqueue,
	       .dispatch = (void *)sjfcfs_dispatch,
	       .running = (void *)sjfcfs_running,
	       .tick = (void *)sjfcfs_tick,
	       .stopping = (void *)sjfcfs_stopping,
	       .cpu_release = (void *)sjfcfs_cpu_release,
	       .disable = (void *)sjfcfs_disable,
	       .yield = (void *)sjfcfs_yield,
	       .init_task = (void *)sjfcfs_init_task,
	       .cpu_online = (void *)sjfcfs_cpu_online,
	       .cpu_offline = (void *)sjfcfs_cpu_offline,
	       .init = (void *)sjfcfs_init,
	       .exit = (void *)sjfcfs_exit,
	       .name = "sjfcfs");
