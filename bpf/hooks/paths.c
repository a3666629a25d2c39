// SPDX-License-Identifier: GPL-2.0-only
/* A cgroup's path, which the loader could not find out from inside a container. */
#include "paths.h"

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
