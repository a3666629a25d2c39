/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The C side of the scheduler, which decides nothing. It is C because rustc emits no CO-RE
 * relocations. The files here raise the scheduler's events and carry out its actions. Those in
 * kernel/ define the kernel_*() functions, which are the methods of its Kernel trait.
 */
#pragma once

#include <scx/common.bpf.h>

/* Generated from ../ffi. */
#include <sched.h>

#define US 1000ULL
#define MS 1000000ULL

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
	static struct entry *entry##_at(u32 index)         \
	{                                                  \
		return bpf_map_lookup_elem(&name, &index); \
	}

/* These three return 0 or a negative error number. */
s32 kernel_init_dsqs(void);
s32 kernel_init_cpu_sets(void);
s32 kernel_init_timers(void);
/* NULL if there is no memory. */
struct task_context *kernel_create_task(struct task_struct *p);
/* From dispatch. */
void kernel_restart_lost_timers(void);
/* For a task that leaves us. */
void kernel_end_watch(struct task_struct *p);
/* From the tick. */
void kernel_note_interrupt_context(void);
