/* Answers the scene in a map, with src/lib.rs compiled for BPF. */
#include <vmlinux.h>

#include <bpf/bpf_helpers.h>

struct scene {
	u64 opaque[SCENE_WORDS];
};

void answer(struct scene *scene);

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

	if (scene)
		answer(scene);
	return !scene;
}

char _license[] SEC("license") = "Dual MIT/GPL";
