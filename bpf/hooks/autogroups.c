// SPDX-License-Identifier: GPL-2.0-only
/*
 * Autogroups: in the root cgroup, the kernel may share the CPUs between sessions. No hook tells of
 * that, so a task is looked at when it is made, and at each tick that finds it running.
 */
#include "cgroups.h"

/* A weight of 100 is so many of a group's shares. */
#define NORMAL_SHARES (1UL << 20)

/* Not every kernel has these. */
struct autogroup___session {
	unsigned long id;
} __attribute__((preserve_access_index));

struct task_group___session {
	struct autogroup___session *autogroup;
	unsigned long shares;
} __attribute__((preserve_access_index));

__weak __noinline int follow_autogroup(struct task_struct *p __arg_trusted)
{
	struct task_group___session *group;
	struct autogroup___session *autogroup;
	u32 id, weight = 0;

	if (!follows_cgroups || !bpf_core_field_exists(struct task_group___session, autogroup))
		return 0;
	group = (void *)BPF_CORE_READ(p, sched_task_group);
	autogroup = BPF_CORE_READ(group, autogroup);
	/* That of the root group itself is 0. */
	id = autogroup ? BPF_CORE_READ(autogroup, id) : 0;
	if (id)
		weight = (BPF_CORE_READ(group, shares) * 100 + NORMAL_SHARES / 2) / NORMAL_SHARES;
	cgroups_follow_autogroup(p, id, weight);
	return 0;
}
