// SPDX-License-Identifier: GPL-2.0-only

//! The policy behind a C interface. Each function is the method of the same name in
//! `sjfcfs-policy`, which documents it; this crate decides nothing. It is compiled to
//! LLVM bitcode and inlined into the hooks, and on the host it writes their `policy.h`.

#![no_std]

#[macro_use]
mod header;

use sjfcfs_policy::{
    Backlog, Class, Demand, Fit, Load, NEVER, Nanos, Policy, QueueKey, Route, Task, Wakeup,
};

const CONSTANTS: [(&str, u64); 5] = [
    ("NEVER", NEVER),
    ("FIT_BEST", Fit::BEST.rank()),
    ("FIT_BEST_BUSY", Fit::BEST_BUSY.rank()),
    ("ROUTE_SHARED", Route::Shared as u64),
    ("ROUTE_NEXT", Route::Next as u64),
];

/// Writes `policy.h`.
pub fn write_header(out: &mut dyn core::fmt::Write) -> core::fmt::Result {
    writeln!(out, "/* Generated from bpf/ffi. */\n#pragma once\n\n#include <scx/common.bpf.h>\n")?;
    CONSTANTS.iter().try_for_each(|(name, value)| writeln!(out, "#define {name} {value}ULL"))?;
    write_structs(out)?;
    write_prototypes(out)
}

structs! {
    Policy as policy;
    Task as policy_task;
    QueueKey as queue_key { key, due };
    Load as load { waiting, cpus };
    Demand as demand { weight, cpus };
    Wakeup as wakeup { is_sync, waker_is_exiting, shares_cache };
    Backlog as backlog { local, shared };
}

functions! {
    fn task_init(task: &mut Task, parent: Option<&Task>) {
        *task = parent.map_or(Task::new(), Task::child_of);
    }
    fn task_set_weight(task: &mut Task, weight: u32) {
        task.set_weight(weight);
    }
    fn task_weight(task: &Task) -> u32 {
        task.weight()
    }
    fn task_set_pinned_weight(task: &mut Task, total: u32) {
        task.set_pinned_weight(total);
    }
    fn task_set_class(task: &mut Task, is_batch: bool, is_idle: bool) {
        task.set_class(if is_idle { Class::Idle } else if is_batch { Class::Batch } else { Class::Normal });
    }
    fn task_resume(task: &mut Task, now: Nanos) {
        task.resume(now);
    }
    fn task_note_fork(task: &mut Task, now: Nanos) {
        task.note_fork(now);
    }
    fn task_charge(task: &mut Task, now: Nanos) {
        task.charge(now);
    }
    fn task_queue_key(task: &Task, key: &mut QueueKey) {
        *key = task.queue_key();
    }
    fn task_estimate(task: &Task) -> Nanos {
        task.estimate()
    }
    fn task_burst(task: &Task) -> Nanos {
        task.burst()
    }
    fn task_waited(task: &Task, now: Nanos) -> Nanos {
        task.waited(now)
    }
    fn task_was_rescued(task: &Task) -> bool {
        task.was_rescued()
    }

    fn queue_key_goes_before(key: &QueueKey, other: &QueueKey, now: Nanos) -> bool {
        key.goes_before(*other, now)
    }
    fn fit_of_idle_cpu(is_prev: bool, is_core_idle: bool) -> u64 {
        Fit::of_idle_cpu(is_prev, is_core_idle).rank()
    }
    fn load_should_pull_from(load: &Load, other: &Load) -> bool {
        load.should_pull_from(*other)
    }
    fn wakeup_is_affine(wakeup: &Wakeup) -> bool {
        wakeup.is_affine()
    }
    fn demand_exclude_if_saturated(demand: &mut Demand, level: &Demand, confined: u64) {
        demand.exclude_if_saturated(*level, confined);
    }

    fn policy_min_quantum(policy: &Policy) -> Nanos {
        policy.timing.min_quantum()
    }
    fn policy_max_wait(policy: &Policy) -> Nanos {
        policy.settings.max_wait.nanos().unwrap_or(NEVER)
    }
    fn policy_set_demand(policy: &mut Policy, demand: &Demand, now: Nanos) {
        policy.set_demand(*demand, now);
    }
    fn policy_starves_at(policy: &Policy, task: &Task) -> Nanos {
        policy.starves_at(task)
    }
    fn policy_put(policy: &Policy, task: &mut Task, now: Nanos) {
        policy.put(task, now);
    }
    fn policy_make_urgent(policy: &Policy, task: &mut Task) {
        policy.make_urgent(task);
    }
    fn policy_move_to_front(policy: &Policy, task: &mut Task) -> bool {
        policy.move_to_front(task).is_some()
    }
    fn policy_reorder(policy: &Policy, task: &mut Task) {
        policy.reorder(task);
    }
    fn policy_get(policy: &Policy, task: &mut Task, now: Nanos, runnable: extern "C" fn() -> u32) {
        policy.get(task, now, || runnable());
    }
    fn policy_end_burst(policy: &mut Policy, task: &mut Task) {
        policy.end_burst(task);
    }

    fn policy_preempt_at(policy: &Policy, running: &Task, waiter: &QueueKey) -> Nanos {
        policy.preempt_at(running, *waiter)
    }
    fn policy_victim_rank(policy: &Policy, running: &Task, now: Nanos) -> u64 {
        policy.victim_rank(running, now)
    }
    fn policy_keeps_cpu(policy: &Policy, running: &Task, first: &QueueKey, now: Nanos) -> bool {
        policy.keeps_cpu(running, *first, now)
    }
    fn policy_needs_precise_timer(policy: &Policy) -> bool {
        policy.needs_precise_timer()
    }
    fn policy_is_still_brief(policy: &Policy, running: &Task, now: Nanos) -> bool {
        policy.is_still_brief(running, now)
    }

    fn policy_fit(policy: &Policy, woken: &QueueKey, running: &Task, is_prev: bool, now: Nanos) -> u64 {
        policy.fit(*woken, Some(running), is_prev, now).rank()
    }
    fn policy_with_migration_penalty(policy: &Policy, remote: &mut QueueKey) {
        *remote = policy.with_migration_penalty(*remote);
    }
    fn policy_pushes_preempted(policy: &Policy, woken: &Task) -> bool {
        policy.pushes_preempted(woken)
    }
    fn policy_seeks_victim(policy: &Policy, task: &Task, wakeup: &Wakeup, waker: &Task, now: Nanos) -> bool {
        policy.seeks_victim(task, *wakeup, waker, now)
    }
    fn policy_route(
        policy: &Policy,
        task: &Task,
        wakeup: &Wakeup,
        running: Option<&Task>,
        backlog: &Backlog,
        now: Nanos
    ) -> u32 {
        policy.route(task, *wakeup, running, *backlog, now) as u32
    }
}
