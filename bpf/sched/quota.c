// SPDX-License-Identifier: GPL-2.0-only
#include "quota.h"

#include "topology.h"

#define SIGKILL 9
#define SIGNAL_GROUP_EXIT 4

bool any_quota;

/* Returns the parent. */
__noinline u32 charge_quota(u32 index, u64 used, u64 now)
{
	struct group *g = group_at(index);
	u64 old;

	if (!g)
		return 0;
	if (quota_is_limited(&g->quota)) {
		old = READ_ONCE(g->quota_full_at);
		/* If another CPU got in first, the bucket is not full, and a plain addition will do. */
		if (__sync_val_compare_and_swap(&g->quota_full_at, old, quota_charge(&g->quota, old, used, nr_used_cpus, now)) != old)
			__sync_fetch_and_add(&g->quota_full_at, quota_cost_of(&g->quota, used));
	}
	return g->parent;
}

__noinline int charge_quotas(u32 index, u64 used, u64 now)
{
	const struct group *g = group_at(index);

	index = g ? g->limiter : 0;
	for (int level = 0; level < MAX_DEPTH && index > ROOT_GROUP; level++)
		index = charge_quota(index, used, now);
	return 0;
}

__noinline u32 throttled_ancestor(u32 index, u32 weight, u64 now)
{
	const struct group *g = current_group(index, weight, now);

	index = g ? g->limiter : 0;
	for (int level = 0; level < MAX_DEPTH && index > ROOT_GROUP && (g = group_at(index)); level++) {
		if (quota_throttled_until(&g->quota, g->quota_full_at) > now)
			return index;
		index = g->parent;
	}
	return 0;
}

/* Only a kernel whose RCU readers can be preempted has this field. */
struct task_struct___preempt_rcu {
	struct rcu_node *rcu_blocked_node;
} __attribute__((preserve_access_index));

/*
 * It was preempted in an RCU read-side critical section, and has not left that yet. No grace
 * period can end until it has, and when one stalls, the kernel ejects us.
 */
static bool blocks_grace_period(const struct task_struct *p)
{
	const struct task_struct___preempt_rcu *reader = (const void *)p;

	return bpf_core_field_exists(reader->rcu_blocked_node) && reader->rcu_blocked_node;
}

/* Inlined in the loop that releases tasks, its branches are too many for the verifier of Linux 6.12. */
__noinline int is_exempt(struct task_struct *p __arg_trusted)
{
	return (p->flags & PF_EXITING) || (p->pending.signal.sig[0] & 1 << (SIGKILL - 1)) ||
	       (p->signal->flags & SIGNAL_GROUP_EXIT) || blocks_grace_period(p) || is_offline(scx_bpf_task_cpu(p));
}

u32 throttler_of(struct task_struct *p, const struct task_ctx *t, u64 now)
{
	u32 index;

	if (!any_quota || !t || t->membership.group <= ROOT_GROUP)
		return 0;
	index = throttled_ancestor(t->membership.group, p->scx.weight, now);
	return index && !is_exempt(p) ? index : 0;
}
