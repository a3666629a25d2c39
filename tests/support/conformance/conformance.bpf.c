/* Answers the scene in a map, with src/lib.rs compiled for BPF. */
#include <vmlinux.h>

#include <bpf/bpf_helpers.h>

#include <scene.h>

/* A step of answer(), in a function that is verified on its own. */
#define STEP(name)                                      \
	void name(struct scene *scene);                 \
	__noinline int step_##name(struct scene *scene) \
	{                                               \
		if (scene)                              \
			name(scene);                    \
		return !scene;                          \
	}

STEP(describe)
STEP(advance_clock)
STEP(prepare)
STEP(apply)
STEP(ask_about_task)
STEP(ask_whether_it_preempts)
STEP(ask_about_rival)
STEP(ask_about_fit)
STEP(ask_when)
STEP(ask_about_victim)
STEP(ask_who_stays)
STEP(ask_about_moving)
STEP(ask_about_wakeup)
STEP(ask_about_group)
STEP(ask_about_quota)
STEP(ask_about_cpu)

struct {
	__uint(type, BPF_MAP_TYPE_ARRAY);
	__uint(max_entries, 1);
	__type(key, u32);
	__type(value, struct scene);
} stage SEC(".maps");

static struct scene *the_scene(void)
{
	u32 zero = 0;

	return bpf_map_lookup_elem(&stage, &zero);
}

/* The verifier's budget is for each program, and one is not enough. They are run in this order. */
#define PROGRAM(name, steps)                       \
	SEC("syscall")                             \
	int name(void *unused)                     \
	{                                          \
		struct scene *scene = the_scene(); \
		return steps;                      \
	}

PROGRAM(part_1, step_describe(scene) || step_advance_clock(scene) || step_prepare(scene) ||
		step_apply(scene))
PROGRAM(part_2, step_ask_about_task(scene) || step_ask_whether_it_preempts(scene) ||
		step_ask_about_rival(scene) || step_ask_about_fit(scene))
PROGRAM(part_3, step_ask_when(scene) || step_ask_about_victim(scene) || step_ask_who_stays(scene) ||
		step_ask_about_moving(scene) || step_ask_about_wakeup(scene) ||
		step_ask_about_group(scene) || step_ask_about_quota(scene) || step_ask_about_cpu(scene))

char _license[] SEC("license") = "Dual MIT/GPL";
