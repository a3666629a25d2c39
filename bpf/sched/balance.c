// SPDX-License-Identifier: GPL-2.0-only
#include "balance.h"

#include "affinity.h"
#include "backlog.h"
#include "hrtick.h"
#include "queue.h"
#include "task.h"

/* Load balancing passes over this many queues, at most, for one with a task that could move. */
#define MAX_QUEUES_PER_BALANCE (2 * (MAX_DOMAIN_CPUS + 1))

static struct load load_of(u32 queue)
{
	const struct domain *d = queue >= nr_cpus ? domain_at(queue - nr_cpus) : NULL;

	return (struct load){
		.waiting = scx_bpf_dsq_nr_queued(by_key(queue)) + scx_bpf_dsq_nr_queued(by_deadline(queue)),
		.cpus = d ? d->nr_cpus : 1,
	};
}

/* A domain's queues are in slots: its own first, then one for each of its CPUs. */
static u32 queue_in_slot(const struct domain *d, u32 slot)
{
	return slot ? domain_cpu(d, slot - 1) : nr_cpus + d->index;
}

/* Moves a task from @queue to @cpu's queue of the same kind, if the policy says so. */
__noinline int pull_task(u32 queue, s32 cpu, u64 now)
{
	u32 to = queue < nr_cpus ? cpu : domain_queue(cpu), looked = 0;
	struct load ours = load_of(to), theirs = load_of(queue);
	struct domain *d = domain_of(cpu);
	struct task_struct *p;
	struct queue_key key;

	if (!d || !load_should_pull_from(&ours, &theirs))
		return 0;
	/* From the back: the task that has longest to wait where it is. */
	bpf_for_each(scx_dsq, p, by_key(queue), SCX_DSQ_ITER_REV) {
		if (++looked > MAX_DOMAIN_CPUS)
			return 0;
		if (!may_run_on(p, cpu))
			continue;
		queue_key_of(p, &key);
		if (move_in(BPF_FOR_EACH_ITER, p, queue_for(p, cpu), &key, now))
			arm_timer(d, now, now);
		return 0;
	}
	return 0;
}

/* Advances @cpu's turn through the queues of the domains where tasks wait. Negative if there are none. */
__noinline s32 next_queue_to_balance(s32 cpu)
{
	struct cpu_ctx *c = cpu_ctx_at(cpu);
	const struct domain *d;
	s32 next;

	if (!c || !(d = domain_at(c->balance_domain)))
		return -1;
	if (++c->balance_slot <= d->nr_cpus)
		return queue_in_slot(d, c->balance_slot);
	if ((next = next_backlog(c->balance_domain + 1)) < 0)
		return -1;
	c->balance_domain = next;
	c->balance_slot = 0;
	return nr_cpus + next;
}

__noinline int load_balance(struct candidate *best, s32 cpu, u64 now)
{
	s32 queue;

	if (!best)
		return 0;
	bpf_repeat(min_u64(nr_cpus + nr_domains, MAX_QUEUES_PER_BALANCE)) {
		if ((queue = next_queue_to_balance(cpu)) < 0)
			break;
		if (queue != cpu && queue != domain_queue(cpu) && reaches(queue, cpu)) {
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
		if ((other = domain_cpu(d, i)) != cpu && reaches(other, cpu))
			consider_queue(best, other, nonempty_mask(other, false, now), cpu, true, now);
	return 0;
}

/* The kernel walks a DSQ under its lock until a task may run here, so that is not done in vain twice. */
__noinline int steal_from_queue(u32 queue, s32 cpu, u64 now)
{
	if (!nonempty_mask(queue, true, now))
		return false;
	if (take_from(queue))
		return true;
	forget_reach(queue, cpu);
	return false;
}

__noinline int steal_from_domain(u32 index, s32 cpu, u64 now)
{
	const struct domain *d = domain_at(index);
	u32 slot, queue;

	for (slot = 0; d && slot <= MAX_DOMAIN_CPUS && slot <= d->nr_cpus; slot++)
		if (reaches(queue = queue_in_slot(d, slot), cpu) && steal_from_queue(queue, cpu, now))
			return true;
	return false;
}

/* If a task waits beyond the domains that this visits, the tick or the timer there names its queue. */
__noinline int steal_task(s32 cpu, u64 now)
{
	struct cpu_ctx *c = cpu_ctx_at(cpu);
	s32 own = domain_index(cpu), index = own, first = -1;
	u32 named = c ? c->steal_from : 0;

	if (c && named) {
		c->steal_from = 0;
		if (steal_from_queue(named - 1, cpu, now))
			return 0;
	}
	for (int visits = 0; visits < MAX_DOMAINS_VISITED && !steal_from_domain(index, cpu, now); visits++) {
		if (nr_domains == 1 || (index = next_backlog(index + 1)) < 0 || index == own || index == first)
			break;
		if (first < 0)
			first = index;
	}
	return 0;
}
