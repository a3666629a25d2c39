// SPDX-License-Identifier: GPL-2.0-only
#include "group.h"

#include "stats.h"

u32 nr_groups, total_own_weight;

DEFINE_TABLE(groups, group)

long init_group_timer(struct group *g)
{
	return bpf_timer_init(&g->timer, &groups, CLOCK_MONOTONIC);
}

/* Only a group that gains its first member, or loses its last, changes its parent. */
__noinline int add_to_group(u32 index, s32 members, s32 weight)
{
	struct group *g;

	for (int level = 0; level <= MAX_DEPTH && index && (g = group_at(index)); level++) {
		u64 change = group_load_change(members, weight);

		if (!(members = group_load_carry(__sync_fetch_and_add(&g->load, change), change)))
			break;
		index = g->parent;
		weight = 0;
	}
	return 0;
}

/*
 * If every switch wrote to its group, a group that is busy on many CPUs would be a bottleneck.
 * So a CPU gathers its changes to one group in a word, until it has one for another group or
 * the demand is reported. From the top, the word has a weight, the group, and a lag in units.
 */
#define WEIGHT_SHIFT 38
#define LAG_BITS 24
#define LAG_UNIT_SHIFT 8

static s32 pending_weight(u64 word)
{
	return (s64)word >> WEIGHT_SHIFT;
}

static u32 pending_group(u64 word)
{
	return word << (64 - WEIGHT_SHIFT) >> (64 - WEIGHT_SHIFT + LAG_BITS);
}

static s64 pending_lag(u64 word)
{
	return (s64)(word << (64 - LAG_BITS)) >> (64 - LAG_BITS) << LAG_UNIT_SHIFT;
}

/* Each lag is within its bounds, and so is the sum. */
static u64 plus(u64 word, s32 weight, s64 lag)
{
	word += (u64)weight << WEIGHT_SHIFT;
	if (!lag)
		return word;
	lag = (group_lag_plus(pending_lag(word), lag) + (1 << LAG_UNIT_SHIFT) / 2) >> LAG_UNIT_SHIFT;
	return word >> LAG_BITS << LAG_BITS | (u64)lag % (1 << LAG_BITS);
}

__noinline int flush_pending(u64 pending)
{
	struct group *g = group_at(pending_group(pending));
	s32 weight = pending_weight(pending);

	if (!g)
		return 0;
	/* A race loses a few milliseconds of lag or of debt. */
	if (pending_lag(pending))
		g->lag = group_lag_plus(g->lag, pending_lag(pending));
	if (weight) {
		__sync_fetch_and_add(&g->tasks, weight);
		add_to_group(pending_group(pending), weight, 0);
	}
	return 0;
}

__noinline int count_in_group(u32 index, s32 weight, s64 lag)
{
	struct counters *mine = my_counters();
	u64 old, nothing = (u64)index << LAG_BITS;
	bool merges;

	if (!mine)
		return 0;
	mine->own_weight += weight;
	old = READ_ONCE(mine->pending);
	/* Half of the weight's range is kept free, so that the sum fits. */
	merges = pending_group(old) == index && (s64)(old + (1ULL << 62)) >= 0;
	if (__sync_val_compare_and_swap(&mine->pending, old, plus(merges ? old : nothing, weight, lag)) != old)
		return flush_pending(plus(nothing, weight, lag));
	return old && !merges ? flush_pending(old) : 0;
}

/* What a walk to the root gathers. */
struct ascent {
	struct group_path path;
	u32 limiter;
	bool is_idle;
};

/* Returns the parent, or 0 at the root. */
__noinline u32 climb(struct ascent *ascent, u32 index)
{
	const struct group *g = group_at(index), *parent;

	if (!ascent || !g || !g->parent || !(parent = group_at(g->parent)))
		return 0;
	group_path_climb(&ascent->path, g->load, parent->load);
	ascent->is_idle |= g->setting.is_idle;
	if (!ascent->limiter && quota_is_limited(&g->quota))
		ascent->limiter = index;
	return g->parent;
}

__noinline int sample_group(u32 index, u32 weight, u64 now)
{
	struct group *g = group_at(index);
	struct ascent ascent = {};

	if (!g)
		return 0;
	group_path_start(&ascent.path, g->load, g->tasks, weight);
	for (int level = 0; level < MAX_DEPTH && (index = climb(&ascent, index)); level++)
		;
	group_share_sample(&g->share, &ascent.path, total_own_weight, now);
	g->is_idle = ascent.is_idle;
	g->limiter = ascent.limiter;
	return 0;
}

struct group *current_group(u32 index, u32 weight, u64 now)
{
	struct group *g = group_at(index);

	if (g && group_share_is_stale(&g->share, now))
		sample_group(index, weight, now);
	return g;
}

u32 group_to_count(const struct membership *m)
{
	return nr_groups ? m->group : 0;
}

/* Changes the weight by which the task is counted, and passes on its lag. */
static void change_count(struct membership *m, const struct policy_task *task, u32 weight)
{
	s64 lag = m->is_contended ? policy_lag_change(&policy, task) : 0;

	if (weight != m->weight || lag)
		count_in_group(m->counted_in, weight - m->weight, lag);
	m->weight = weight;
}

__noinline int leave_group(struct membership *m, const struct policy_task *task)
{
	if (!m || !task)
		return 0;
	change_count(m, task, 0);
	m->counted_in = 0;
	m->is_contended = false;
	return 0;
}

__noinline int join_group(struct membership *m, struct policy_task *task, u32 weight, u64 now)
{
	const struct group *g;
	u32 index;

	if (!m || !task)
		return false;
	index = group_to_count(m);
	if (m->counted_in && m->counted_in != index)
		leave_group(m, task);
	if (!index || !(g = current_group(index, weight, now)))
		return false;
	m->counted_in = index;
	change_count(m, task, weight);
	task_set_effective_weight(task, group_share_effective_weight(&g->share, weight));
	m->is_contended = group_share_is_contended(&g->share);
	return g->is_idle;
}

u32 present_weight(const struct membership *m, const struct policy_task *task, u64 now)
{
	const struct group *g = m->counted_in ? current_group(m->counted_in, m->weight, now) : NULL;

	return g ? group_share_effective_weight(&g->share, m->weight) ?: 1 : task_effective_weight(task);
}

__noinline int hasten(const struct membership *m, struct policy_task *task)
{
	const struct group *g = m ? group_at(m->counted_in) : NULL;

	if (g && task)
		policy_hasten(&policy, task, g->lag);
	return 0;
}
