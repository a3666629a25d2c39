//! The algorithms: what each must define, and the list of them.

mod average;
mod registry;

use core::fmt::{self, Formatter};

use registry::register;

use crate::{Explainer, Key, NEVER, Nanos, Parameter, Policy, QueueKey, Task};

// With `POLICY`, `build.rs` writes this list again, with the user's files in it.
#[cfg(own_policies)]
include!(env!("SJFCFS_POLICY_LIST"));

#[cfg(not(own_policies))]
register! {
    Rr = 0, rr::RoundRobin;
    Sjf = 1, sjf::ShortestJobFirst;
    Cfs = 2, cfs::CompletelyFair;
    // Numbers from 16 to 63 are left for users' own policies.
    Eevdf = 64, eevdf::Eevdf;
    Auto = 3, auto::Auto;
    Fcfs = 4, fcfs::FirstComeFirstServed;
    Priority = 5, priority::Priority;
    Mlfq = 6, mlfq::FeedbackQueue { per_task: Usage };
    Stride = 7, stride::Stride { per_task: Pass, shared: Pass };
    Lottery = 8, lottery::Lottery { per_task: Draws, shared: LastWinner };
    #[cfg(not(target_arch = "bpf"))]
    Hrrn = 9, hrrn::HighestResponseRatioNext;
    #[cfg(not(target_arch = "bpf"))]
    Ljf = 10, ljf::LongestJobFirst;
    #[cfg(not(target_arch = "bpf"))]
    Lrtf = 11, lrtf::LongestRemainingTimeFirst;
    #[cfg(not(target_arch = "bpf"))]
    Edf = 12, edf::EarliestDeadlineFirst;
    #[cfg(not(target_arch = "bpf"))]
    Rm = 13, rm::RateMonotonic;
    #[cfg(not(target_arch = "bpf"))]
    Mlq = 14, mlq::FixedQueues;
    #[cfg(not(target_arch = "bpf"))]
    Feedback = 15, feedback::Feedback { per_task: Level };
    #[cfg(not(target_arch = "bpf"))]
    Dm = 65, dm::DeadlineMonotonic;
    #[cfg(not(target_arch = "bpf"))]
    Llf = 66, llf::LeastLaxityFirst;
}

/// No key is greater. Where the greatest of something goes first, the key is this less that.
const LAST_KEY: Key = (1 << 62) - 1;

/// Why a task has left its CPU.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stop {
    /// It has used up its quantum.
    Expired,
    /// It is still ready, and had quantum left.
    Preempted,
    /// It has blocked or exited, or its group has been throttled.
    Blocked,
}

/// The part of scheduling in which algorithms differ. Starvation and placement
/// are the same for all, and are not here.
pub(crate) trait Discipline {
    /// One line for help texts.
    const SUMMARY: &str;
    /// Whether a woken task with a lower key takes the CPU of a running one.
    const PREEMPTS: bool;
    /// Its own options. `policy.settings` has their values.
    const PARAMETERS: &[Parameter] = &[];
    /// Whether the order depends on alpha.
    const PREDICTS: bool = false;
    /// Whether it reads [`Task::estimate`]. The simulator can then tell it the true lengths.
    const USES_ESTIMATES: bool = Self::PREDICTS;
    /// What a trace calls the key, as in "priority 1 beats 2".
    const KEY_NAME: &str = "key";
    /// Whether its order can pass a task over for good. If so, the wait bound also gives
    /// every task a quarter of its fair share.
    const NEEDS_SHARE_FLOOR: bool = false;
    /// Whether it is fair sharing: keys are virtual deadlines, and count once a task is eligible.
    /// If not, lag counts towards the wait bound.
    const SHARES_FAIRLY: bool = false;
    /// Whether a task may wait briefly for the producer that has woken it. See `wakeup.rs`.
    const BATCHES_MESSAGES: bool = false;
    /// Whether keys are amounts of CPU time, so that a small difference may give way to affinity.
    const ALLOWS_AFFINITY: bool = false;
    /// Whether its keys are random draws. A trace then shows each task's chance.
    const IS_RANDOM: bool = false;
    /// Whether a task takes on the history of the program that it executes.
    const REMEMBERS_PROGRAMS: bool = false;

    /// The task's place in the order at time `now`. It is worked out when the task is put, and
    /// stays the same while the task waits, unless [`Self::keys_change`].
    fn key(task: &Task, now: Nanos, policy: &Policy) -> Key;

    /// Whether waiting changes a key. Every ready task's is then worked out again before each choice.
    fn keys_change(_policy: &Policy) -> bool {
        false
    }

    /// If so, when a waiting task's key will next fall, so that it may overtake a running one.
    fn next_key_change(_task: &Task, _now: Nanos, _policy: &Policy) -> Nanos {
        NEVER
    }

    /// The task is joining the ready set, or is there as the policy changes. An algorithm may
    /// give it a deadline before the wait bound. With one before `now` it passes tasks that are
    /// already overdue, and so lengthens their wait.
    fn put(task: &mut Task, now: Nanos, policy: &Policy) -> QueueKey {
        QueueKey { key: Self::key(task, now, policy), due: NEVER }
    }

    /// Under fair sharing: whether a task that is being put gives its turns to the pool.
    fn lends(_task: &Task, _policy: &Policy) -> bool {
        false
    }

    /// A wait bound for this task, if it is to have a shorter one than `--max-wait`.
    fn max_wait(_task: &Task, _policy: &Policy) -> Nanos {
        NEVER
    }

    /// How long a task may run after waiting for `waited`. `None` is unlimited.
    /// The caller rounds the answer to what the platform can time. `runnable`
    /// counts over all CPUs, which is costly, so call it only if it matters.
    fn quantum(
        task: &Task,
        waited: Nanos,
        runnable: impl FnOnce() -> u32,
        policy: &Policy,
    ) -> Option<Nanos>;

    /// With preemption on, how far into its burst a running task loses its CPU
    /// to one that is already waiting with key `waiter`. The answer may be too
    /// early, since it is asked again then, but never too late.
    fn overtaken_at(_running: &Task, _waiter: Key, _policy: &Policy) -> Option<Nanos> {
        None
    }

    /// The task has become runnable, and is put next. This and [`Self::left`] are for users' policies.
    /// They are called whichever policy is in use, so that what they count is right after a switch.
    fn arrived(_task: &mut Task, _now: Nanos, _policy: &mut Policy) {}

    /// The task is runnable no longer: it has blocked or exited, or its group has been throttled.
    /// [`Self::stopped`] has been told of its last run.
    fn left(_task: &mut Task, _now: Nanos, _policy: &mut Policy) {}

    /// The task has got a CPU by its key, and not for being overdue.
    fn started(_task: &Task, _policy: &mut Policy) {}

    /// The task has left its CPU after running for `ran`. It is put, or its burst ends, next.
    fn stopped(_task: &mut Task, _ran: Nanos, _why: Stop, _policy: &Policy) {}

    /// A woken task preempts a running one, whose own key is `key`, if its key is below this.
    fn key_to_beat(_running: &Task, key: Key, _now: Nanos, _policy: &Policy) -> Key {
        key
    }

    /// The task's burst has ended. An algorithm that has no use for the estimate
    /// still keeps it up to date, so that a switch to sjf starts with a history.
    fn end_burst(task: &mut Task, policy: &mut Policy) {
        task.predict(average::next_estimate(task.estimate(), task.burst(), policy.settings.alpha));
    }

    /// Writes a ready task's key as a trace shows it. No kernel calls this or the next three.
    fn show_key(task: &Task, _: &Explainer, f: &mut Formatter) -> fmt::Result {
        write!(f, "{}", task.queue_key().key)
    }

    /// Writes how that key came about, if there is anything to say.
    fn show_working(_task: &Task, _: &Explainer, _: &mut Formatter) -> fmt::Result {
        Ok(())
    }

    /// Writes how [`Self::end_burst`] will come to the next estimate.
    fn show_prediction(task: &Task, explainer: &Explainer, f: &mut Formatter) -> fmt::Result {
        average::show_average(task, explainer, f)
    }

    /// The part of a key that a textbook goes by. Tasks tie if it is the same.
    fn rank(key: Key, _policy: &Policy) -> Key {
        key
    }

    /// When all tasks last returned to the highest level, or 0.
    fn last_boost(_now: Nanos, _policy: &Policy) -> Nanos {
        0
    }

    /// See [`Policy::level`].
    fn level(_task: &Task, _now: Nanos, _policy: &Policy) -> Option<u32> {
        None
    }
}
