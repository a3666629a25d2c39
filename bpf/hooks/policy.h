/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The Rust policy, as ../src/lib.rs exports it. Each function is the method of
 * the same name in sjfcfs-policy, which documents it. The build script supplies
 * the sizes of the two structs whose insides are not C's business.
 */
#pragma once

#define NEVER (~0ULL)

struct policy {
	u64 opaque[POLICY_WORDS];
};

struct policy_task {
	u64 opaque[TASK_WORDS];
};

struct ticket {
	u64 key, due;
};

struct load {
	u32 waiting, cpus;
};

#define NO_TICKET ((struct ticket){ NEVER, NEVER })

void task_init(struct policy_task *task, const struct policy_task *parent);
void task_set_weight(struct policy_task *task, u32 weight);
void task_resume(struct policy_task *task, u64 now);
void task_charge(struct policy_task *task, u64 now);
void task_note_fork(struct policy_task *task, u64 now);
void task_ticket(const struct policy_task *task, struct ticket *ticket);
u64 task_estimate(const struct policy_task *task);
u64 task_burst(const struct policy_task *task);
u64 task_waited(const struct policy_task *task, u64 now);
bool task_was_rescued(const struct policy_task *task);

bool ticket_is_overdue(const struct ticket *ticket, u64 now);
bool ticket_goes_before(const struct ticket *ticket, const struct ticket *other, u64 now);

bool load_takes_from(const struct load *load, const struct load *other);

u64 policy_min_quantum(const struct policy *policy);
u64 policy_max_wait(const struct policy *policy);
void policy_put(const struct policy *policy, struct policy_task *task, u64 now);
void policy_put_urgent(const struct policy *policy, struct policy_task *task, u64 now);
bool policy_put_interrupted(const struct policy *policy, struct policy_task *task, u64 now);
bool policy_hand_off(const struct policy *policy, struct policy_task *task,
		     const struct policy_task *waker, u64 now);
void policy_reorder(const struct policy *policy, struct policy_task *task);
void policy_get(const struct policy *policy, struct policy_task *task, u64 now);
void policy_end_burst(struct policy *policy, struct policy_task *task);
bool policy_is_exact(const struct policy *policy);
bool policy_is_brief(const struct policy *policy, const struct policy_task *task);
bool policy_is_still_brief(const struct policy *policy, const struct policy_task *running, u64 now);
u64 policy_give_way_at(const struct policy *policy, const struct policy_task *running,
		       const struct ticket *waiter);
u64 policy_fit(const struct policy *policy, const struct ticket *woken,
	       const struct policy_task *running, bool is_last, u64 now);
void policy_see_from_afar(const struct policy *policy, struct ticket *ticket);
