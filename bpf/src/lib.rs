// SPDX-License-Identifier: GPL-2.0-only

//! The policy behind a C interface, which `hooks/policy.h` declares. This crate
//! is compiled to LLVM bitcode and inlined into the hooks. It decides nothing.

#![no_std]

use sjfcfs_policy::{Load, Nanos, Policy, Task, Ticket};

unsafe extern "C" {
    /// Defined by the hooks: the tasks that are ready or running, on all CPUs.
    safe fn count_runnable() -> u32;
}

macro_rules! export {
    ($(fn $name:ident($($argument:ident: $type:ty),*) $(-> $result:ty)? $body:block)+) => {
        $(#[unsafe(no_mangle)] pub extern "C" fn $name($($argument: $type),*) $(-> $result)? $body)+
    };
}

export! {
    fn task_init(task: &mut Task, parent: Option<&Task>) {
        *task = parent.map_or(Task::new(), Task::child_of);
    }
    fn task_set_weight(task: &mut Task, weight: u32) {
        task.set_weight(weight);
    }
    fn task_resume(task: &mut Task, now: Nanos) {
        task.resume(now);
    }
    fn task_charge(task: &mut Task, now: Nanos) {
        task.charge(now);
    }
    fn task_note_fork(task: &mut Task, now: Nanos) {
        task.note_fork(now);
    }
    fn task_ticket(task: &Task, ticket: &mut Ticket) {
        *ticket = task.ticket();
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

    fn ticket_is_overdue(ticket: &Ticket, now: Nanos) -> bool {
        ticket.is_overdue(now)
    }
    fn ticket_goes_before(ticket: &Ticket, other: &Ticket, now: Nanos) -> bool {
        ticket.goes_before(*other, now)
    }

    fn load_takes_from(load: &Load, other: &Load) -> bool {
        load.takes_from(*other)
    }

    fn policy_min_quantum(policy: &Policy) -> Nanos {
        policy.timing.min_quantum()
    }
    fn policy_max_wait(policy: &Policy) -> Nanos {
        policy.settings.max_wait.nanos().unwrap_or(sjfcfs_policy::NEVER)
    }
    fn policy_put(policy: &Policy, task: &mut Task, now: Nanos) {
        policy.put(task, now);
    }
    fn policy_put_urgent(policy: &Policy, task: &mut Task, now: Nanos) {
        policy.put_urgent(task, now);
    }
    fn policy_put_interrupted(policy: &Policy, task: &mut Task, now: Nanos) -> bool {
        policy.put_interrupted(task, now).is_some()
    }
    fn policy_hand_off(policy: &Policy, task: &mut Task, waker: &Task, now: Nanos) -> bool {
        policy.hand_off(task, waker, now)
    }
    fn policy_reorder(policy: &Policy, task: &mut Task) {
        policy.reorder(task);
    }
    fn policy_get(policy: &Policy, task: &mut Task, now: Nanos) {
        policy.get(task, now, || count_runnable());
    }
    fn policy_end_burst(policy: &mut Policy, task: &mut Task) {
        policy.end_burst(task);
    }
    fn policy_is_exact(policy: &Policy) -> bool {
        policy.is_exact()
    }
    fn policy_is_brief(policy: &Policy, task: &Task) -> bool {
        policy.is_brief(task)
    }
    fn policy_is_still_brief(policy: &Policy, running: &Task, now: Nanos) -> bool {
        policy.is_still_brief(running, now)
    }
    fn policy_give_way_at(policy: &Policy, running: &Task, waiter: &Ticket) -> Nanos {
        policy.give_way_at(running, *waiter)
    }
    fn policy_fit(policy: &Policy, woken: &Ticket, running: &Task, is_last: bool, now: Nanos) -> u64 {
        policy.fit(*woken, Some(running), is_last, now).rank()
    }
    fn policy_see_from_afar(policy: &Policy, ticket: &mut Ticket) {
        *ticket = policy.seen_from_afar(*ticket);
    }
}
