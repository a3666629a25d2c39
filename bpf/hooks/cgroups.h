/* SPDX-License-Identifier: GPL-2.0-only */
#pragma once

#include "base.h"

/* Set by the loader before loading. If it is false, the kernel may not say which cgroup a task is in. */
extern const volatile bool follows_cgroups;

/* The group for a task in this cgroup. */
static u32 group_for(struct cgroup *cgroup);

/* Moves the task to the group of its autogroup, or out of one. */
int follow_autogroup(struct task_struct *p __arg_trusted);
