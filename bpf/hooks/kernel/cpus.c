// SPDX-License-Identifier: GPL-2.0-only
/* The machine: its clock, its topology, and which CPUs are idle. */
#include "../base.h"

/* Where a CPU is. Sets 0 and 1 are the fast and the slow CPUs; then come the caches and nodes. */
struct cpu_place {
	u16 is_slow;
	u16 cache_set, node_set;
	u16 sibling;
};

struct cpu_set {
	struct bpf_cpumask __kptr *mask;
};

/* Set by the loader before loading, so the verifier knows them, and drops the code that is not needed. */
const volatile u32 nr_cpus = 1, nr_domains = 1;
const volatile u16 domain_of_cpu[MAX_CPUS];
const volatile struct topology machine;
const volatile struct cpu_place cpu_places[MAX_CPUS];
const volatile u64 tick_period = 4 * MS, watchdog_timeout = 30000 * MS;

DEFINE_TABLE(cpu_sets, cpu_set)

static const volatile struct cpu_place *place_of(u32 cpu)
{
	return &cpu_places[kernel_opaque(cpu) % MAX_CPUS];
}

u32 kernel_nr_cpus(void)
{
	return nr_cpus;
}

u32 kernel_nr_domains(void)
{
	return nr_domains;
}

void kernel_topology(struct topology *topology)
{
	*topology = (struct topology){ machine.has_smt, machine.has_caches, machine.has_nodes, machine.has_slow_cores };
}

u32 kernel_domain_of(u32 cpu)
{
	return nr_domains == 1 ? 0 : domain_of_cpu[kernel_opaque(cpu) % MAX_CPUS];
}

bool kernel_is_slow(u32 cpu)
{
	return place_of(cpu)->is_slow;
}

u32 kernel_sibling_of(u32 cpu)
{
	return place_of(cpu)->sibling;
}

u64 kernel_tick_period(void)
{
	return tick_period;
}

u64 kernel_watchdog_timeout(void)
{
	return watchdog_timeout;
}

/*
 * Not scx_bpf_now(). On a CPU from which another has just taken a task, that stands still until
 * the CPU next ticks or schedules, which if it is idle can be never.
 */
u64 kernel_now(void)
{
	return bpf_ktime_get_ns();
}

u32 kernel_this_cpu(void)
{
	return bpf_get_smp_processor_id();
}

bool kernel_is_online(u32 cpu)
{
	const struct cpumask *online = scx_bpf_get_online_cpumask();
	bool is_online = bpf_cpumask_test_cpu(cpu, online);

	scx_bpf_put_cpumask(online);
	return is_online;
}

__weak __noinline int add_to_set(u32 index, s32 cpu)
{
	struct cpu_set *set = cpu_set_at(index);
	struct bpf_cpumask *mask;

	if (!set)
		return -EINVAL;
	if (!(mask = bpf_kptr_xchg(&set->mask, NULL)) && !(mask = bpf_cpumask_create()))
		return -ENOMEM;
	bpf_cpumask_set_cpu(cpu, mask);
	if ((mask = bpf_kptr_xchg(&set->mask, mask)))
		bpf_cpumask_release(mask);
	return 0;
}

s32 kernel_init_cpu_sets(void)
{
	s32 cpu, error;

	bpf_for(cpu, 0, nr_cpus) {
		const volatile struct cpu_place *place = place_of(cpu);

		if ((error = add_to_set(place->is_slow, cpu) ?: add_to_set(place->cache_set, cpu) ?:
								add_to_set(place->node_set, cpu)))
			return error;
	}
	return 0;
}

bool kernel_any_idle(void)
{
	const struct cpumask *idle = scx_bpf_get_idle_cpumask();
	bool any = nr_cpus <= 64 ? idle->bits[0] : !bpf_cpumask_empty(idle);

	scx_bpf_put_idle_cpumask(idle);
	return any;
}

u32 kernel_find_idle(u32 cpu, u32 scope, bool whole_core)
{
	const volatile struct cpu_place *place = place_of(cpu);
	u32 index = scope == SCOPE_CACHE ? place->cache_set : scope == SCOPE_NODE ? place->node_set : !place->is_slow;
	const struct cpumask *idle = whole_core ? scx_bpf_get_idle_smtmask() : scx_bpf_get_idle_cpumask();
	struct bpf_cpumask *mask;
	struct cpu_set *set;
	u32 found = NONE;

	if (scope == SCOPE_PREV || scope == SCOPE_MISFIT) {
		if (bpf_cpumask_test_cpu(cpu, idle))
			found = cpu;
	} else if ((set = cpu_set_at(index))) {
		bpf_rcu_read_lock();
		if ((mask = set->mask))
			found = bpf_cpumask_any_and_distribute(cast_mask(mask), idle);
		bpf_rcu_read_unlock();
	}
	scx_bpf_put_idle_cpumask(idle);
	return found < nr_cpus ? found : NONE;
}

bool kernel_claim_idle(u32 cpu)
{
	return scx_bpf_test_and_clear_cpu_idle(cpu);
}

u32 kernel_claim_any_idle(struct task_struct *p, bool whole_core)
{
	s32 cpu = scx_bpf_pick_idle_cpu(p->cpus_ptr, whole_core ? SCX_PICK_IDLE_CORE : 0);

	return cpu >= 0 ? cpu : NONE;
}

void kernel_kick(u32 cpu, u32 kick)
{
	if (kick != KICK_NONE)
		scx_bpf_kick_cpu(cpu, kick == KICK_IF_IDLE ? SCX_KICK_IDLE : kick == KICK_PREEMPT ? SCX_KICK_PREEMPT : 0);
}

u32 kernel_capacity(u32 cpu)
{
	return scx_bpf_cpuperf_cap(cpu);
}

void kernel_set_frequency(u32 cpu, u32 hint)
{
	scx_bpf_cpuperf_set(cpu, hint);
}
