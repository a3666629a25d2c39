// SPDX-License-Identifier: GPL-2.0-only
/* Showing tasks' state: to the loader, and in the kernel's dump. Each is done by one CPU at a time. */
#include "inspect.h"
#include "paths.h"

/* The cgroup of the hierarchy that has the cpu controller. It needs no mount, and no process id. */
static u64 cgroup_of(struct task_struct *p)
{
	struct css_set *set = BPF_CORE_READ(p, cgroups);
	struct cgroup_subsys_state *state = NULL;

	if (bpf_core_enum_value_exists(enum cgroup_subsys_id, cpu_cgrp_id))
		bpf_probe_read_kernel(&state, sizeof(state), (void *)set + bpf_core_field_offset(set->subsys) + sizeof(state) * CPU_CONTROLLER);
	/* cgroup v2 is hierarchy 0. */
	return (u64)(BPF_CORE_READ(state, cgroup, root, hierarchy_id) ? BPF_CORE_READ(state, cgroup) : BPF_CORE_READ(set, dfl_cgrp));
}

SEC("iter/task")
int list_tasks(struct bpf_iter__task *iter)
{
	static struct task_row row;
	static struct cgroup_path path;
	struct task_struct *p = iter->task;
	u64 process;

	if (!p || !tasks_inspect(p, &row))
		return 0;
	process = p->tgid;
	write_path(cgroup_of(p), &path);
	bpf_seq_write(iter->meta->seq, &row, sizeof(row));
	bpf_seq_write(iter->meta->seq, &process, sizeof(process));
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
