/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* What the programs here need of the kernel. They include no other header, so clang alone builds them. */
#pragma once

typedef unsigned int u32;
typedef unsigned long long u64;

#define SEC(name) __attribute__((section(name), used))
#define INLINE static __attribute__((always_inline))
/* A map's parameters are read from the types of these fields. */
#define NUMBER(name, value) int (*name)[value]

#define MAP_HASH 1
#define MAP_PERCPU_ARRAY 6
#define MAP_RINGBUF 27
#define TASK_DEAD 0x80

static void *(*const map_lookup)(void *map, const void *key) = (void *)1;
static long (*const map_update)(void *map, const void *key, const void *value, u64 flags) = (void *)2;
static long (*const map_delete)(void *map, const void *key) = (void *)3;
static u64 (*const monotonic_ns)(void) = (void *)5;
static u32 (*const this_cpu)(void) = (void *)8;
static u64 (*const current_ids)(void) = (void *)14;
static long (*const read_kernel)(void *to, u32 size, const void *from) = (void *)113;
static void *(*const ring_reserve)(void *ring, u64 size, u64 flags) = (void *)131;
static void (*const ring_submit)(void *data, u64 flags) = (void *)132;

/* The loader finds where these fields are in the running kernel. */
struct kernfs_node {
	u64 id;
} __attribute__((preserve_access_index));

struct cgroup {
	struct kernfs_node *kn;
} __attribute__((preserve_access_index));

struct css_set {
	struct cgroup *dfl_cgrp;
} __attribute__((preserve_access_index));

struct task_struct {
	int pid, static_prio;
	char comm[16];
	struct css_set *cgroups;
} __attribute__((preserve_access_index));

/* From the arguments of sched_switch. The fourth came with Linux 5.18. */
INLINE int is_still_runnable(const u64 *arguments)
{
	return (arguments[0] & 1) || !(u32)arguments[3];
}

char _license[] SEC("license") = "Dual MIT/GPL";
