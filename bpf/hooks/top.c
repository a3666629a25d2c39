// SPDX-License-Identifier: GPL-2.0-only
/* Listing every task's state, for `scx_sjfcfs top`. */
#include "base.h"

SEC("iter/task")
int list_tasks(struct bpf_iter__task *iter)
{
	struct task_struct *p = iter->task;
	struct task_row row;

	if (!p || !tasks_inspect(p, &row))
		return 0;
	bpf_probe_read_kernel_str(row.name, sizeof(row.name), p->comm);
	bpf_seq_write(iter->meta->seq, &row, sizeof(row));
	return 0;
}
