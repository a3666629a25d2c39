// SPDX-License-Identifier: GPL-2.0-only
/* Catching a task where it has none of the kernel's locks: in user mode, or on its way there. */
#include "../base.h"

/* The kick takes a few microseconds. */
#define MOST_SPINS 100000

/* A task has an entry while it is being watched. */
struct watch {
	struct bpf_task_work work;
};

struct {
	__uint(type, BPF_MAP_TYPE_HASH);
	__uint(map_flags, BPF_F_NO_PREALLOC);
	__uint(max_entries, 1 << 14);
	__type(key, u32);
	__type(value, struct watch);
} watches SEC(".maps");

extern int bpf_task_work_schedule_resume(struct task_struct *task, struct bpf_task_work *work, void *map__const_map,
					 bpf_task_work_callback_t callback) __weak __ksym;
/* Its name in 6.18 and 6.19. */
extern int bpf_task_work_schedule_resume_impl(struct task_struct *task, struct bpf_task_work *work, void *map__map,
					      bpf_task_work_callback_t callback, void *aux__prog) __weak __ksym;

extern struct pt_regs *__irq_regs __ksym __weak;

/* An interrupt from user mode saves the registers where a system call would. */
bool kernel_is_in_user_mode(void)
{
	u64 interrupted = 0, user, registers = bpf_task_pt_regs(kernel_current());

	/* Read like this, it is a plain number. */
	bpf_probe_read_kernel(&user, sizeof(user), &registers);
	if (&__irq_regs)
		bpf_probe_read_kernel(&interrupted, sizeof(interrupted), bpf_this_cpu_ptr(&__irq_regs));
	return interrupted == user;
}

/* Waits until the kick has arrived, or the task could make another system call first. */
static int on_return(struct bpf_map *map, void *key, void *value)
{
	struct task_struct *p = kernel_current();
	u32 id = p->pid;

	bpf_preempt_disable();
	bpf_map_delete_elem(&watches, &id);
	if (tasks_leave_kernel() == VERDICT_PREEMPT) {
		kernel_kick(kernel_this_cpu(), KICK_PREEMPT);
		bpf_repeat(MOST_SPINS)
			if (!READ_ONCE(p->scx.slice))
				break;
	}
	bpf_preempt_enable();
	return 0;
}

__weak __noinline bool watch_return(struct task_struct *p __arg_trusted)
{
	struct watch none = {}, *watch;
	u32 id = p->pid;
	long error = bpf_map_update_elem(&watches, &id, &none, BPF_NOEXIST);

	if (error || !(watch = bpf_map_lookup_elem(&watches, &id)))
		return error == -EEXIST;
	if (bpf_ksym_exists(bpf_task_work_schedule_resume))
		error = bpf_task_work_schedule_resume(p, &watch->work, &watches, on_return);
	else if (bpf_ksym_exists(bpf_task_work_schedule_resume_impl))
		error = bpf_task_work_schedule_resume_impl(p, &watch->work, &watches, on_return, NULL);
	else
		error = -EINVAL;
	if (error)
		bpf_map_delete_elem(&watches, &id);
	return !error;
}

bool kernel_watch_return(struct task_struct *p)
{
	return bpf_core_type_exists(struct bpf_task_work) && watch_return(p);
}
