// SPDX-License-Identifier: GPL-2.0-only
/* Where the scheduler's state is kept. */
#include "tables.h"

/* Set by the loader before loading. */
const volatile u32 max_groups = ROOT_GROUP + 1;
/* For tests: act as if tasks whose pid is a multiple of this had no context. */
const volatile u32 forget_every;

struct globals globals APART;
static struct sampler sampler APART;
/* The loader carries this over from one attachment to the next. */
struct programs programs APART;

struct cpu_entry {
	struct cpu_state cpu;
} APART;

struct queue_entry {
	struct queue queue;
} APART;

DEFINE_TABLE(cpus, cpu_entry)
DEFINE_TABLE(queues, queue_entry)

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
