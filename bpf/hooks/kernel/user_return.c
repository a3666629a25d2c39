// SPDX-License-Identifier: GPL-2.0-only
/* Catching a task where it has none of the kernel's locks: in user mode, or on its way there. */
#include "../base.h"

/* The kick takes a few microseconds. */
#define MOST_SPINS 100000

/* A task has an entry while it is being watched. It goes by address, since exec can change a thread's id. */
struct watch {
	struct bpf_task_work work;
};

struct {
	__uint(type, BPF_MAP_TYPE_HASH);
	__uint(map_flags, BPF_F_NO_PREALLOC);
	__uint(max_entries, 1 << 14);
	__type(key, u64);
	__type(value, struct watch);
} watches SEC(".maps");

extern int bpf_task_work_schedule_resume(struct task_struct *task, struct bpf_task_work *work, void *map__const_map,
					 bpf_task_work_callback_t callback) __weak __ksym;
/* Its name in 6.18 and 6.19. */
extern int bpf_task_work_schedule_resume_impl(struct task_struct *task, struct bpf_task_work *work, void *map__map,
					      bpf_task_work_callback_t callback, void *aux__prog) __weak __ksym;

extern struct pt_regs *__irq_regs __ksym __weak;

/* Read like this, a pointer is a plain number. */
static u64 number_of(const void *pointer)
{
	u64 number;

	bpf_probe_read_kernel(&number, sizeof(number), &pointer);
	return number;
}

/* An interrupt from user mode saves the registers where a system call would. */
bool kernel_is_in_user_mode(void)
{
	u64 interrupted = 0;

	if (&__irq_regs)
		bpf_probe_read_kernel(&interrupted, sizeof(interrupted), bpf_this_cpu_ptr(&__irq_regs));
	return interrupted == number_of((void *)bpf_task_pt_regs(kernel_current()));
}

void kernel_end_watch(struct task_struct *p)
{
	u64 key = number_of(p);

	bpf_map_delete_elem(&watches, &key);
}

/* Waits until the kick has arrived, or the task could make another system call first. */
static int on_return(struct bpf_map *map, void *key, void *value)
{
	struct task_struct *p = kernel_current();

	bpf_preempt_disable();
	kernel_end_watch(p);
	if (tasks_leave_kernel() == VERDICT_PREEMPT) {
		kernel_kick(kernel_this_cpu(), KICK_PREEMPT);
		bpf_repeat(MOST_SPINS)
			if (!READ_ONCE(p->scx.slice))
				break;
	}
	bpf_preempt_enable();
	return 0;
}

/* If this fails, the task runs on, and the next tick tries again. */
__weak __noinline int watch_return(struct task_struct *p __arg_trusted)
{
	struct watch none = {}, *watch;
	u64 key = number_of(p);
	long error;

	if (bpf_map_update_elem(&watches, &key, &none, BPF_NOEXIST) || !(watch = bpf_map_lookup_elem(&watches, &key)))
		return 0;
	if (bpf_ksym_exists(bpf_task_work_schedule_resume))
		error = bpf_task_work_schedule_resume(p, &watch->work, &watches, on_return);
	else if (bpf_ksym_exists(bpf_task_work_schedule_resume_impl))
		error = bpf_task_work_schedule_resume_impl(p, &watch->work, &watches, on_return, NULL);
	else
		error = -EINVAL;
	if (error)
		bpf_map_delete_elem(&watches, &key);
	return 0;
}

bool kernel_watch_return(struct task_struct *p)
{
	if (!bpf_core_type_exists(struct bpf_task_work))
		return false;
	/* A kernel thread never returns. */
	if (!kernel_is_kthread(p))
		watch_return(p);
	return true;
}
