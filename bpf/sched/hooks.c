// SPDX-License-Identifier: GPL-2.0-only
/*
 * The sched_ext hooks: ops.select_cpu() or ops.enqueue() puts a task, and ops.dispatch()
 * chooses the one that ops.running() then gets. They are C because rustc emits no CO-RE
 * relocations.
 *
 * The C is mechanism: it gathers facts, keeps the queues and timers, and bounds how far
 * a search goes. Whenever there is a choice between tasks, or between CPUs that a search
 * has reached, it passes the facts to the policy and acts on the answer.
 */
#include "cgroup.h"
#include "dispatch.h"
#include "enqueue.h"
#include "frequency.h"
#include "hrtick.h"
#include "idle.h"
#include "preempt.h"
#include "queue.h"
#include "quota.h"
#include "timer.h"
#include "waker.h"

#define TASK_RUNNING 0

char _license[] SEC("license") = "GPL";

UEI_DEFINE(uei);

s32 BPF_STRUCT_OPS(sjfcfs_select_cpu, struct task_struct *p, s32 prev_cpu, u64 wake_flags)
{
	/* On exec the task is running, and the kernel only asks whether to move it. */
	if (!(wake_flags & (SCX_WAKE_TTWU | SCX_WAKE_FORK)))
		return prev_cpu;
	return select_cpu(p, prev_cpu, wake_flags);
}

void BPF_STRUCT_OPS(sjfcfs_enqueue, struct task_struct *p, u64 flags)
{
	enqueue(p, flags);
}

void BPF_STRUCT_OPS(sjfcfs_dispatch, s32 cpu, struct task_struct *prev)
{
	dispatch(cpu, prev);
}

void BPF_STRUCT_OPS(sjfcfs_running, struct task_struct *p)
{
	s32 cpu = scx_bpf_task_cpu(p);
	struct cpu_ctx *c = cpu_ctx_at(cpu);
	struct task_ctx *t = task_ctx_of(p);
	/*
	 * A task that directly follows another is charged for the switch, as the kernel charges it.
	 * Time that nobody was charged for would be promised to the tasks and never given.
	 */
	u64 now = c && c->stopped_at_task_clock == p->se.exec_start ? c->stopped_at : clock_now();
	bool resumes = t && t->stage == INTERRUPTED;

	if (c)
		c->started_at = now;
	if (t) {
		/* The kernel skips ops.enqueue() while attaching, and on a CPU that is going offline. */
		if (t->stage == ASLEEP || t->stage == THROTTLED)
			put(p, t, now);
		recount_if_stale(p, t, now);
		start_charging(p, t);
		if (throttler_of(p, t, now))
			scx_bpf_kick_cpu(cpu, SCX_KICK_PREEMPT);
		else
			t->is_turn_free = false;
	}
	get(t, cpu, now);
	if (resumes)
		recheck_preempt(cpu, now);
	/* Usually the tick does this, but a CPU that is often idle may have none. */
	report_demand(SLICE, now);
}

/* Keeps the running task's group sampled and charged. Returns whether its quota has run out. */
static bool tick_group(struct task_struct *p, u64 now)
{
	struct task_ctx *t = task_ctx_of(p);

	if (!t || !current_group(t->membership.group, p->scx.weight, now) || !any_quota)
		return false;
	t->is_turn_free = false;
	charge(p, t, now);
	return throttler_of(p, t, now);
}

void BPF_STRUCT_OPS(sjfcfs_tick, struct task_struct *p)
{
	s32 cpu = scx_bpf_task_cpu(p);
	u64 now = clock_now();

	note_interrupt_context();
	report_demand(3 * MS, now);
	hint_frequency(cpu, now);
	if ((nr_groups && tick_group(p, now)) || check_preempt_tick(cpu, now))
		scx_bpf_task_set_slice(p, 0);
}

void BPF_STRUCT_OPS(sjfcfs_stopping, struct task_struct *p, bool runnable)
{
	struct cpu_ctx *c = cpu_ctx_at(scx_bpf_task_cpu(p));
	struct task_ctx *t = task_ctx_of(p);
	u64 now = clock_now();

	if (c) {
		if (c->busy)
			c->busy_time += time_delta(now, c->started_at);
		c->busy = false;
		c->stopped_at = now;
		c->stopped_at_task_clock = p->se.exec_start;
	}
	charge(p, t, now);
	/* The kernel also stops a task for a moment, to change its nice value or mask. */
	if (t && !runnable && p->__state != TASK_RUNNING)
		end_burst(t, now);
	/*
	 * With slice left, a higher class has taken the CPU, or core scheduling has forced it to
	 * idle. The kernel would keep the task there, out of our sight, for however long that
	 * lasts; not so without it.
	 */
	if (runnable && p->scx.slice) {
		scx_bpf_task_set_slice(p, 0);
		if (t)
			t->interrupted = true;
	} else if (runnable && c && time_delta(now, c->dispatched_at) > 2 * SLICE) {
		/* A CPU that is not quite online skips ops.dispatch(), and would idle with the task in hand. */
		scx_bpf_kick_cpu(scx_bpf_task_cpu(p), 0);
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
	reset_task(task_ctx_of(p));
}

SEC("tp_btf/sched_process_exec")
int BPF_PROG(on_exec, struct task_struct *p, pid_t old_pid, struct linux_binprm *binary)
{
	const struct inode *file = binary->file->f_inode;
	struct executable executable = { .file = (u64)file->i_sb->s_dev << 32 ^ file->i_ino };
	u64 end = p->mm->arg_end, now = clock_now();
	u64 length = min_u64(end - p->mm->arg_start, sizeof(executable.arguments) - 1);

	/* For the verifier, which has lost the bound. */
	barrier_var(length);
	length &= sizeof(executable.arguments) - 1;
	bpf_probe_read_user(executable.arguments, length, (void *)(end - length));
	bpf_get_current_comm(executable.name, sizeof(executable.name));
	/* It may now be known to be longer than a task that waits. */
	if (note_exec(&executable, now))
		recheck_preempt(bpf_get_smp_processor_id(), now);
	return 0;
}

/* A task that yields lets one other go first, whatever their keys. The policy may ask more of it. */
bool BPF_STRUCT_OPS(sjfcfs_yield, struct task_struct *from, struct task_struct *to)
{
	struct cpu_ctx *c = cpu_ctx_at(scx_bpf_task_cpu(from));
	struct task_ctx *t = task_ctx_of(from);

	if (c && !to) {
		if (t)
			task_note_yield(&t->task);
		c->yielded = true;
		scx_bpf_task_set_slice(from, 0);
	}
	return false;
}

s32 BPF_STRUCT_OPS_SLEEPABLE(sjfcfs_init_task, struct task_struct *p, struct scx_init_task_args *args)
{
	u32 group = follows_cgroups ? group_for(args->cgroup) : ROOT_GROUP;

	create_task_ctx(p, args->fork ? task_ctx_of(bpf_get_current_task_btf()) : NULL, group);
	return 0;
}

/* The loader takes out those of the cgroup hooks that are not wanted, or that the kernel lacks. */
s32 BPF_STRUCT_OPS_SLEEPABLE(sjfcfs_cgroup_init, struct cgroup *cgroup, struct scx_cgroup_init_args *args)
{
	create_group(cgroup, args);
	return 0;
}

void BPF_STRUCT_OPS(sjfcfs_cgroup_exit, struct cgroup *cgroup)
{
	remove_group(cgroup);
}

void BPF_STRUCT_OPS(sjfcfs_cgroup_move, struct task_struct *p, struct cgroup *from, struct cgroup *to)
{
	struct task_ctx *t = task_ctx_of(p);

	if (t)
		t->membership.group = group_for(to);
}

void BPF_STRUCT_OPS(sjfcfs_cgroup_set_weight, struct cgroup *cgroup, u32 weight)
{
	set_group_weight(group_of(cgroup), weight);
}

void BPF_STRUCT_OPS(sjfcfs_cgroup_set_bandwidth, struct cgroup *cgroup, u64 period_us, u64 quota_us, u64 burst_us)
{
	set_group_quota(group_of(cgroup), period_us, quota_us, burst_us);
}

void BPF_STRUCT_OPS(sjfcfs_cgroup_set_idle, struct cgroup *cgroup, bool is_idle)
{
	set_group_idle(group_of(cgroup), is_idle);
}

/* With these two hooks, the kernel does not restart us when a CPU comes or goes. */
void BPF_STRUCT_OPS(sjfcfs_cpu_online, s32 cpu)
{
	set_offline(cpu, false);
}

void BPF_STRUCT_OPS(sjfcfs_cpu_offline, s32 cpu)
{
	struct domain *d = domain_of(cpu);
	u64 now = clock_now();

	set_offline(cpu, true);
	if (d)
		arm_timer(d, now, now);
}

s32 BPF_STRUCT_OPS_SLEEPABLE(sjfcfs_init)
{
	return checked(init_queues() ?: init_topology() ?: init_cpu_sets() ?: init_timers() ?: init_frequency_hints());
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
	       .cgroup_init = (void *)sjfcfs_cgroup_init,
	       .cgroup_exit = (void *)sjfcfs_cgroup_exit,
	       .cgroup_move = (void *)sjfcfs_cgroup_move,
	       .cgroup_set_weight = (void *)sjfcfs_cgroup_set_weight,
	       .cgroup_set_bandwidth = (void *)sjfcfs_cgroup_set_bandwidth,
	       .cgroup_set_idle = (void *)sjfcfs_cgroup_set_idle,
	       .cpu_online = (void *)sjfcfs_cpu_online,
	       .cpu_offline = (void *)sjfcfs_cpu_offline,
	       .init = (void *)sjfcfs_init,
	       .exit = (void *)sjfcfs_exit,
	       .name = "sjfcfs");
