// SPDX-License-Identifier: GPL-2.0-only
#include "candidate.h"

#include "affinity.h"
#include "queue.h"
#include "task.h"
#include "topology.h"

__noinline int consider_dsq(struct candidate *best, u64 dsq, s32 cpu, bool remote, u64 now)
{
	struct task_struct *p;
	struct queue_key key;
	bool is_kthread, is_hard;

	if (!best)
		return 0;
	bpf_rcu_read_lock();
	p = __COMPAT_scx_bpf_dsq_peek(dsq);
	if (!p || (remote && !may_run_on(p, cpu))) {
		bpf_rcu_read_unlock();
		return 0;
	}
	is_hard = has_hard_deadline(queue_key_of(p, &key));
	is_kthread = is_percpu_kthread(p);
	bpf_rcu_read_unlock();
	if (remote)
		policy_with_migration_penalty(&policy, &key);
	if (!best->found || queue_key_goes_before(&key, &best->key, now)) {
		best->key = key;
		best->dsq = dsq;
		best->found = true;
		best->is_percpu_kthread = is_kthread;
		best->has_hard_deadline = is_hard;
	}
	best->least.key = min_u64(best->least.key, key.key);
	best->least.due = min_u64(best->least.due, key.due);
	return 0;
}

void consider_queue(struct candidate *best, u32 queue, u32 mask, s32 cpu, bool remote, u64 now)
{
	if (mask & BY_KEY)
		consider_dsq(best, by_key(queue), cpu, remote, now);
	if (mask & BY_DEADLINE)
		consider_dsq(best, by_deadline(queue), cpu, remote, now);
}

void consider_own_queues(struct candidate *best, s32 cpu, u64 now)
{
	u32 shared = domain_queue(cpu);

	consider_queue(best, cpu, nonempty_mask(cpu, false, now), cpu, false, now);
	consider_queue(best, shared, nonempty_mask(shared, false, now), cpu, false, now);
}

__noinline int goes_first(const struct queue_key *key, s32 cpu, u64 now)
{
	struct candidate best = NO_CANDIDATE;

	consider_own_queues(&best, cpu, now);
	return key && queue_key_goes_before(key, &best.key, now);
}
