// SPDX-License-Identifier: GPL-2.0-only
#include "cgroup.h"

#include "quota.h"
#include "throttle.h"

/* Nobody nests cgroups deeper. A task that was would count as the root's. */
#define MAX_CGROUP_LEVELS 1024

const volatile bool follows_cgroups;
/* The size of the table of groups. */
const volatile u32 max_groups = ROOT_GROUP + 1;
/* The cgroups that have no group of their own. The loader reports them. */
u32 nr_merged_cgroups;

struct {
	__uint(type, BPF_MAP_TYPE_HASH);
	__uint(map_flags, BPF_F_NO_PREALLOC);
	__uint(max_entries, 1);
	__type(key, u64);
	__type(value, u32);
} group_by_id SEC(".maps");

/* The entry that was given out last. The kernel creates and removes one cgroup at a time. */
static u32 last_created;

static u32 group_with_id(u64 id)
{
	const u32 *index = bpf_map_lookup_elem(&group_by_id, &id);

	return index ? *index : 0;
}

u32 group_of(struct cgroup *cgroup)
{
	return group_with_id(cgroup->kn->id);
}

/* @address is that of a cgroup, or 0. */
__noinline u32 nearest_group(u64 address)
{
	struct cgroup *cgroup = (void *)address;
	u32 index;

	bpf_repeat(MAX_CGROUP_LEVELS) {
		if (!cgroup || !BPF_CORE_READ(cgroup, level))
			break;
		if ((index = group_with_id(BPF_CORE_READ(cgroup, kn, id))))
			return index;
		cgroup = BPF_CORE_READ(cgroup, self.parent, cgroup);
	}
	return ROOT_GROUP;
}

u32 group_for(struct cgroup *cgroup)
{
	return nr_groups ? nearest_group((u64)BPF_CORE_READ(cgroup, self.cgroup)) : ROOT_GROUP;
}

static struct group *configurable(u32 index)
{
	return index > ROOT_GROUP ? group_at(index) : NULL;
}

static int reweigh(struct group *g, u32 index)
{
	u32 weight = group_weight_value(&g->setting);

	return add_to_group(index, 0, weight - exchange(&g->weight, weight));
}

__noinline int set_group_weight(u32 index, u32 weight)
{
	struct group *g = configurable(index);

	if (!g)
		return 0;
	g->setting.weight = weight;
	return reweigh(g, index);
}

__noinline int set_group_idle(u32 index, bool is_idle)
{
	struct group *g = configurable(index);

	if (!g)
		return 0;
	group_weight_set_idle(&g->setting, is_idle);
	return reweigh(g, index);
}

/* The kernel says "no limit" with the greatest number. */
static u64 nanos(u64 micros)
{
	return min_u64(micros, NEVER / US) * US;
}

__noinline int set_group_quota(u32 index, u64 period_us, u64 quota_us, u64 burst_us)
{
	struct group *g = configurable(index);
	struct quota quota;

	quota_init(&quota, nanos(quota_us), nanos(period_us), nanos(burst_us));
	if (!g || quota_equals(&quota, &g->quota))
		return 0;
	g->quota = quota;
	g->quota_full_at = 0;
	if (quota_is_limited(&quota))
		any_quota = true;
	review_throttled(g);
	return 0;
}

/*
 * Entries are used in turn, so one lies free for as long as it can. Tasks that are
 * exiting may still count in a group after its cgroup has gone.
 */
__noinline u32 next_free_entry(void)
{
	const u32 first = ROOT_GROUP + 1;
	const struct group *g;

	bpf_repeat(max_groups - first) {
		last_created = last_created >= first && last_created + 1 < max_groups ? last_created + 1 : first;
		if ((g = group_at(last_created)) && !g->id && !g->tasks && g->load == g->weight && !g->nr_throttled)
			return last_created;
	}
	return 0;
}

/* Returns 0 if there is no room. */
static u32 add_group(u64 id, u32 parent)
{
	const struct group *above = group_at(parent);
	u32 index = above && above->depth < MAX_DEPTH ? next_free_entry() : 0;
	struct group *g = configurable(index);

	if (!above || !g || (!g->is_set_up && init_throttling(g, index)))
		return 0;
	g->is_set_up = true;
	g->parent = parent;
	g->depth = above->depth + 1;
	g->setting.is_idle = false;
	g->share = (struct group_share){};
	g->lag = 0;
	if (bpf_map_update_elem(&group_by_id, &id, &index, BPF_ANY))
		return 0;
	g->id = id;
	nr_groups++;
	return index;
}

void create_group(struct cgroup *cgroup, const struct scx_cgroup_init_args *args)
{
	u32 index;

	if (!cgroup->level)
		return;
	if (!(index = add_group(cgroup->kn->id, nearest_group((u64)BPF_CORE_READ(cgroup, self.parent, cgroup)))))
		nr_merged_cgroups++;
	set_group_weight(index, args->weight);
	if (bpf_core_field_exists(args->bw_quota_us))
		set_group_quota(index, args->bw_period_us, args->bw_quota_us, args->bw_burst_us);
	if (bpf_core_field_exists(args->sched_idle))
		set_group_idle(index, args->sched_idle);
}

void remove_group(struct cgroup *cgroup)
{
	u64 id = cgroup->kn->id;
	u32 index = group_with_id(id);
	struct group *g = configurable(index);

	if (!g) {
		nr_merged_cgroups -= cgroup->level > 0;
		return;
	}
	set_group_quota(index, 0, NEVER, 0);
	bpf_map_delete_elem(&group_by_id, &id);
	g->id = 0;
	nr_groups--;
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
	u32 index = group_with_id(files->id);

	set_group_idle(index, files->is_idle);
	set_group_weight(index, files->weight);
	set_group_quota(index, files->period_us, files->quota_us, files->burst_us);
	return 0;
}
