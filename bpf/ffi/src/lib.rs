// SPDX-License-Identifier: GPL-2.0-only

//! The policy behind a C interface. Each function is the method of the same name in
//! `sjfcfs-policy`, which documents it; this crate decides nothing. It is compiled to
//! LLVM bitcode and inlined into the hooks, and on the host it writes their `policy.h`.

#![no_std]

#[macro_use]
mod header;

use sjfcfs_policy::{
    Backlog, Class, Demand, Fit, GroupLag, GroupLoad, GroupPath, GroupShare, GroupWeight,
    IdleSearch, Load, NEVER, Nanos, Policy, ProgramId, QueueKey, Quota, Route, Scope, Task,
    Topology, Utilisation, Wakeup,
};

/// In 48 KB.
type Programs = sjfcfs_policy::Programs<1024>;

/// What a [`ProgramId`] is made from.
#[repr(C)]
pub struct Executable {
    file: u64,
    name: [u8; 16],
    arguments: [u8; ProgramId::ARGUMENT_BYTES],
}

const CONSTANTS: &[(&str, u64)] = &[
    ("NEVER", NEVER),
    ("FIT_BEST_BUSY", Fit::BEST_BUSY.rank()),
    ("ROUTE_SHARED", Route::Shared as u64),
    ("ROUTE_NEXT", Route::Next as u64),
    ("NR_SCOPES", IdleSearch::SCOPES as u64),
    ("SCOPE_PREV", Scope::Prev as u64),
    ("SCOPE_OTHER_CAPACITY", Scope::OtherCapacity as u64),
    ("SCOPE_MISFIT", Scope::Misfit as u64),
    ("SCOPE_CACHE", Scope::Cache as u64),
    ("SCOPE_NODE", Scope::Node as u64),
    ("SCOPE_ANY", Scope::Any as u64),
    ("RELEASE_INTERVAL", Quota::RELEASE_INTERVAL),
    ("UTILISATION_FALL", Utilisation::FALL),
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
    Topology as topology { has_smt, has_caches, has_nodes, has_slow_cores };
    Utilisation as utilisation;
    GroupWeight as group_weight { weight, is_idle };
    GroupPath as group_path;
    GroupShare as group_share;
    Programs as programs;
    Executable as executable { file, name, arguments };
    Quota as quota;
}

functions! {
    fn task_init(task: &mut Task, parent: Option<&Task>) {
        *task = parent.map_or(Task::new(), Task::child_of);
    }
    fn task_fork(task: &mut Task, parent: &Task, now: Nanos) {
        *task = parent.fork(now);
    }
    fn task_set_stated_need(task: &mut Task, need: Nanos) {
        task.set_stated_need(need);
    }
    fn task_set_weight(task: &mut Task, weight: u32) {
        task.set_weight(weight);
    }
    fn task_set_priority(task: &mut Task, priority: i32) {
        task.set_priority(priority as i16);
    }
    fn task_set_id(task: &mut Task, id: u32) {
        task.set_id(id);
    }
    fn task_set_effective_weight(task: &mut Task, weight: u32) {
        task.set_effective_weight(weight);
    }
    fn task_weight(task: &Task) -> u32 {
        task.weight()
    }
    fn task_effective_weight(task: &Task) -> u32 {
        task.effective_weight()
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
    fn task_note_yield(task: &mut Task) {
        task.note_yield();
    }
    fn task_note_child_exit(task: &mut Task, child: &Task, now: Nanos) {
        task.note_child_exit(child, now);
    }
    fn task_protected_until(task: &Task) -> Nanos {
        task.protected_until()
    }
    fn task_charge(task: &mut Task, now: Nanos) {
        task.charge(now);
    }
    fn task_charge_for(task: &mut Task, cpu_time: Nanos, now: Nanos) -> i64 {
        task.charge_for(cpu_time, now)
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
    fn task_ready_since(task: &Task) -> Nanos {
        task.ready_since()
    }
    fn task_was_rescued(task: &Task) -> bool {
        task.was_rescued()
    }

    fn queue_key_goes_before(key: &QueueKey, other: &QueueKey, now: Nanos) -> bool {
        key.goes_before(*other, now)
    }
    fn idle_search_for_ready(topology: &Topology, task: &Task, is_on_slow_core: bool) -> u32 {
        IdleSearch::for_ready(*topology, task, is_on_slow_core).0
    }
    fn idle_search_for_running(topology: &Topology, task: &Task, is_on_slow_core: bool, shares_core: bool) -> u32 {
        IdleSearch::for_running(*topology, task, is_on_slow_core, shares_core).0
    }
    fn utilisation_sample(utilisation: &mut Utilisation, busy_time: Nanos, capacity: u32, now: Nanos) -> u32 {
        utilisation.sample(busy_time, capacity, now)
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

    fn group_weight_set_idle(weight: &mut GroupWeight, is_idle: bool) {
        weight.set_idle(is_idle);
    }
    fn group_weight_value(weight: &GroupWeight) -> u32 {
        weight.value()
    }
    fn group_load_change(members: i32, weight: i32) -> u64 {
        GroupLoad::change(members, weight)
    }
    fn group_load_carry(load: u64, change: u64) -> i32 {
        GroupLoad(load).carry(change)
    }
    fn group_path_start(path: &mut GroupPath, load: u64, tasks: i32, newcomer: u32) {
        *path = GroupPath::start(GroupLoad(load), tasks, newcomer);
    }
    fn group_path_climb(path: &mut GroupPath, child: u64, parent: u64) {
        path.climb(GroupLoad(child), GroupLoad(parent));
    }
    fn group_share_is_stale(share: &GroupShare, now: Nanos) -> bool {
        share.is_stale(now)
    }
    fn group_share_sample(share: &mut GroupShare, path: &GroupPath, total: u32, now: Nanos) {
        share.sample(*path, total, now);
    }
    fn group_share_effective_weight(share: &GroupShare, weight: u32) -> u32 {
        share.effective_weight(weight)
    }
    fn group_share_is_contended(share: &GroupShare) -> bool {
        share.is_contended()
    }
    fn group_lag_plus(lag: i64, other: i64) -> i64 {
        GroupLag(lag).plus(GroupLag(other)).0
    }

    fn quota_init(limit: &mut Quota, quota: Nanos, period: Nanos, burst: Nanos) {
        *limit = Quota::new(quota, period, burst);
    }
    fn quota_equals(quota: &Quota, other: &Quota) -> bool {
        quota == other
    }
    fn quota_is_limited(quota: &Quota) -> bool {
        quota.is_limited()
    }
    fn quota_charge(quota: &Quota, full_at: Nanos, used: Nanos, cpus: u32, now: Nanos) -> Nanos {
        quota.charge(full_at, used, cpus, now)
    }
    fn quota_cost_of(quota: &Quota, used: Nanos) -> Nanos {
        quota.cost_of(used)
    }
    fn quota_throttled_until(quota: &Quota, full_at: Nanos) -> Nanos {
        quota.throttled_until(full_at)
    }
    fn quota_releases(quota: &Quota, full_at: Nanos, now: Nanos) -> u32 {
        quota.releases(full_at, now)
    }
    fn quota_release_order(task: &Task, now: Nanos) -> Nanos {
        Quota::release_order(task, now)
    }

    fn policy_min_quantum(policy: &Policy) -> Nanos {
        policy.timing.min_quantum()
    }
    fn policy_max_wait(policy: &Policy) -> Nanos {
        policy.settings.max_wait.nanos().unwrap_or(NEVER)
    }
    fn policy_is_crowded(policy: &Policy) -> bool {
        policy.is_crowded()
    }
    fn policy_sample_demand(policy: &mut Policy, demand: &Demand, now: Nanos) {
        policy.sample_demand(*demand, now);
    }
    fn policy_note_lost_time(policy: &mut Policy, cpu_time: Nanos) {
        policy.note_lost_time(cpu_time);
    }
    fn policy_lag_change(policy: &Policy, task: &Task) -> i64 {
        policy.lag_change(task).0
    }
    fn policy_hasten(policy: &Policy, task: &mut Task, lag: i64) {
        policy.hasten(task, GroupLag(lag));
    }
    fn policy_revise_deadline(policy: &Policy, task: &mut Task, weight: u32, now: Nanos) {
        policy.revise_deadline(task, weight, now);
    }
    fn policy_throttle(policy: &Policy, task: &mut Task) {
        policy.throttle(task);
    }
    fn policy_exec(policy: &Policy, task: &mut Task, executable: &Executable, programs: &Programs, now: Nanos) {
        let Executable { file, name, arguments } = executable;
        policy.exec(task, ProgramId::new(*file, name, arguments), programs, now);
    }
    fn programs_learn(programs: &mut Programs, task: &Task) {
        programs.learn(task);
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
    fn policy_get(policy: &mut Policy, task: &mut Task, now: Nanos, runnable: extern "C" fn() -> u32) {
        policy.get(task, now, || runnable());
        policy.note_start(task);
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
    fn policy_needs_precise_timer(policy: &Policy) -> bool {
        policy.needs_precise_timer()
    }
    fn policy_has_hard_deadline(policy: &Policy, task: &Task) -> bool {
        policy.has_hard_deadline(task)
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
    fn policy_has_napped(policy: &Policy, task: &Task) -> bool {
        policy.has_napped(task)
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
