// SPDX-License-Identifier: GPL-2.0-only
/* Listing every task's state, for `scx_sjfcfs top`. */
#include "task.h"

struct task_row {
	u64 estimate;
	u64 burst;
	/* So far if it is waiting; otherwise the last. */
	u64 wait;
	s32 pid;
	s32 cpu;
	u32 stage;
	u32 weight;
	u8 name[16];
};

/* Puts the type in the skeleton. */
const struct task_row task_row_type;

SEC("iter/task")
int list_tasks(struct bpf_iter__task *iter)
{
	struct task_struct *p = iter->task;
	struct task_row row = {};
	u64 now = clock_now();
	struct policy_task task;
	struct task_ctx *t;

	if (!p || !(t = task_ctx_of(p)) || !t->woke_at)
		return 0;
	task = t->task;
	row.stage = t->stage;
	if (row.stage == ON_CPU)
		task_charge(&task, now);
	row.estimate = task_estimate(&task);
	row.burst = task_burst(&task);
	if (row.stage == THROTTLED)
		row.wait = time_delta(now, t->throttled_at);
	else
		row.wait = row.stage == READY || row.stage == INTERRUPTED ? task_waited(&task, now) : t->last_wait;
	row.pid = p->pid;
	row.cpu = t->prev_cpu;
	row.weight = p->scx.weight;
	bpf_probe_read_kernel_str(row.name, sizeof(row.name), p->comm);
	bpf_seq_write(iter->meta->seq, &row, sizeof(row));
	return 0;
}
