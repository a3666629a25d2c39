// SPDX-License-Identifier: GPL-2.0-only
#include "balance.h"

#include "affinity.h"
#include "hrtick.h"
#include "queue.h"

/* Load balancing passes over this many queues, at most, for one with a migratable task. */
#define MAX_QUEUES_PER_BALANCE 64

static struct load load_of(u32 queue)
{
	const struct domain *d = queue >= nr_cpus ? domain_at(queue - nr_cpus) : NULL;

	return (struct load){
		.waiting = scx_bpf_dsq_nr_queued(by_key(queue)) + scx_bpf_dsq_nr_queued(by_deadline(queue)),
		.cpus = d ? d->nr_cpus : 1,
	};
}

static bool has_migratable(u32 queue)
{
	const struct queue *q = queue_at(queue);

	return q && q->has_migratable;
}

/* Moves a task from @queue to @cpu's queue of the same kind, if the policy says so. */
__noinline int pull_task(u32 queue, s32 cpu, u64 now)
{
	u32 to = queue < nr_cpus ? cpu : domain_queue(cpu), looked = 0;
	struct load ours = load_of(to), theirs = load_of(queue);
	struct domain *d = domain_of(cpu);
	struct task_struct *p;

	if (!d || !load_should_pull_from(&ours, &theirs))
		return 0;
	/* From the back: the task that has longest to wait where it is. */
	bpf_for_each(scx_dsq, p, by_key(queue), SCX_DSQ_ITER_REV) {
		if (++looked > MAX_DOMAIN_CPUS)
			return 0;
		if (!may_run_on(p, cpu))
			continue;
		to = queue_for(p, cpu);
		if (scx_bpf_dsq_move_vtime(BPF_FOR_EACH_ITER, p, by_key(to), 0)) {
			note_moved_in(to, now);
			arm_timer(d, now, now);
		}
		return 0;
	}
	return 0;
}

__noinline int load_balance(struct candidate *best, s32 cpu, u64 now)
{
	struct cpu_ctx *c = cpu_ctx_at(cpu);
	u32 i, queue, count = nr_cpus + nr_domains;

	if (!c || !best)
		return 0;
	bpf_for(i, 0, min_u64(count, MAX_QUEUES_PER_BALANCE)) {
		queue = c->balance_cursor = (c->balance_cursor + 1) % count;
		if (queue != cpu && queue != domain_queue(cpu) && has_migratable(queue)) {
			pull_task(queue, cpu, now);
			consider_queue(best, queue, nonempty_mask(queue, true, now), cpu, true, now);
			break;
		}
	}
	return 0;
}

__noinline int scan_siblings(struct candidate *best, s32 cpu, u64 now)
{
	const struct domain *d = domain_of(cpu);
	u32 i, other;

	if (!d || !best)
		return 0;
	for_each_in_domain(i, d)
		if ((other = domain_cpu(d, i)) != cpu && has_migratable(other))
			consider_queue(best, other, nonempty_mask(other, false, now), cpu, true, now);
	return 0;
}

__noinline int steal_task(s32 cpu)
{
	u32 i, queue, count = nr_cpus + nr_domains;

	bpf_for(i, 0, count) {
		queue = (domain_queue(cpu) + i) % count;
		if (has_migratable(queue) && take_from(queue))
			break;
	}
	return 0;
}
