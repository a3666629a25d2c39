// SPDX-License-Identifier: GPL-2.0-only
/* The sched_ext hooks. Each raises one of the scheduler's events, and carries out the action that comes back. */
#include "cgroups.h"
#include "inspect.h"

char _license[] SEC("license") = "GPL";

UEI_DEFINE(uei);

static void carry_out(struct task_struct *p, const struct placement *to, u64 flags)
{
	if (to->target == TARGET_DSQ)
		scx_bpf_dsq_insert_vtime(p, to->dsq, SLICE, to->order, flags);
	else if (to->target == TARGET_NOW || to->target == TARGET_NEXT)
		scx_bpf_dsq_insert(p, SCX_DSQ_LOCAL, SLICE, to->target == TARGET_NOW ? flags | SCX_ENQ_PREEMPT : flags);
	kernel_kick(to->cpu, to->kick);
}

s32 BPF_STRUCT_OPS(sjfcfs_select_cpu, struct task_struct *p, s32 prev_cpu, u64 flags)
{
	u32 cause = flags & SCX_WAKE_FORK ? CAUSE_FORK : flags & SCX_WAKE_SYNC ? CAUSE_SYNC_WAKEUP : CAUSE_WAKEUP;
	struct placement to;

	/* On exec the task is running, and the kernel only asks whether to move it. */
	if (!(flags & (SCX_WAKE_TTWU | SCX_WAKE_FORK)))
		return prev_cpu;
	event_wake(p, prev_cpu, cause, &to);
	carry_out(p, &to, 0);
	return to.cpu;
}

void BPF_STRUCT_OPS(sjfcfs_enqueue, struct task_struct *p, u64 flags)
{
	struct placement to;

	event_enqueue(p, flags & SCX_ENQ_WAKEUP ? ENQUEUE_WAKEUP : flags & SCX_ENQ_LAST ? ENQUEUE_LAST : ENQUEUE_OTHER, &to);
	carry_out(p, &to, flags);
}

void BPF_STRUCT_OPS(sjfcfs_dispatch, s32 cpu, struct task_struct *prev)
{
	kernel_restart_lost_timers();
	if (prev && !(prev->scx.flags & SCX_TASK_QUEUED))
		prev = NULL;
	if (event_dispatch(cpu, prev) == VERDICT_CONTINUE && prev)
		scx_bpf_task_set_slice(prev, SLICE);
}

void BPF_STRUCT_OPS(sjfcfs_running, struct task_struct *p)
{
	if (event_start(p) == VERDICT_PREEMPT)
		kernel_kick(kernel_cpu_of(p), KICK_PREEMPT);
}

void BPF_STRUCT_OPS(sjfcfs_tick, struct task_struct *p)
{
	kernel_note_interrupt_context();
	follow_autogroup(p);
	if (event_tick(p) == VERDICT_PREEMPT)
		scx_bpf_task_set_slice(p, 0);
}

void BPF_STRUCT_OPS(sjfcfs_stopping, struct task_struct *p, bool runnable)
{
	u32 kick = event_stop(p, runnable);

	if (kick != KICK_NONE)
		kernel_kick(kernel_cpu_of(p), kick);
	if (runnable && p->scx.slice)
		scx_bpf_task_set_slice(p, 0);
}

/*
 * A higher class may take the CPU just after a task was chosen for it, and that
 * task must go back. The loader enables whichever of these two the kernel
 * wants: the hook up to 6.18, and the tracepoint from 6.19.
 *
 * It is not done again when one such task follows another. The timer gives a pinned
 * task back to its CPU, and 7.3 ejects a scheduler that takes one away 256 times.
 */
void BPF_STRUCT_OPS(sjfcfs_cpu_release, s32 cpu, struct scx_cpu_release_args *args)
{
	host_cpu_taken(args->task);
	scx_bpf_reenqueue_local();
}

SEC("tp_btf/sched_switch")
int BPF_PROG(on_switch, bool preempt, struct task_struct *prev, struct task_struct *next)
{
	if (next->pid && !(next->scx.flags & SCX_TASK_QUEUED) && host_cpu_taken(next) && kernel_nr_queued(SCX_DSQ_LOCAL))
		scx_bpf_reenqueue_local_from_anywhere();
	return 0;
}

/* A whole task is built on the stack, so it has a frame of its own. */
static __noinline void create_task(struct task_struct *p, bool is_forked, u32 group)
{
	struct task_context *t = kernel_create_task(p);

	if (t)
		tasks_create(t, is_forked ? kernel_current() : NULL, group);
}

s32 BPF_STRUCT_OPS_SLEEPABLE(sjfcfs_init_task, struct task_struct *p, struct scx_init_task_args *args)
{
	create_task(p, args->fork, follows_cgroups ? group_for(args->cgroup) : ROOT_GROUP);
	follow_autogroup(p);
	return 0;
}

SEC("tp_btf/sched_process_exec")
int BPF_PROG(on_exec, struct task_struct *p, pid_t old_pid, struct linux_binprm *binary)
{
	const struct inode *file = binary->file->f_inode;
	struct executable executable = { .file = (u64)file->i_sb->s_dev << 32 ^ file->i_ino };
	u64 end = p->mm->arg_end, length = end - p->mm->arg_start, most = sizeof(executable.arguments) - 1;

	length = kernel_opaque(length < most ? length : most) & most;
	bpf_probe_read_user(executable.arguments, length, (void *)(end - length));
	bpf_get_current_comm(executable.name, sizeof(executable.name));
	executable.user = bpf_get_current_uid_gid();
	tasks_exec(&executable);
	return 0;
}

bool BPF_STRUCT_OPS(sjfcfs_yield, struct task_struct *from, struct task_struct *to)
{
	if (!to) {
		tasks_give_way(from);
		scx_bpf_task_set_slice(from, 0);
	}
	return false;
}

void BPF_STRUCT_OPS(sjfcfs_disable, struct task_struct *p)
{
	kernel_end_watch(p);
	tasks_leave(p);
}

/* With these two hooks, the kernel does not restart us when a CPU comes or goes. */
void BPF_STRUCT_OPS(sjfcfs_cpu_online, s32 cpu)
{
	host_cpu_online(cpu);
}

void BPF_STRUCT_OPS(sjfcfs_cpu_offline, s32 cpu)
{
	host_cpu_offline(cpu);
}

/* The loader runs this. */
SEC("syscall")
int configure(struct settings *wanted)
{
	struct settings settings = *wanted;

	host_configure(&settings);
	return 0;
}

s32 BPF_STRUCT_OPS_SLEEPABLE(sjfcfs_init)
{
	return checked(kernel_init_dsqs() ?: kernel_init_cpu_sets() ?: kernel_init_timers() ?: host_attach() ? 0 : -EINVAL);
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
	       .dump_task = (void *)sjfcfs_dump_task,
	       .init = (void *)sjfcfs_init,
	       .exit = (void *)sjfcfs_exit,
	       .name = "sjfcfs");
