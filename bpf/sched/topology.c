// SPDX-License-Identifier: GPL-2.0-only
#include "topology.h"

const volatile u32 nr_cpus = 1, nr_domains = 1;
const volatile u16 domain_of_cpu[MAX_CPUS];
u32 nr_used_cpus;

DEFINE_TABLE(cpu_ctxs, cpu_ctx)
DEFINE_TABLE(domains, domain)

s32 init_topology(void)
{
	const struct cpumask *online = scx_bpf_get_online_cpumask();
	struct domain *d;
	u32 i, n;

	bpf_for(i, 0, nr_cpus)
		set_offline(i, !bpf_cpumask_test_cpu(i, online));
	scx_bpf_put_cpumask(online);
	bpf_for(i, 0, nr_cpus) {
		if (!(d = domain_of(i)) || (n = d->nr_cpus) >= MAX_DOMAIN_CPUS)
			return -EINVAL;
		d->cpus[n] = i;
		d->nr_cpus = n + 1;
	}
	bpf_for(i, 0, nr_domains) {
		if (!(d = domain_at(i)) || bpf_timer_init(&d->timer, &domains, CLOCK_MONOTONIC))
			return -ENOMEM;
		d->timer_at = NEVER;
		d->index = i;
	}
	return 0;
}

void set_offline(s32 cpu, bool offline)
{
	struct cpu_ctx *c = cpu_ctx_at(cpu);

	if (c)
		c->offline = offline;
	if (!offline && cpu >= nr_used_cpus)
		nr_used_cpus = cpu + 1;
}

bool is_offline(s32 cpu)
{
	const struct cpu_ctx *c = cpu_ctx_at(cpu);

	return !c || c->offline;
}

bool is_stalled(s32 cpu, u64 now)
{
	const struct cpu_ctx *c = cpu_ctx_at(cpu);

	return c && time_delta(now, c->dispatched_at) > STALL_TIME;
}

u32 domain_index(u32 cpu)
{
	return domain_of_cpu[cpu % MAX_CPUS];
}

u32 domain_queue(u32 cpu)
{
	return nr_cpus + domain_index(cpu);
}

struct domain *domain_of(u32 cpu)
{
	return domain_at(domain_index(cpu));
}

struct domain *domain_of_queue(u32 queue)
{
	return domain_at(queue < nr_cpus ? domain_index(queue) : queue - nr_cpus);
}

s32 domain_cpu(const struct domain *d, u32 i)
{
	barrier_var(i);
	return d->cpus[i % MAX_DOMAIN_CPUS];
}
