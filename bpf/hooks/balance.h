/* SPDX-License-Identifier: GPL-2.0-only */
/* Moving tasks between queues, and finding one for a CPU that has none. */
#pragma once

/* Load balancing passes over this many queues, at most, for one with something to offer. */
#define BALANCE_REACH 64

static struct load load_of(u32 queue)
{
	const struct domain *d = queue >= nr_cpus ? domain_at(queue - nr_cpus) : NULL;

	return (struct load){
		.waiting = scx_bpf_dsq_nr_queued(by_key(queue)) + scx_bpf_dsq_nr_queued(by_due(queue)),
		.cpus = d ? d->nr_cpus : 1,
	};
}

/* Moves a task from @queue to @cpu's queue of the same kind, if the policy says so. */
__noinline int level(u32 queue, s32 cpu, u64 now)
{
	u32 home = queue < nr_cpus ? cpu : domain_queue(cpu), looked = 0;
	struct load ours = load_of(home), theirs = load_of(queue);
	struct domain *d = domain_at(domain_index(cpu));
	struct task_struct *p;
	struct queue *q;

	if (!d || !load_takes_from(&ours, &theirs))
		return 0;
	/* From the back: the task that has longest to wait where it is. */
	bpf_for_each(scx_dsq, p, by_key(queue), SCX_DSQ_ITER_REV) {
		if (++looked > MAX_DOMAIN_CPUS)
			return 0;
		if (!may_run_on(p, cpu))
			continue;
		home = queue_for(p, cpu);
		if (scx_bpf_dsq_move_vtime(BPF_FOR_EACH_ITER, p, by_key(home), 0) && (q = queue_at(home))) {
			q->scan_at = now;
			q->offers = true;
			note_stock(q, by_key(home), now);
			arm(d, now, now);
		}
		return 0;
	}
	return 0;
}

/*
 * Visits the next queue in turn that has something to offer: takes a task from it
 * if it is more crowded, and lets its first task compete for this CPU.
 */
__noinline int look_abroad(struct front *front, s32 cpu, u64 now)
{
	struct cpu_ctx *c = cpu_ctx_at(cpu);
	u32 i, queue, count = nr_cpus + nr_domains;
	const struct queue *q;

	if (!c || !front)
		return 0;
	bpf_for(i, 0, earlier(count, BALANCE_REACH)) {
		queue = c->cursor = (c->cursor + 1) % count;
		if (queue != cpu && queue != domain_queue(cpu) && (q = queue_at(queue)) && q->offers) {
			level(queue, cpu, now);
			look_at_queue(front, queue, stock_of(queue, true, now), cpu, true, now);
			break;
		}
	}
	return 0;
}

/* Before @cpu starts what may be a long task, the brief ones that wait for its neighbours compete. */
__noinline int look_next_door(struct front *front, s32 cpu, u64 now)
{
	const struct domain *d = domain_at(domain_index(cpu));
	const struct queue *q;
	u32 i, other;

	if (!d || !front)
		return 0;
	for_each_in_domain(i, d)
		if ((other = domain_cpu(d, i)) != cpu && (q = queue_at(other)) && q->offers)
			look_at_queue(front, other, stock_of(other, false, now), cpu, true, now);
	return 0;
}

/* Takes any task that may run here, rather than idle. Other domains come first. */
__noinline int steal(s32 cpu)
{
	u32 i, queue, count = nr_cpus + nr_domains;
	const struct queue *q;

	bpf_for(i, 0, count) {
		queue = (domain_queue(cpu) + i) % count;
		if ((q = queue_at(queue)) && q->offers && take_from(queue))
			break;
	}
	return 0;
}
