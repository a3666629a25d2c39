/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What every unit needs: scx's API, the policy's (generated from ../ffi), and the policy itself.
 *
 * Each unit is a header that says what it offers, and a C file. The build compiles them as one,
 * and inlines every function that is not marked __noinline. One that is so marked, and
 * not static, is verified once rather than at each call, which makes loading several
 * times faster. The price is that it must return a number and check its pointers, and
 * can be handed only a task that a hook was given.
 *
 * Nothing here is locked. A task's state changes under its run queue's lock.
 * What one CPU reads of another is only a hint: it may cause a needless kick or
 * a late one, and the CPU that is kicked decides for itself. Sums that several CPUs
 * add to are atomic, and so is whatever decides that a timer may stop.
 */
#pragma once

#include <scx/common.bpf.h>

#include <policy.h>

#define US 1000ULL
#define MS 1000000ULL
#define CLOCK_MONOTONIC 1

/*
 * The slice that the kernel is told of. It is not the quantum: when it runs out,
 * ops.dispatch() asks the policy, and usually lets the task go on. This keeps the
 * tick alive under nohz_full, paces load balancing, and mends any missed kick.
 */
#define SLICE (8 * MS)

/*
 * The loader may change the settings at any time, and then advances the generation.
 * The policy itself keeps its virtual clock here.
 */
extern struct policy policy;
extern u32 generation;

/*
 * Not scx_bpf_now(). On a CPU from which another has just taken a task, that stands still until
 * the CPU next ticks or schedules, which if it is idle can be never.
 */
static inline u64 clock_now(void)
{
	return bpf_ktime_get_ns();
}

static inline u64 min_u64(u64 a, u64 b)
{
	return a < b ? a : b;
}

static inline u64 max_u64(u64 a, u64 b)
{
	return a > b ? a : b;
}

/* The number of the lowest bit that is set. There must be one. */
static inline u32 lowest_bit(u64 bits)
{
	return __builtin_popcountll(~bits & (bits - 1));
}

/* Stores a value and returns the old one. No load or store is reordered across it. */
#define exchange(pointer, value) __atomic_exchange_n(pointer, value, __ATOMIC_SEQ_CST)

/* A hook that sets things up must return 0 or a negative error number, and visibly so. */
static inline s32 checked(s32 error)
{
	return error <= 0 && error >= -4095 ? error : -EINVAL;
}

/* Defines an array that the loader sizes, and a function that finds an entry. */
#define DEFINE_TABLE(name, entry)                          \
	struct {                                           \
		__uint(type, BPF_MAP_TYPE_ARRAY);          \
		__uint(max_entries, 1);                    \
		__type(key, u32);                          \
		__type(value, struct entry);               \
	} name SEC(".maps");                               \
	struct entry *entry##_at(u32 index)                \
	{                                                  \
		return bpf_map_lookup_elem(&name, &index); \
	}
