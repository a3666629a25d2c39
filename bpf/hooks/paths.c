// SPDX-License-Identifier: GPL-2.0-only
/* A task's cgroup and a cgroup's path, which the loader could not find out from inside a container. */
#include "paths.h"

static u64 cgroup_of(struct task_struct *p)
{
	struct css_set *set = BPF_CORE_READ(p, cgroups);
	struct cgroup_subsys_state *state = NULL;

	if (bpf_core_enum_value_exists(enum cgroup_subsys_id, cpu_cgrp_id))
		bpf_probe_read_kernel(&state, sizeof(state), (void *)set + bpf_core_field_offset(set->subsys) + sizeof(state) * CPU_CONTROLLER);
	/* cgroup v2 is hierarchy 0. */
	return (u64)(BPF_CORE_READ(state, cgroup, root, hierarchy_id) ? BPF_CORE_READ(state, cgroup) : BPF_CORE_READ(set, dfl_cgrp));
}

u64 kernel_cgroup_of(struct task_struct *p)
{
	struct cgroup *cgroup = (void *)cgroup_of(p);

	return BPF_CORE_READ(cgroup, kn, id);
}

__weak __noinline int write_path(u64 address, struct cgroup_path *path __arg_nonnull)
{
	struct cgroup *cgroup = (void *)address, *ancestor;
	/* In memory, so that the verifier need not follow its value. */
	volatile u32 *length = (void *)&path->text[sizeof(path->text) - sizeof(u32)];
	u32 level, at;

	__builtin_memset(path, 0, sizeof(*path));
	bpf_for(level, 1, BPF_CORE_READ(cgroup, level) + 1) {
		at = *length;
		if (at >= LONGEST_PATH - sizeof(u32))
			break;
		bpf_probe_read_kernel(&ancestor, sizeof(ancestor), (void *)address + bpf_core_field_offset(cgroup->ancestors) + sizeof(ancestor) * level);
		path->text[at] = '/';
		*length = at + bpf_probe_read_kernel_str(&path->text[at + 1], LONGEST_NAME, BPF_CORE_READ(ancestor, kn, name));
	}
	*length = 0;
	return 0;
}
