/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What the scheduler remembers.
 *
 * CPUs are grouped into domains that share a cache. Each domain has a queue for
 * the tasks that may run on all of its CPUs, and each CPU has one for the rest.
 *
 * Nothing here is locked. A task's state changes under its run queue's lock.
 * What one CPU reads of another is only a hint: it may cause a needless kick or
 * a late one, and the CPU that is kicked decides for itself.
 */
#pragma once

#define MAX_CPUS 8192
#define MAX_DOMAIN_CPUS 8
#define MS 1000000ULL
#define TASK_RUNNING 0

/*
 * The slice that the kernel is told of. It is not the quantum: when it runs out,
 * ops.dispatch() asks the policy, and usually lets the task go on. This keeps the
 * tick alive under nohz_full, paces load balancing, and mends any missed kick.
 */
#define HEARTBEAT (8 * MS)

/* Set by the loader before loading. */
const volatile u32 nr_cpus = 1; /* that could ever be online */
const volatile u32 nr_domains = 1;
const volatile u16 domain_of_cpu[MAX_CPUS];
/* For tests: act as if tasks whose pid is a multiple of this had no context. */
const volatile u32 forget_every;

/*
 * The loader may change the settings at any time, and then advances the generation.
 * The policy itself notes what it has learnt here, at most once a millisecond.
 */
struct policy policy;
u32 generation;

enum stage {
	ASLEEP,
	READY,
	RUNNING,
	/* Queued with the rest of its quantum, having lost its CPU to an outsider. */
	INTERRUPTED,
};

struct task_ctx {
	struct policy_task task;
	u64 woke_at;
	u64 last_wait;
	enum stage stage;
	s32 last_cpu;
	/* The next ops.enqueue() is for an interruption. */
	bool cut_short;
	/* It falls due before the wait bound: it is urgent, or held back for its waker. */
	bool due_early;
};

struct cpu_ctx {
	/* A copy of the running task, for other CPUs to compare with. */
	struct policy_task task;
	u64 dispatched_at;
	u64 balance_at;
	/* Where in the list of queues load balancing looked last. */
	u32 cursor;
	u32 generation;
	/* It runs one of our tasks. */
	bool busy;
	/* Another is already on the CPU, to go next. */
	bool followed;
	/* A waiting task has beaten it. */
	bool claimed;
	/* One that will soon give the CPU back. */
	bool borrowed;
	bool yielded;
	bool offline;
} __attribute__((aligned(128)));

/* Queues are numbered: one for each CPU, then one for each domain. */
struct queue {
	/* When to look for tasks that will soon be overdue. */
	u64 scan_at;
	/* For each of its DSQs: later than this, it can be taken to be empty. */
	u64 stocked_until[2];
	u32 generation;
	/* It may hold a task that another CPU could take. */
	bool offers;
} __attribute__((aligned(64)));

struct domain {
	struct bpf_timer timer;
	/* NEVER only while no task waits in the domain. */
	u64 timer_at;
	/* Until then the wait bound may be at stake. */
	u64 exact_until;
	u32 nr_cpus;
	s32 cpus[MAX_DOMAIN_CPUS];
} __attribute__((aligned(128)));

struct {
	__uint(type, BPF_MAP_TYPE_TASK_STORAGE);
	__uint(map_flags, BPF_F_NO_PREALLOC);
	__type(key, int);
	__type(value, struct task_ctx);
} task_ctxs SEC(".maps");

/* An array that the loader sizes, and a function that finds an entry. */
#define TABLE(name, entry)                                                      \
	struct {                                                                \
		__uint(type, BPF_MAP_TYPE_ARRAY);                               \
		__uint(max_entries, 1);                                         \
		__type(key, u32);                                               \
		__type(value, struct entry);                                    \
	} name SEC(".maps");                                                    \
	static struct entry *entry##_at(u32 index)                              \
	{                                                                       \
		return bpf_map_lookup_elem(&name, &index);                      \
	}

TABLE(cpu_ctxs, cpu_ctx)
TABLE(queues, queue)
TABLE(domains, domain)

static u64 earlier(u64 a, u64 b)
{
	return a < b ? a : b;
}

static u32 domain_index(u32 cpu)
{
	return domain_of_cpu[cpu % MAX_CPUS];
}

static u32 domain_queue(u32 cpu)
{
	return nr_cpus + domain_index(cpu);
}

static struct domain *domain_of_queue(u32 queue)
{
	return domain_at(queue < nr_cpus ? domain_index(queue) : queue - nr_cpus);
}

/* @i must be below d->nr_cpus. */
static s32 domain_cpu(const struct domain *d, u32 i)
{
	barrier_var(i);
	return d->cpus[i % MAX_DOMAIN_CPUS];
}

/* Unlike bpf_for(), this calls nothing. */
#define for_each_in_domain(i, d) for (i = 0; i < MAX_DOMAIN_CPUS && i < (d)->nr_cpus; i++)

static bool is_offline(s32 cpu)
{
	const struct cpu_ctx *c = cpu_ctx_at(cpu);

	return !c || c->offline;
}

/* A task that waits in @d will reach the wait bound at @due, or has. */
static void be_exact(struct domain *d, u64 due, u64 now)
{
	due = due > now ? due : now;
	if (d && d->exact_until < due + HEARTBEAT)
		d->exact_until = due + 2 * HEARTBEAT;
}

/* Whether the timer decides when tasks give way in @d, and not just the tick. */
static bool is_exact(const struct domain *d, u64 now)
{
	return policy_is_exact(&policy) || now < d->exact_until;
}

/* NULL if there was no memory for one. Such a task is simply treated as overdue. */
static struct task_ctx *ctx_of(struct task_struct *p)
{
	if (forget_every && (u32)p->pid % forget_every == 0)
		return NULL;
	return bpf_task_storage_get(&task_ctxs, p, NULL, 0);
}

/* The system waits on per-CPU kernel threads, so they wait for nothing. */
static bool is_urgent(const struct task_struct *p)
{
	return (p->flags & PF_KTHREAD) && p->nr_cpus_allowed == 1;
}

/*
 * Running BPF may itself disable migration for the current task, so that count
 * is discounted. A wrong "no" is safe: no task is ever sent to another CPU, and
 * the kernel checks again when a CPU takes one. (scx's exact test needs the
 * kernel's config file, which not every host has.)
 */
static bool is_pinned(const struct task_struct *p)
{
	return p->nr_cpus_allowed == 1 ||
	       (p->migration_disabled && p->migration_disabled > (p == bpf_get_current_task_btf()));
}

static bool may_run_on(const struct task_struct *p, s32 cpu)
{
	if (is_pinned(p))
		return cpu == scx_bpf_task_cpu(p);
	return p->nr_cpus_allowed >= nr_cpus || bpf_cpumask_test_cpu(cpu, p->cpus_ptr);
}

/* If not, a wake-up comes from an interrupt, and has nothing to do with the current task. */
static bool is_in_system_call(void)
{
	const struct pt_regs *regs = (void *)bpf_task_pt_regs(bpf_get_current_task_btf());

#if defined(__TARGET_ARCH_x86)
	return (long)regs->orig_ax >= 0;
#elif defined(__TARGET_ARCH_arm64)
	return regs->syscallno >= 0;
#else
	return regs->cause == 8; /* RISC-V's ecall from user mode */
#endif
}
