//! A task's account with fair sharing.
//!
//! Its *lag* is the CPU time that fair sharing would have given it, less what it has had. Negative
//! lag is *debt*. The lag is *settled* whenever the task is put or stops being runnable. Seen on its
//! queue's clock, the same account is its *virtual runtime*: the reading at which its lag is 0.

use crate::algorithms::eevdf;
use crate::clamp::Clamp;
use crate::clock::{SPEED_PERCENT, VirtualTime, past};
use crate::nice::NORMAL_SHARE;
use crate::order::Turn;
use crate::ratio::Ratio;
use crate::{Clock, MS, Nanos, Place, Policy, Task};

/// CPU time that is owed to a task or, if negative, by it.
pub(crate) type Lag = i64;

/// Under fair sharing a task keeps no more lag than so many turns.
pub(crate) const MOST_LAG: u64 = 4;
/// So many fresh tasks for each CPU are a herd.
const HERD: u32 = 4;
/// No more virtual time than this counts at once, so that nothing overflows. It is five hours.
const LONGEST: i64 = 1 << 44;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub(crate) struct Ledger {
    pub(crate) lag: Lag,
    /// After a rest, it is ordered as if it had this much more lag, until its burst has this length.
    pub(crate) head_start: Lag,
    pub(crate) head_start_for: Nanos,
    /// A turn after its last rest ended.
    pub(crate) rested_until: Nanos,
    /// What its yields have cost it since it woke.
    pub(crate) forfeited: Lag,
    /// When it was settled, by its queue's clock and in real time.
    mark: VirtualTime,
    pub(crate) settled_at: Nanos,
    /// That clock, as the task last saw it.
    reading: VirtualTime,
    pub(crate) period: Ratio,
    /// The virtual time that a unit of its CPU time is worth, and the inverse.
    pub(crate) stride: Ratio,
    pub(crate) share: Ratio,
}

impl Ledger {
    pub(crate) const NEW: Self = Self {
        lag: 0,
        head_start: 0,
        head_start_for: 0,
        rested_until: 0,
        forfeited: 0,
        mark: 0,
        settled_at: 0,
        reading: 0,
        period: Ratio::from_bits(0),
        stride: Ratio::ONE,
        share: Ratio::ONE,
    };

    /// What fair sharing has given it since it was settled. A clock can be set back.
    pub(crate) fn earned(&self) -> Lag {
        self.earned_until(self.reading)
    }

    pub(crate) fn earned_until(&self, time: VirtualTime) -> Lag {
        self.share.of_signed(past(time, self.mark).at_most(LONGEST).at_least(-LONGEST))
    }

    /// The same, but not negative, and no more than one CPU could have given it until then.
    pub(crate) fn earned_by(&self, now: Nanos) -> Nanos {
        (self.earned().at_least(0) as Nanos).at_most(now.beyond(self.settled_at))
    }

    /// The virtual runtime that it would have with this lag.
    fn runtime_with(&self, lag: Lag) -> VirtualTime {
        self.mark.wrapping_sub(self.stride.of_signed(lag) as u64)
    }

    /// The real time in which its share comes to so much CPU time. It is 0 if the load is unknown.
    pub(crate) fn time_to_earn(&self, cpu_time: Nanos) -> Nanos {
        time_to_earn(self.stride, self.period, cpu_time)
    }

    /// The inverse of that.
    pub(crate) fn earned_in(&self, time: Nanos) -> Nanos {
        self.due_in(time).at_most(time)
    }

    /// The same, if the clock ran at its true speed.
    fn share_of(&self, time: Nanos) -> Nanos {
        (self.due_in(time).wrapping_mul(100) / SPEED_PERCENT).at_most(time)
    }

    /// What it would earn, if it could use more than one CPU.
    pub(crate) fn due_in(&self, time: Nanos) -> Nanos {
        self.share.of(self.period.inverse().of(time))
    }

    /// A child's. It starts with the parent's debt, so that nothing is gained by handing work on.
    pub(crate) fn for_child(&self, used: Nanos) -> Self {
        Self {
            lag: self.lag.wrapping_sub(used as Lag).at_most(0),
            forfeited: 0,
            rested_until: 0,
            ..*self
        }
    }
}

/// The stride at this effective weight.
pub(crate) fn stride_at(weight: u32) -> Ratio {
    if weight == NORMAL_SHARE { Ratio::ONE } else { Ratio::new(NORMAL_SHARE.into(), weight.into()) }
}

pub(crate) fn time_to_earn(stride: Ratio, period: Ratio, cpu_time: Nanos) -> Nanos {
    if period.bits() == 0 { 0 } else { period.of(stride.of(cpu_time)).at_least(cpu_time) }
}

impl Task {
    /// Shows the task its queue's clock. Do so before it is put, and before its burst ends.
    pub const fn read_clock(&mut self, clock: &Clock) {
        (self.ledger.reading, self.ledger.period) = (clock.time, clock.period);
    }

    /// The task moves to another queue, and takes its lag with it.
    pub fn change_clock(&mut self, from: &Clock, to: &Clock, credit: i64) {
        let shift = past(to.time, from.time).wrapping_sub(credit);
        self.ledger.mark = self.ledger.mark.wrapping_add_signed(shift);
        self.place.shift(shift);
        self.read_clock(to);
    }

    /// For a ready task that was given this place because its weight grew. It has paid its debt by
    /// waiting for the place, and is owed nothing: its clock did not yet go by the new weight.
    pub fn take_place(&mut self, place: &Place) {
        if place.turn == Turn::Fair {
            (self.ledger.lag, self.ledger.mark) = (0, self.ledger.reading);
            self.apply_weight();
        }
    }

    /// It earns at its present effective weight from when it was last settled.
    fn apply_weight(&mut self) {
        let (weight, ledger) = (self.effective_weight(), &mut self.ledger);
        let stride = stride_at(weight);
        if stride != ledger.stride {
            (ledger.stride, ledger.share) =
                (stride, Ratio::new(weight.into(), NORMAL_SHARE.into()));
        }
    }

    /// For a task that has woken and been admitted, while so many fresh ones wait for so many CPUs.
    /// In a herd it has no head start and no lag, since those of all would add up to a long stall.
    pub fn join_herd(&mut self, fresh: u32, cpus: u32) {
        if fresh / HERD >= cpus {
            (self.ledger.head_start, self.ledger.lag) = (0, self.ledger.lag.at_most(0));
        }
    }

    /// The CPU time that it was owed when it was last put or blocked. If negative, it owed that.
    pub const fn lag(&self) -> i64 {
        self.ledger.lag.wrapping_add(if self.lends() { self.loan.balance() } else { 0 })
    }

    /// The part of one CPU that is its share while it is runnable, in millionths.
    pub fn share(&self) -> u32 {
        self.ledger.share_of(MS) as u32
    }

    /// The CPU time that is its share of so long a time, under this clock.
    pub fn share_of(&self, time: Nanos, clock: &Clock) -> Nanos {
        Ledger { period: clock.period, ..self.ledger }.share_of(time)
    }

    /// With all that it has been charged.
    pub(crate) fn virtual_runtime(&self) -> VirtualTime {
        self.ledger.runtime_with(self.ledger.lag.wrapping_sub(self.unsettled() as Lag))
    }

    /// It counts for the order, but is no lag: the task pays for all that it has.
    pub(crate) const fn head_start(&self) -> Lag {
        if self.burst() < self.ledger.head_start_for { self.ledger.head_start } else { 0 }
    }

    /// The virtual time from which it may have a turn.
    pub(crate) fn eligible_at(&self) -> VirtualTime {
        let lag = self.ledger.lag.wrapping_add(self.head_start());
        self.ledger.runtime_with(lag.wrapping_sub(self.unsettled() as Lag))
    }

    /// Its virtual runtime, with what it has lent and borrowed.
    pub(crate) fn runtime_in_pool(&self) -> VirtualTime {
        let lag = self.ledger.lag.wrapping_add(self.loan.balance());
        self.ledger.runtime_with(lag.wrapping_sub(self.unsettled() as Lag))
    }
}

impl Policy {
    /// For one of a crowd, which has read its clock and been given a very different weight while it
    /// waited. Each starts afresh, with no head start and owing a part of its own of a turn, so that
    /// their turns are spread evenly over the next round.
    pub fn start_afresh(&self, task: &mut Task) {
        let debt = task.own_part_of(self.timing.min_quantum()) as Lag;
        (task.ledger.lag, task.ledger.mark) = (debt.wrapping_neg(), task.ledger.reading);
        task.ledger.head_start = 0;
        task.apply_weight();
    }

    /// Brings the account of a task that has been charged up to date. A new weight counts from here.
    pub(crate) fn settle(&self, task: &mut Task, now: Nanos) {
        if !self.shares_fairly() {
            self.settle_floor(task, now);
        } else if task.lends() {
            task.settle_loan();
        } else {
            eevdf::settle(task, now, self);
        }
        let ledger = &mut task.ledger;
        (ledger.mark, ledger.settled_at) = (ledger.reading, ledger.settled_at.at_least(now));
        task.apply_weight();
        task.note_settled();
    }
}
