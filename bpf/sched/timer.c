// SPDX-License-Identifier: GPL-2.0-only
#include "timer.h"

#include "backlog.h"
#include "hrtick.h"
#include "idle.h"
#include "preempt.h"
#include "queue.h"

/*
 * A CPU that is going offline no longer calls ops.dispatch(), yet on some kernels
 * waits for its tasks to run. Give it the overdue ones that nobody else can take.
 */
__noinline int dispatch_to_stalled_cpus(u32 queue, u64 now)
{
	const struct cpu_ctx *c;
	struct task_struct *p;
	s32 cpu;

	bpf_rcu_read_lock();
	bpf_for_each(scx_dsq, p, by_deadline(queue), 0) {
		cpu = scx_bpf_task_cpu(p);
		c = cpu_ctx_at(cpu);
		if (p->scx.dsq_vtime > now)
			break;
		if (!c || !is_stalled(cpu, now))
			continue;
		/*
		 * One at a time unless it is known to be going: a CPU does not dispatch while
		 * it has tasks in hand, so a steady supply would keep it stalled for ever.
		 */
		if (c->offline || ((p->nr_cpus_allowed == 1 || p->migration_disabled) &&
				   !has_tasks(SCX_DSQ_LOCAL_ON | cpu)))
			scx_bpf_dsq_move(BPF_FOR_EACH_ITER, p, SCX_DSQ_LOCAL_ON | cpu, 0);
	}
	bpf_rcu_read_unlock();
	return 0;
}

/* Scans one queue and finds CPUs for its heads. Returns when to do that again. */
__noinline u64 check_queue(u32 queue, bool stalled, u64 now)
{
	const struct domain *d = domain_of_queue(queue);
	struct queue *q = queue_at(queue);
	u32 mask;
	u64 next;

	if (!q)
		return NEVER;
	if (!nonempty_mask(queue, true, now))
		return note_empty(q, now) ?: NEVER;
	next = scan(q, queue, now);
	/* Otherwise a tick will have ops.dispatch() make the next scan. */
	if (!d || !is_precise(d, now))
		next = NEVER;
	/* The scan may have moved tasks. */
	mask = nonempty_mask(queue, false, now);
	if (mask & BY_DEADLINE)
		kick_idle_cpu_for(by_deadline(queue));
	if (mask & BY_KEY)
		kick_idle_cpu_for(by_key(queue));
	if (stalled)
		dispatch_to_stalled_cpus(queue, now);
	/* No slice runs out on a CPU that runs none of our tasks. */
	return min_u64(next, now + 2 * SLICE);
}

/*
 * A CPU that is going offline checks whether it is empty only when it schedules.
 * If another CPU takes its last task, it would idle for ever, and hold the hotplug
 * lock, so it is kicked until it has gone. Returns when to do that again.
 */
__noinline u64 kick_if_dying(s32 cpu, u64 now)
{
	const struct cpu_ctx *c = cpu_ctx_at(cpu);
	const struct cpumask *online;
	bool still_online;

	if (!c || !c->offline)
		return NEVER;
	online = scx_bpf_get_online_cpumask();
	still_online = bpf_cpumask_test_cpu(cpu, online);
	scx_bpf_put_cpumask(online);
	if (!still_online)
		return NEVER;
	scx_bpf_kick_cpu(cpu, 0);
	return now + SLICE;
}

static int on_timer(void *map, u32 *index, struct domain *d)
{
	u64 now = clock_now(), next = NEVER;
	bool any_stalled = false, stalled;
	u32 i;

	disarm_timer(d);
	for_each_in_domain(i, d) {
		any_stalled |= stalled = is_stalled(domain_cpu(d, i), now);
		next = min_u64(next, check_queue(domain_cpu(d, i), stalled, now));
		next = min_u64(next, kick_if_dying(domain_cpu(d, i), now));
	}
	next = min_u64(next, check_queue(nr_cpus + *index, any_stalled, now));
	if (next != NEVER && is_precise(d, now))
		for_each_in_domain(i, d)
			next = min_u64(next, check_preempt(domain_cpu(d, i), now));
	if (next == NEVER)
		unlist_backlog(d);
	arm_timer(d, next, now);
	return 0;
}

s32 init_timers(void)
{
	struct domain *d;
	u32 i;

	bpf_for(i, 0, nr_domains)
		if (!(d = domain_at(i)) || bpf_timer_set_callback(&d->timer, on_timer))
			return -ENOMEM;
	return 0;
}
