/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * CPUs, and the domains of CPUs that share a cache. Each domain has a queue for the
 * tasks that may run on all of its CPUs, and each CPU has one for the rest. Queues
 * are numbered: one for each CPU, then one for each domain.
 */
#pragma once

#include "base.h"

#define MAX_CPUS 8192
#define MAX_DOMAIN_CPUS 8
/* A CPU that has not dispatched for this long is going offline or runs real-time work. */
#define STALL_TIME (100 * MS)

/* Set by the loader before loading. They count the CPUs that could ever be online. */
extern const volatile u32 nr_cpus, nr_domains;
/* No CPU from this number up has been online. A loop over the CPUs stops here. */
extern u32 nr_used_cpus;

struct cpu_ctx {
	/* A copy of the running task, for other CPUs to compare with. */
	struct policy_task task;
	/* When its last task stopped, by our clock and by the one that the kernel charges tasks by. */
	u64 stopped_at, stopped_at_task_clock;
	/* When its task started, and for how long it had run others before. */
	u64 started_at, busy_time;
	u64 dispatched_at;
	u64 balance_at;
	/* The queue that load balancing looked at last: a domain, and a slot of that. */
	u32 balance_domain, balance_slot;
	/* One more than the queue that it was woken to take a task from, or 0. */
	u32 steal_from;
	u32 generation;
	/* Of the runnable tasks that are pinned here: now, and at the last report of the demand. */
	s32 pinned_weight;
	u32 reported_pinned_weight;
	/* At that report: the same, or the running task's weight if that was more. */
	u32 confined_weight;
	/* It runs one of our tasks. */
	bool busy;
	/* Another is already in its local DSQ, to run next. */
	bool has_next;
	/* A waiting task is to preempt the running one. */
	bool need_resched;
	/* The task that is preempted waits for this CPU, and does not look for another. */
	bool no_push;
	/* Its task is moving to an idle core. */
	bool is_leaving;
	bool yielded;
	bool offline;
	u32 frequency_hint;
	u64 hinted_at;
	struct utilisation utilisation;
	/* For ops.dispatch() to try a put on. The stack has no room for a task to grow in. */
	struct policy_task trial;
} __attribute__((aligned(128)));

struct domain {
	struct bpf_timer timer;
	/* NEVER only while no task waits in the domain. */
	u64 timer_at;
	/* Until then a deadline may be at stake. */
	u64 precise_until;
	u32 index;
	u32 nr_cpus;
	s32 cpus[MAX_DOMAIN_CPUS];
} __attribute__((aligned(128)));

/* Lists each domain's CPUs, and readies its timer. Returns 0 or a negative error number. */
s32 init_topology(void);

struct cpu_ctx *cpu_ctx_at(u32 cpu);
void set_offline(s32 cpu, bool offline);
bool is_offline(s32 cpu);
bool is_stalled(s32 cpu, u64 now);

u32 domain_index(u32 cpu);
u32 domain_queue(u32 cpu);
struct domain *domain_at(u32 index);
struct domain *domain_of(u32 cpu);
struct domain *domain_of_queue(u32 queue);
/* @i must be below d->nr_cpus. */
s32 domain_cpu(const struct domain *d, u32 i);

/* Unlike bpf_for(), this calls nothing. */
#define for_each_in_domain(i, d) for (i = 0; i < MAX_DOMAIN_CPUS && i < (d)->nr_cpus; i++)
