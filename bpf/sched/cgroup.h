/* SPDX-License-Identifier: GPL-2.0-only */
/* Keeping the groups in step with the kernel's cgroups and their settings. */
#pragma once

#include "group.h"

/* Set by the loader before loading. If it is false, none of this may be called. */
extern const volatile bool follows_cgroups;

/* A cgroup that is one too many, or too deep, counts as part of its parent. */
void create_group(struct cgroup *cgroup, const struct scx_cgroup_init_args *args);
void remove_group(struct cgroup *cgroup);
/* The group for a task in this cgroup. */
u32 group_for(struct cgroup *cgroup);

/* The cgroup's own group, or 0, which the functions below ignore. */
u32 group_of(struct cgroup *cgroup);
int set_group_weight(u32 index, u32 weight);
int set_group_idle(u32 index, bool is_idle);
int set_group_quota(u32 index, u64 period_us, u64 quota_us, u64 burst_us);
