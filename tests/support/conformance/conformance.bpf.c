/* Answers the scene in a map, with src/lib.rs compiled for BPF. */
#include <vmlinux.h>

#include <bpf/bpf_helpers.h>

#include <scene.h>

/* As in the scheduler, so that the policy is compiled alike: see hide_clamped_values(). */
u64 opaque_zero;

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
STEP(apply)
STEP(ask_about_task)
STEP(ask_about_rival)
STEP(ask_when)
STEP(ask_about_victim)
STEP(ask_who_stays)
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

SEC("syscall")
int answer_scene(void *unused)
{
	u32 zero = 0;
	struct scene *scene = bpf_map_lookup_elem(&stage, &zero);

	return step_describe(scene) || step_apply(scene) || step_ask_about_task(scene) ||
	       step_ask_about_rival(scene) || step_ask_when(scene) || step_ask_about_victim(scene) ||
	       step_ask_who_stays(scene) || step_ask_about_wakeup(scene) || step_ask_about_group(scene) ||
	       step_ask_about_quota(scene) || step_ask_about_cpu(scene);
}

char _license[] SEC("license") = "Dual MIT/GPL";
