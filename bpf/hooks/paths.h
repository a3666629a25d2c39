/* SPDX-License-Identifier: GPL-2.0-only */
#pragma once

#include "base.h"

#define CPU_CONTROLLER bpf_core_enum_value(enum cgroup_subsys_id, cpu_cgrp_id)

/* No further name is added to a path that is this long. */
#define LONGEST_PATH 512
#define LONGEST_NAME 256

/* From the root of the hierarchy, such as "/a/b", and then zeros. The root's is empty. */
struct cgroup_path {
	u8 text[LONGEST_PATH + LONGEST_NAME];
} __attribute__((aligned(8)));

/* The address of a task's cgroup, in the hierarchy that has the cpu controller. It needs no mount, and no process id. */
static u64 cgroup_of(struct task_struct *p);

/* @address is that of a cgroup. */
int write_path(u64 address, struct cgroup_path *path __arg_nonnull);
