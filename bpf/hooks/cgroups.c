// SPDX-License-Identifier: GPL-2.0-only
/*
 * The cgroup hooks, and which group stands for each cgroup. The loader takes out those of the
 * hooks that are not wanted, or that the kernel lacks.
 */
#include "cgroups.h"
#include "paths.h"

/* Nobody nests cgroups deeper. A task that was would count as the root's. */
#define MAX_CGROUP_LEVELS 1024

const volatile bool follows_cgroups;
/* The cgroups that count as part of their parents. The loader reports them. */
u32 nr_merged_cgroups;

struct {
	__uint(type, BPF_MAP_TYPE_HASH);
	__uint(map_flags, BPF_F_NO_PREALLOC);
	__uint(max_entries, 1);
	__type(key, u64);
	__type(value, u32);
} group_by_id SEC(".maps");

/* The loader reads this. */
struct {
	__uint(type, BPF_MAP_TYPE_HASH);
	__uint(map_flags, BPF_F_NO_PREALLOC);
	__uint(max_entries, 1);
	__type(key, u32);
	__type(value, struct cgroup_path);
} path_by_group SEC(".maps");

/* The loader writes this. It goes by path, since a service that restarts has a new cgroup. */
struct {
	__uint(type, BPF_MAP_TYPE_HASH);
	__uint(map_flags, BPF_F_NO_PREALLOC);
	__uint(max_entries, 256);
	__type(key, struct cgroup_path);
	__type(value, bool);
} critical_paths SEC(".maps");

/* Not every kernel has this field. */
struct task_group___settings {
	int idle;
} __attribute__((preserve_access_index));

/* 0 if the cgroup has none of its own. */
static u32 group_with_id(u64 id)
{
	const u32 *group = bpf_map_lookup_elem(&group_by_id, &id);

	return group ? *group : 0;
}

/* @address is that of a cgroup, or 0. */
__weak __noinline u32 nearest_group(u64 address)
{
	struct cgroup *cgroup = (void *)address;
	u32 group;

	bpf_repeat(MAX_CGROUP_LEVELS) {
		if (!cgroup || !BPF_CORE_READ(cgroup, level))
			break;
		if ((group = group_with_id(BPF_CORE_READ(cgroup, kn, id))))
			return group;
		cgroup = BPF_CORE_READ(cgroup, self.parent, cgroup);
	}
	return ROOT_GROUP;
}

static u32 group_for(struct cgroup *cgroup)
{
	return cgroup->level ? nearest_group((u64)BPF_CORE_READ(cgroup, self.cgroup)) : ROOT_GROUP;
}

/* The kernel says "no limit" with the greatest number. */
static u64 nanos(u64 micros)
{
	return micros < ~0ULL / US ? micros * US : ~0ULL;
}

__weak __noinline int set_bandwidth(u32 group, u64 period_us, u64 quota_us, u64 burst_us)
{
	cgroups_set_quota(group, nanos(quota_us), nanos(period_us), nanos(burst_us));
	return 0;
}

/* Up to 7.2 the kernel reports only changes in cpu.idle, so this reads what its own scheduler has. */
static bool is_idle(struct cgroup *cgroup)
{
	struct task_group___settings *group = NULL;

	if (!bpf_core_field_exists(group->idle))
		return false;
	bpf_probe_read_kernel(&group, sizeof(group), (void *)cgroup + bpf_core_field_offset(cgroup->subsys) + sizeof(group) * CPU_CONTROLLER);
	return BPF_CORE_READ(group, idle) > 0;
}

static void look_up_critical(u32 group)
{
	const struct cgroup_path *path = bpf_map_lookup_elem(&path_by_group, &group);

	cgroups_set_critical(group, path && bpf_map_lookup_elem(&critical_paths, path));
}

s32 BPF_STRUCT_OPS_SLEEPABLE(sjfcfs_cgroup_init, struct cgroup *cgroup, struct scx_cgroup_init_args *args)
{
	/* The kernel creates one cgroup at a time. */
	static struct cgroup_path path;
	u64 id = cgroup->kn->id;
	u32 group;

	if (!cgroup->level)
		return 0;
	group = cgroups_create(nearest_group((u64)BPF_CORE_READ(cgroup, self.parent, cgroup)));
	if (!group || bpf_map_update_elem(&group_by_id, &id, &group, BPF_ANY)) {
		cgroups_remove(group);
		nr_merged_cgroups++;
		return 0;
	}
	cgroups_set_weight(group, args->weight);
	if (bpf_core_field_exists(args->bw_quota_us))
		set_bandwidth(group, args->bw_period_us, args->bw_quota_us, args->bw_burst_us);
	cgroups_set_idle(group, is_idle(cgroup));
	write_path((u64)BPF_CORE_READ(cgroup, self.cgroup), &path);
	bpf_map_update_elem(&path_by_group, &group, &path, BPF_ANY);
	look_up_critical(group);
	return 0;
}

void BPF_STRUCT_OPS(sjfcfs_cgroup_exit, struct cgroup *cgroup)
{
	u64 id = cgroup->kn->id;
	u32 group = group_with_id(id);

	if (group) {
		bpf_map_delete_elem(&group_by_id, &id);
		bpf_map_delete_elem(&path_by_group, &group);
	} else if (cgroup->level) {
		nr_merged_cgroups--;
	}
	cgroups_remove(group);
}

void BPF_STRUCT_OPS(sjfcfs_cgroup_move, struct task_struct *p, struct cgroup *from, struct cgroup *to)
{
	tasks_change_group(p, group_for(to));
}

void BPF_STRUCT_OPS(sjfcfs_cgroup_set_weight, struct cgroup *cgroup, u32 weight)
{
	cgroups_set_weight(group_with_id(cgroup->kn->id), weight);
}

void BPF_STRUCT_OPS(sjfcfs_cgroup_set_bandwidth, struct cgroup *cgroup, u64 period_us, u64 quota_us, u64 burst_us)
{
	set_bandwidth(group_with_id(cgroup->kn->id), period_us, quota_us, burst_us);
}

void BPF_STRUCT_OPS(sjfcfs_cgroup_set_idle, struct cgroup *cgroup, bool is_idle)
{
	cgroups_set_idle(group_with_id(cgroup->kn->id), is_idle);
}

/* What the loader has read from a cgroup's files. */
struct cgroup_files {
	u64 id;
	u64 period_us, quota_us, burst_us;
	u32 weight;
	u32 is_idle;
};

/* Puts the type in the skeleton. */
const struct cgroup_files cgroup_files_type;

/* The loader runs this, for what the kernel has no hook to report. */
SEC("syscall")
int configure_group(const struct cgroup_files *files)
{
	u32 group = group_with_id(files->id);

	cgroups_set_idle(group, files->is_idle);
	cgroups_set_weight(group, files->weight);
	set_bandwidth(group, files->period_us, files->quota_us, files->burst_us);
	return 0;
}

/* And this for each group, when it has changed critical_paths. */
SEC("syscall")
int review_group(const u32 *group)
{
	look_up_critical(*group);
	return 0;
}
