// SPDX-License-Identifier: GPL-2.0-only
#include "idle.h"

#include "affinity.h"
#include "queue.h"
#include "topology.h"

#define MAX_THREADS_PER_CORE 8

/* Where a CPU is. Sets 0 and 1 are the fast and the slow CPUs; then come the caches and nodes. */
struct cpu_place {
	u16 is_slow;
	u16 cache_set, node_set;
	/* The next CPU of its core, round and round. */
	u16 sibling;
};

struct cpu_set {
	struct bpf_cpumask __kptr *mask;
};

/* Set by the loader before loading. */
const volatile struct topology machine;
const volatile struct cpu_place cpu_places[MAX_CPUS];

DEFINE_TABLE(cpu_sets, cpu_set)

/* Stands for any task where all cores are equally fast. */
static struct policy_task any_task;

static const volatile struct cpu_place *place_of(u32 cpu)
{
	barrier_var(cpu);
	return &cpu_places[cpu % MAX_CPUS];
}

__noinline int add_to_set(u32 index, s32 cpu)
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

s32 init_cpu_sets(void)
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

bool any_idle(void)
{
	const struct cpumask *idle = scx_bpf_get_idle_cpumask();
	bool any = nr_cpus <= 64 ? idle->bits[0] : !bpf_cpumask_empty(idle);

	scx_bpf_put_idle_cpumask(idle);
	return any;
}

/* A CPU in a scope around @cpu that is idle, or whose whole core is. Negative if there is none. */
__noinline s32 find_idle_cpu(s32 cpu, u32 scope, bool whole_core)
{
	const volatile struct cpu_place *place = place_of(cpu);
	u32 index = scope == SCOPE_CACHE ? place->cache_set : scope == SCOPE_NODE ? place->node_set : !place->is_slow;
	const struct cpumask *idle = whole_core ? scx_bpf_get_idle_smtmask() : scx_bpf_get_idle_cpumask();
	struct bpf_cpumask *mask;
	struct cpu_set *set;
	u32 found = nr_cpus;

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
	return found < nr_cpus ? found : -1;
}

/* Each step tries one CPU, so a search costs the same however many there are. */
static __noinline s32 search(struct task_struct *p, s32 prev_cpu, u32 steps)
{
	u32 step;
	s32 cpu;

	bpf_repeat(2 * NR_SCOPES) {
		if (!steps)
			break;
		step = lowest_bit(steps);
		steps &= steps - 1;
		if (step % NR_SCOPES == SCOPE_ANY) {
			cpu = scx_bpf_pick_idle_cpu(p->cpus_ptr, step < NR_SCOPES ? SCX_PICK_IDLE_CORE : 0);
			if (cpu >= 0)
				return cpu;
			continue;
		}
		cpu = find_idle_cpu(prev_cpu, step % NR_SCOPES, step < NR_SCOPES);
		if (cpu >= 0 && may_run_on(p, cpu) && scx_bpf_test_and_clear_cpu_idle(cpu))
			return cpu;
	}
	return -1;
}

/* Field by field, so that the verifier knows them and drops the code that is not needed. */
static struct topology topology(void)
{
	return (struct topology){ machine.has_smt, machine.has_caches, machine.has_nodes, machine.has_slow_cores };
}

s32 pick_idle_cpu(struct task_struct *p, s32 prev_cpu)
{
	const struct topology shape = topology();
	const struct task_ctx *t;
	u32 steps;

	if (!any_idle())
		return -1;
	if (is_pinned(p))
		return may_run_on(p, prev_cpu) && scx_bpf_test_and_clear_cpu_idle(prev_cpu) ? prev_cpu : -1;
	if (shape.has_slow_cores && (t = task_ctx_of(p)))
		steps = idle_search_for_ready(&shape, &t->task, place_of(prev_cpu)->is_slow);
	else
		steps = idle_search_for_ready(&shape, &any_task, false);
	/* Most searches begin and end here. */
	if ((steps & -steps) == 1 << (NR_SCOPES + SCOPE_PREV) && may_run_on(p, prev_cpu) &&
	    scx_bpf_test_and_clear_cpu_idle(prev_cpu))
		return prev_cpu;
	return search(p, prev_cpu, steps);
}

/* Of two tasks on a core, the later to start has the first chance to leave. Most are gone by then. */
__noinline int shares_core(s32 cpu)
{
	const struct cpu_ctx *c = cpu_ctx_at(cpu);
	u64 started_by = max_u64(c ? c->started_at : 0, clock_now() - 3 * SLICE);
	s32 other = cpu;

	for (int i = 0; i < MAX_THREADS_PER_CORE && (other = place_of(other)->sibling) != cpu; i++)
		if ((c = cpu_ctx_at(other)) && c->busy && !c->is_leaving && c->started_at <= started_by)
			return true;
	return false;
}

s32 pick_better_cpu(struct task_struct *p, const struct task_ctx *t, s32 cpu)
{
	const struct topology shape = topology();

	if (!(shape.has_smt || shape.has_slow_cores) || is_pinned(p) || !any_idle())
		return -1;
	return search(p, cpu, idle_search_for_running(&shape, &t->task, place_of(cpu)->is_slow, shares_core(cpu)));
}

__noinline int kick_idle_cpu_for(u64 dsq)
{
	struct queue *q = queue_at(queue_of_dsq(dsq));
	struct task_struct *p;
	struct cpu_ctx *c;
	s32 cpu = -1;

	bpf_rcu_read_lock();
	if (q && (p = __COMPAT_scx_bpf_dsq_peek(dsq))) {
		note_reach(q, p);
		cpu = pick_idle_cpu(p, scx_bpf_task_cpu(p));
	}
	bpf_rcu_read_unlock();
	if (cpu >= 0 && (c = cpu_ctx_at(cpu))) {
		c->steal_from = queue_of_dsq(dsq) + 1;
		scx_bpf_kick_cpu(cpu, SCX_KICK_IDLE);
	}
	return 0;
}
