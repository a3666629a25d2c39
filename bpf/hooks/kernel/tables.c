// SPDX-License-Identifier: GPL-2.0-only
/* Where the scheduler's state is kept, and the timers, which the kernel keeps beside it. */
#include "../base.h"

#define CLOCK_MONOTONIC 1
/* Entries that different CPUs write are kept off each other's cache lines. */
#define APART __attribute__((aligned(128)))

/* Set by the loader before loading. */
const volatile u32 max_groups = ROOT_GROUP + 1;
/* For tests: act as if tasks whose pid is a multiple of this had no context. */
const volatile u32 forget_every;

struct globals globals APART;
static struct sampler sampler APART;
static struct programs programs APART;

struct cpu_entry {
	struct cpu_state cpu;
} APART;

struct queue_entry {
	struct queue queue;
} APART;

struct domain_entry {
	struct domain domain;
	struct bpf_timer timer;
} APART;

struct group_entry {
	struct group group;
	struct bpf_timer timer;
	/* It has a DSQ and a timer, which outlast the cgroup. */
	bool is_prepared;
} APART;

struct decay_entry {
	struct bpf_timer timer;
};

DEFINE_TABLE(cpus, cpu_entry)
DEFINE_TABLE(queues, queue_entry)
DEFINE_TABLE(domains, domain_entry)
DEFINE_TABLE(groups, group_entry)
DEFINE_TABLE(decays, decay_entry)

struct {
	__uint(type, BPF_MAP_TYPE_PERCPU_ARRAY);
	__uint(max_entries, 1);
	__type(key, u32);
	__type(value, struct counters);
} counters SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_TASK_STORAGE);
	__uint(map_flags, BPF_F_NO_PREALLOC);
	__type(key, int);
	__type(value, struct task_context);
} task_contexts SEC(".maps");

struct globals *kernel_globals(void)
{
	return &globals;
}

struct sampler *kernel_sampler(void)
{
	return &sampler;
}

struct programs *kernel_programs(void)
{
	return &programs;
}

struct cpu_state *kernel_cpu(u32 cpu)
{
	return (void *)cpu_entry_at(cpu);
}

struct queue *kernel_queue(u32 queue)
{
	return (void *)queue_entry_at(queue);
}

struct domain *kernel_domain(u32 domain)
{
	return (void *)domain_entry_at(domain);
}

struct group *kernel_group(u32 group)
{
	return (void *)group_entry_at(group);
}

u32 kernel_max_groups(void)
{
	return max_groups;
}

struct counters *kernel_counters(void)
{
	u32 zero = 0;

	return bpf_map_lookup_elem(&counters, &zero);
}

struct task_context *kernel_create_task(struct task_struct *p)
{
	return bpf_task_storage_get(&task_contexts, p, NULL, BPF_LOCAL_STORAGE_GET_F_CREATE);
}

struct task_context *kernel_task(struct task_struct *p)
{
	if (forget_every && (u32)p->pid % forget_every == 0)
		return NULL;
	return bpf_task_storage_get(&task_contexts, p, NULL, 0);
}

static int on_domain_timer(void *map, u32 *index, struct domain_entry *entry)
{
	timers_check_domain(*index);
	return 0;
}

static int on_release_timer(void *map, u32 *index, struct group_entry *entry)
{
	timers_release(*index);
	return 0;
}

static int on_decay_timer(void *map, u32 *index, struct decay_entry *entry)
{
	timers_decay();
	return 0;
}

#define INIT_TIMER(entry, table, callback) \
	(!(entry) ? -EINVAL :              \
		    bpf_timer_init(&(entry)->timer, &table, CLOCK_MONOTONIC) ?: bpf_timer_set_callback(&(entry)->timer, callback))

s32 kernel_init_timers(void)
{
	struct decay_entry *decay = decay_entry_at(0);
	struct domain_entry *domain;
	u32 i;

	bpf_for(i, 0, kernel_nr_domains()) {
		domain = domain_entry_at(i);
		if (INIT_TIMER(domain, domains, on_domain_timer))
			return -ENOMEM;
	}
	return INIT_TIMER(decay, decays, on_decay_timer) ? -ENOMEM : 0;
}

/* An earlier attempt may have got part of the way. */
bool kernel_prepare_group(u32 group, u64 dsq)
{
	struct group_entry *entry = group_entry_at(group);
	s32 error;

	if (!entry || entry->is_prepared)
		return entry;
	error = scx_bpf_create_dsq(dsq, -1);
	if (error && error != -EEXIST)
		return false;
	return entry->is_prepared = !INIT_TIMER(entry, groups, on_release_timer);
}

void kernel_start_domain_timer(u32 domain, u64 delay)
{
	struct domain_entry *entry = domain_entry_at(domain);

	if (entry)
		bpf_timer_start(&entry->timer, delay, 0);
}

void kernel_start_release_timer(u32 group, u64 delay)
{
	struct group_entry *entry = group_entry_at(group);

	if (entry)
		bpf_timer_start(&entry->timer, delay, 0);
}

void kernel_start_decay_timer(u64 delay)
{
	struct decay_entry *entry = decay_entry_at(0);

	if (entry)
		bpf_timer_start(&entry->timer, delay, 0);
}
