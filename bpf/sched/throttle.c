// SPDX-License-Identifier: GPL-2.0-only
#include "throttle.h"

#include "hrtick.h"
#include "idle.h"
#include "queue.h"
#include "quota.h"
#include "stats.h"

/* This many at a time, so that the timer is brief. */
#define MAX_RELEASES 128
/* A task that has been killed is found within this time. */
#define MAX_SCAN_INTERVAL (250 * MS)

/* Set by the loader before loading. */
const volatile u64 watchdog_timeout = 30000 * MS;

static u64 dsq_of(u32 index)
{
	return END_OF_QUEUES + index;
}

static u64 scan_interval(void)
{
	return min_u64(watchdog_timeout / 12, MAX_SCAN_INTERVAL);
}

static void schedule_release(struct group *g, u64 least_delay, u64 now)
{
	u64 delay = time_delta(quota_throttled_until(&g->quota, g->quota_full_at), now);

	bpf_timer_start(&g->timer, max_u64(min_u64(delay, scan_interval()), least_delay), 0);
}

void review_throttled(struct group *g)
{
	if (READ_ONCE(g->nr_throttled))
		bpf_timer_start(&g->timer, 0, 0);
}

/* The timer does not hold the task's run queue's lock, so the stage decides who goes on. */
bool unthrottle(struct task_ctx *t)
{
	struct group *g = group_at(t->throttler);

	if (__sync_val_compare_and_swap((u32 *)&t->stage, THROTTLED, READY) != THROTTLED)
		return false;
	if (g)
		__sync_fetch_and_add(&g->nr_throttled, -1);
	return true;
}

__noinline int hold(struct task_ctx *t, u32 index, u64 now)
{
	struct group *g = group_at(index);

	if (!t || !g || t->stage == READY || t->stage == INTERRUPTED)
		return false;
	if (t->stage != THROTTLED) {
		withdraw(t, now);
		t->throttled_at = now;
		COUNT(throttles, 1);
	} else if (!unthrottle(t)) {
		return false;
	}
	t->throttler = index;
	t->stage = THROTTLED;
	/* The timer runs for as long as the count is not zero. */
	if (!__sync_fetch_and_add(&g->nr_throttled, 1))
		schedule_release(g, MS / 10, now);
	return true;
}

bool throttle_if_over_quota(struct task_struct *p, struct task_ctx *t, u64 flags, u64 now)
{
	u32 index = throttler_of(p, t, now);

	if (!index || !hold(t, index, now))
		return false;
	scx_bpf_dsq_insert_vtime(p, dsq_of(index), SLICE, quota_release_order(&t->task, now), flags);
	return true;
}

/* It counts in the demand again only when it runs, which is under the lock. */
__noinline int put_released(struct task_ctx *t, bool is_urgent, u64 now)
{
	if (!t || !unthrottle(t))
		return 0;
	assign_key(&t->task, now);
	if ((t->is_turn_free = is_urgent))
		policy_make_urgent(&policy, &t->task);
	return 0;
}

/* A task has joined @cpu's own queue. */
__noinline int find_cpu_for_released(s32 cpu, u64 now)
{
	struct domain *d = domain_of(cpu);
	bool is_any_idle = any_idle();

	if (is_any_idle)
		kick_idle_cpu_for(has_tasks(by_deadline(cpu)) ? by_deadline(cpu) : by_key(cpu));
	if (d)
		arm_timer(d, is_any_idle ? now + policy_min_quantum(&policy) : now, now);
	return 0;
}

/* Releases the first few tasks and, if it is time to scan, any other that cannot wait. */
__noinline int release(u32 index, u64 now)
{
	struct group *g = group_at(index);
	struct task_struct *p;
	struct queue_key key;
	struct task_ctx *t;
	s32 cpu;

	if (!g)
		return 0;
	bpf_rcu_read_lock();
	bpf_for_each(scx_dsq, p, dsq_of(index), 0) {
		bool is_urgent;

		if (!g->to_release && now < g->scan_at)
			break;
		if (!(t = task_ctx_of(p)))
			continue;
		is_urgent = is_exempt(p) || time_delta(now, t->throttled_at) > watchdog_timeout / 6;
		if (g->to_release)
			g->to_release--;
		else if (!is_urgent && t->stage == THROTTLED)
			continue;
		put_released(t, is_urgent, now);
		task_queue_key(&t->task, &key);
		cpu = scx_bpf_task_cpu(p);
		if (move_in(BPF_FOR_EACH_ITER, p, cpu, &key, now))
			find_cpu_for_released(cpu, now);
	}
	bpf_rcu_read_unlock();
	return 0;
}

static int on_release_timer(void *map, u32 *index, struct group *g)
{
	u64 now = clock_now();

	g->to_release = min_u64(quota_releases(&g->quota, g->quota_full_at, now), MAX_RELEASES);
	release(*index, now);
	if (now >= g->scan_at)
		g->scan_at = now + scan_interval() / 2;
	if (READ_ONCE(g->nr_throttled) || has_tasks(dsq_of(*index)))
		schedule_release(g, RELEASE_INTERVAL, now);
	return 0;
}

/* An earlier attempt may have got part of the way. */
s32 init_throttling(struct group *g, u32 index)
{
	s32 error = scx_bpf_create_dsq(dsq_of(index), -1);

	if (error && error != -EEXIST)
		return error;
	init_group_timer(g);
	return bpf_timer_set_callback(&g->timer, on_release_timer);
}
