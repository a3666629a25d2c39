// SPDX-License-Identifier: GPL-2.0-only
#include "stats.h"

struct {
	__uint(type, BPF_MAP_TYPE_PERCPU_ARRAY);
	__uint(max_entries, 1);
	__type(key, u32);
	__type(value, struct counters);
} counters SEC(".maps");

struct counters *my_counters(void)
{
	u32 zero = 0;

	return bpf_map_lookup_elem(&counters, &zero);
}

struct counters *counters_of(s32 cpu)
{
	u32 zero = 0;

	return bpf_map_lookup_percpu_elem(&counters, &zero, cpu);
}

void count_wait(u64 wait)
{
	struct counters *mine = my_counters();

	if (mine && (wait > mine->longest_wait || mine->generation != generation)) {
		mine->longest_wait = wait;
		mine->generation = generation;
	}
}

__noinline int count_burst(u64 burst, u64 estimate, u64 response)
{
	struct counters *mine = my_counters();
	u32 units = min_u64(response >> 10, ~0U), doublings = 0, step, bucket;

	if (!mine)
		return 0;
	mine->bursts++;
	mine->burst_time += burst;
	mine->prediction_error += burst > estimate ? burst - estimate : estimate - burst;
	mine->response_time += response;
	/* Halve until below 8, by binary search. What is left picks the quarter. */
#pragma unroll
	for (step = 16; step; step /= 2)
		if (units >> step >= 4) {
			units >>= step;
			doublings += step;
		}
	bucket = 4 * doublings + units;
	barrier_var(bucket);
	mine->responses[bucket % NR_BUCKETS]++;
	return 0;
}
