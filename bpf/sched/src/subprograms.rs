//! The functions that stay functions in BPF. All others are inlined.
//!
//! The verifier checks each of these once in a program, for any arguments, and not once for each
//! path that leads to it. That makes loading many times faster, and keeps stack frames apart. The
//! price is a call, of at most five arguments, which can return only a number. So a function is
//! listed here if it is large and has several callers, has a loop, or is off the path of a switch.
//!
//! Call one through [`call`]: `call::order(k, task, now)`.

/// The types that the list names.
pub mod types {
    pub use sjfcfs_policy::{Key, Nanos, Rank, Task};

    pub use crate::accounts::clocks::Step;
    pub use crate::decisions::placement::Placement;
    pub use crate::decisions::wakeup::Woken;
    pub use crate::groups::hierarchy::Ascent;
    pub use crate::queues::candidate::Candidate;
    pub use crate::queues::dsq::Slot;
    pub use crate::tables::{Longest, Queue, Sums, TaskContext, Tick, Turn, Wait};
    pub use crate::{CpuId, DomainId, DsqId, GroupId, QueueId, Thread};
}

/// Hands the list to another macro, which must have [`types`] in scope.
#[macro_export]
macro_rules! with_subprograms {
    ($then:ident) => {
        $then! {
            machine::affinity::mask_has(mask: u64, cpu: CpuId) -> bool;
            machine::affinity::lacks_part_of_domain(mask: u64, cpu: CpuId) -> bool;
            machine::frequency::hint_frequency(id: CpuId, now: Nanos);
            machine::idle::claim_idle_for(p: Thread, task: &Task, prev: CpuId) -> Option<CpuId>;
            machine::idle::idle_at_step(prev: CpuId, step: u32) -> Option<CpuId>;
            machine::idle::shares_core(cpu: CpuId, now: Nanos) -> bool;
            machine::policy::note_runnable(task: &mut Task, is_runnable: bool, now: Nanos);
            machine::timer::set_timer(id: DomainId, at: Nanos, now: Nanos);
            machine::waiting::next_waiting(after: DomainId) -> Option<DomainId>;
            groups::critical::expedite(task: &mut Task, group: GroupId, is_confined: bool, now: Nanos) -> Nanos;
            groups::critical::charge_budget(group: GroupId, cost: Nanos, prepaid: Nanos, now: Nanos);
            groups::hierarchy::add_to_group(id: GroupId, members: i32, weight: i32);
            groups::hierarchy::sample_group(id: GroupId, weight: u32, now: Nanos);
            groups::hierarchy::climb(ascent: &mut Ascent, id: GroupId) -> Option<GroupId>;
            groups::membership::join_group(t: &mut TaskContext, cpu: CpuId, now: Nanos) -> bool;
            groups::membership::shed_weight(t: &mut TaskContext, now: Nanos) -> bool;
            groups::membership::hasten(task: &mut Task, group: GroupId);
            groups::pending::count_in_group(cpu: CpuId, group: GroupId, weight: i32, lag: i64);
            groups::pending::pass_on(word: u64);
            groups::quota::throttled_ancestor(id: GroupId, weight: u32, now: Nanos) -> Option<GroupId>;
            groups::quota::is_exempt(p: Thread) -> bool;
            accounts::demand::report_demand(domain: DomainId, interval: Nanos, now: Nanos);
            accounts::demand::sum_domain(id: DomainId, interval: Nanos, now: Nanos);
            accounts::demand::add_cpu(sums: &mut Sums, id: CpuId, now: Nanos);
            accounts::demand::add_domain(sums: &mut Sums, id: DomainId, now: Nanos);
            accounts::clocks::advance_clocks(id: DomainId, elapsed: Nanos);
            accounts::clocks::advance_own_clock(cpu: CpuId, step: &Step);
            accounts::clocks::move_account(t: &mut TaskContext, queue: QueueId);
            accounts::clocks::charge_pool(queue: QueueId, task: &Task, used: Nanos);
            accounts::demand::count_runnable(cpu: CpuId) -> u32;
            accounts::task::describe(p: Thread, t: &mut TaskContext, cpu: CpuId, now: Nanos);
            accounts::task::admit(task: &mut Task, now: Nanos);
            accounts::task::pause(task: &mut Task);
            accounts::task::order(task: &mut Task, now: Nanos);
            accounts::task::rank(p: Thread, t: &mut TaskContext, now: Nanos);
            accounts::task::put_back(p: Thread, t: &mut TaskContext, now: Nanos);
            accounts::task::charge_groups(t: &mut TaskContext, used: Nanos, now: Nanos);
            accounts::task::recount(p: Thread, t: &mut TaskContext, now: Nanos);
            accounts::task::inherit_debt(task: &mut Task, now: Nanos);
            accounts::usage::report_usage(t: &mut TaskContext, now: Nanos);
            accounts::waits::note_wait(p: Thread, t: &mut TaskContext, id: CpuId, now: Nanos);
            accounts::waits::note_release(t: &mut TaskContext);
            accounts::waits::note_block(p: Thread, t: &mut TaskContext, now: Nanos);
            accounts::waits::keep(longest: &mut Longest, wait: &Wait);
            accounts::turns::consult_ticks(wait: &mut Wait);
            accounts::turns::vote(wait: &mut Wait, tick: &Tick);
            accounts::turns::count_tick(wait: &mut Wait, tick: &Tick);
            accounts::turns::vote_for_taker(id: CpuId);
            accounts::turns::look_for_taker(waiter: Thread, id: CpuId);
            accounts::turns::explain(wait: &mut Wait, id: CpuId);
            accounts::turns::blame(wait: &mut Wait, turn: &Turn, cpu: CpuId);
            accounts::turns::note_turn(p: Thread, now: Nanos);
            accounts::turns::note_given_back(id: CpuId);
            queues::candidate::consider_lanes(best: &mut Candidate, own: u32, shared: u32, now: Nanos);
            queues::candidate::consider_own_queues(best: &mut Candidate, now: Nanos);
            queues::candidate::consider_head(best: &mut Candidate, dsq: DsqId, now: Nanos);
            queues::candidate::consider_remote_head(best: &mut Candidate, dsq: DsqId, now: Nanos);
            queues::dsq::find_slot(p: Thread, id: QueueId, slot: &mut Slot, now: Nanos) -> bool;
            queues::candidate::goes_first(t: &TaskContext, cpu: CpuId, now: Nanos) -> bool;
            queues::dsq::ask_dsqs(id: QueueId, is_thorough: bool, now: Nanos) -> u32;
            queues::reach::extend_by(queue: &Queue, mask: u64);
            queues::scan::scan(id: QueueId, now: Nanos);
            queues::dsq::note_added(p: Thread, dsq: DsqId, due: Nanos, now: Nanos);
            queues::scan::promote(id: QueueId, now: Nanos);
            queues::scan::sample_group_of(p: Thread, now: Nanos);
            queues::scan::revise(p: Thread, reorders: bool, now: Nanos) -> bool;
            queues::scan::requeue(from: DsqId, reorders: bool, now: Nanos);
            queues::scan::watch_deadline(queue: QueueId, due: Nanos, now: Nanos);
            decisions::balance::pull_task(queue: QueueId, cpu: CpuId, now: Nanos);
            decisions::balance::next_to_balance(id: CpuId) -> Option<QueueId>;
            decisions::balance::balance(best: &mut Candidate, now: Nanos);
            decisions::balance::consider_siblings(best: &mut Candidate, now: Nanos);
            queues::candidate::consider_remote(best: &mut Candidate, queue: QueueId, is_thorough: bool, now: Nanos);
            decisions::balance::steal_from_queue(queue: QueueId, cpu: CpuId, now: Nanos) -> bool;
            decisions::balance::steal_from_domain(domain: DomainId, cpu: CpuId, now: Nanos) -> bool;
            decisions::balance::steal(cpu: CpuId, now: Nanos);
            decisions::balance::wake_idle_cpu_for(dsq: DsqId);
            decisions::choose::run(t: &mut TaskContext, id: CpuId, now: Nanos);
            decisions::choose::finds_better_cpu(p: Thread, t: &TaskContext, id: CpuId, now: Nanos) -> bool;
            decisions::choose::keeps_cpu(p: Thread, t: &mut TaskContext, best: &Candidate, now: Nanos) -> bool;
            decisions::choose::is_challenged(best: &Candidate, has_new_settings: bool, now: Nanos) -> bool;
            decisions::wakeup::renews_shared_turn(id: CpuId, now: Nanos) -> bool;
            decisions::wakeup::may_join_waker(p: Thread, task: &Task, prev: CpuId, now: Nanos) -> bool;
            decisions::wakeup::queue_woken(p: Thread, t: &mut TaskContext, woken: &Woken, to: &mut Placement, now: Nanos);
            decisions::placement::join(p: Thread, t: &mut TaskContext, to: &mut Placement, now: Nanos);
            decisions::requeue::place_again(p: Thread, t: &mut TaskContext, to: &mut Placement, now: Nanos);
            decisions::requeue::place_unknown(p: Thread, to: &mut Placement, now: Nanos);
            decisions::preempt::plan_preemption(key: Key, due: Nanos, queue: QueueId, is_served: bool, now: Nanos);
            decisions::preempt::check_by_timer(cpu: CpuId, now: Nanos) -> Nanos;
            decisions::preempt::check_by_tick(id: CpuId, now: Nanos) -> bool;
            decisions::throttle::find_holder(p: Thread, t: &mut TaskContext, now: Nanos) -> Option<GroupId>;
            decisions::throttle::hold(t: &mut TaskContext, id: GroupId, to: &mut Placement, now: Nanos);
            decisions::throttle::put_released(p: Thread, is_urgent: bool, now: Nanos);
            decisions::throttle::serve_released(queue: QueueId, now: Nanos);
            decisions::throttle::release_some(id: GroupId, now: Nanos);
            decisions::victim::seek_victim(p: Thread, t: &TaskContext, has_run: bool, to: &mut Placement, now: Nanos) -> bool;
            decisions::victim::fit_of(cpu: CpuId, woken: &Rank, is_prev: bool, now: Nanos) -> u64;
            decisions::victim::preempt_at(cpu: CpuId, key: Key, due: Nanos) -> Nanos;
            decisions::victim::weakness_of(cpu: CpuId, now: Nanos) -> u64;
            events::cgroups::next_free_entry() -> Option<GroupId>;
            events::host::list_cpu(id: CpuId) -> bool;
            events::timers::check_queue(id: QueueId, now: Nanos) -> Nanos;
            events::timers::feed_stalled_cpus(dsq: DsqId, now: Nanos);
            events::timers::kick_if_dying(cpu: CpuId, now: Nanos) -> Nanos;
        }
    };
}

macro_rules! declare {
    ($($part:ident::$module:ident::$name:ident($($argument:ident: $type:ty),*) $(-> $result:ty)?;)+) => {
        /// How a platform calls them. Each method calls the function of the same name.
        pub trait Subprograms {
            $(fn $name(&self, $($argument: $type),*) $(-> $result)?;)+
        }

        /// Each of these calls the function of the same name, as a subprogram.
        pub mod call {
            use super::Subprograms;
            use super::types::*;

            $(pub fn $name(k: &impl Subprograms, $($argument: $type),*) $(-> $result)? {
                k.$name($($argument),*)
            })+
        }
    };
}

use types::*;
with_subprograms!(declare);
