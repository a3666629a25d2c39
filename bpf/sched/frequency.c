// SPDX-License-Identifier: GPL-2.0-only
#include "frequency.h"

#include "topology.h"

#define FULL_SPEED 1024
#define MIN_SAMPLE_INTERVAL (3 * MS)

/*
 * An idle CPU calls no hook, and its last hint would keep all that share its clock fast.
 * So while any hint is above zero, a timer wakes such CPUs, once or twice, to lower theirs.
 */
struct decay {
	struct bpf_timer timer;
	u32 is_armed;
};

DEFINE_TABLE(decays, decay)

static void arm_decay(void)
{
	struct decay *decay = decay_at(0);

	if (decay && !READ_ONCE(decay->is_armed) && !exchange(&decay->is_armed, true))
		bpf_timer_start(&decay->timer, UTILISATION_FALL, 0);
}

__noinline int hint_frequency(s32 cpu, u64 now)
{
	struct cpu_ctx *c = cpu_ctx_at(cpu);
	u64 busy_time;

	if (!c || now < c->hinted_at + MIN_SAMPLE_INTERVAL)
		return 0;
	busy_time = c->busy_time + (c->busy ? time_delta(now, c->started_at) : 0);
	c->frequency_hint = utilisation_sample(&c->utilisation, busy_time, scx_bpf_cpuperf_cap(cpu), now);
	c->hinted_at = now;
	/* Also if it is the same: a governor acts only when called, and may have ignored the last call. */
	scx_bpf_cpuperf_set(cpu, min_u64(c->frequency_hint, FULL_SPEED));
	if (c->frequency_hint)
		arm_decay();
	return 0;
}

static int on_decay_timer(void *map, u32 *index, struct decay *decay)
{
	const struct cpu_ctx *c;
	u64 now = clock_now();
	s32 cpu;

	exchange(&decay->is_armed, false);
	bpf_for(cpu, 0, nr_used_cpus) {
		if (!(c = cpu_ctx_at(cpu)) || c->offline || !c->frequency_hint)
			continue;
		if (now >= c->hinted_at + UTILISATION_FALL)
			scx_bpf_kick_cpu(cpu, SCX_KICK_IDLE);
		arm_decay();
	}
	return 0;
}

/* The kernel starts every CPU at full speed. */
s32 init_frequency_hints(void)
{
	struct decay *decay = decay_at(0);
	struct cpu_ctx *c;
	s32 cpu;

	if (!decay || bpf_timer_init(&decay->timer, &decays, CLOCK_MONOTONIC) ||
	    bpf_timer_set_callback(&decay->timer, on_decay_timer))
		return -ENOMEM;
	bpf_for(cpu, 0, nr_cpus)
		if ((c = cpu_ctx_at(cpu)))
			c->frequency_hint = FULL_SPEED;
	arm_decay();
	return 0;
}
