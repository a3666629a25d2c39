// SPDX-License-Identifier: GPL-2.0-only
/* Showing tasks' state: to the loader, and in the kernel's dump. Each is done by one CPU at a time. */
#include "inspect.h"
#include "paths.h"

SEC("iter/task")
int list_tasks(struct bpf_iter__task *iter)
{
	static struct task_row row;
	static struct cgroup_path path;
	struct task_struct *p = iter->task;
	u64 ids[2];

	if (!p || !tasks_inspect(p, &row))
		return 0;
	ids[0] = p->tgid;
	ids[1] = kernel_cgroup_of(p);
	write_path(cgroup_of(p), &path);
	bpf_seq_write(iter->meta->seq, &row, sizeof(row));
	bpf_seq_write(iter->meta->seq, ids, sizeof(ids));
	bpf_seq_write(iter->meta->seq, &path, sizeof(path));
	return 0;
}

void BPF_STRUCT_OPS(sjfcfs_dump_task, struct scx_dump_ctx *dump, struct task_struct *p)
{
	static const char states[4][10] = TASK_STATES;
	static struct task_row row;

	if (!tasks_inspect(p, &row))
		return;
	scx_bpf_dump("%s wait=%lluus estimate=%lluus burst=%lluus lag=%lldns share=%uppm key=%llu due=%llu now=%llu\n",
		     states[row.state % 4], row.wait / US, row.estimate / US, row.burst / US, row.lag, row.share, row.key,
		     row.due, row.now);
}
