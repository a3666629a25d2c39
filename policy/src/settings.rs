//! What a user can choose, and what a platform can time. No value of these
//! types is invalid.

use crate::levels::Levels;
use crate::{Algorithm, NEVER, Nanos, Parameter, SECOND};

/// The weight of the latest burst in the estimate, from 0 to 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub struct Alpha(u32);

impl Alpha {
    /// An alpha of 1, in the unit that it is stored in.
    pub const ONE: u32 = 1_000_000;
    /// 0.5.
    pub const DEFAULT: Self = Self(Self::ONE / 2);

    /// `None` if above 1.
    pub const fn from_millionths(millionths: u32) -> Option<Self> {
        if millionths <= Self::ONE { Some(Self(millionths)) } else { None }
    }

    /// The value times [`Self::ONE`].
    pub const fn millionths(self) -> u32 {
        self.0
    }

    /// `alpha * time`, rounded down. Neither product exceeds `time` or 10^12.
    pub(crate) fn of(self, time: Nanos) -> Nanos {
        const ONE: u64 = Alpha::ONE as u64;
        let alpha = u64::from(self.0);
        (time / ONE).wrapping_mul(alpha).wrapping_add((time % ONE).wrapping_mul(alpha) / ONE)
    }
}

/// How long a task may wait before it goes next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub struct MaxWait(Nanos);

impl MaxWait {
    /// No bound: the textbook policy, which can starve a task.
    pub const OFF: Self = Self(NEVER);
    /// One second.
    pub const DEFAULT: Self = Self(SECOND);

    /// `None` if zero.
    pub const fn from_nanos(nanos: Nanos) -> Option<Self> {
        if nanos > 0 { Some(Self(nanos)) } else { None }
    }

    /// `None` if off.
    pub const fn nanos(self) -> Option<Nanos> {
        if self.0 != NEVER { Some(self.0) } else { None }
    }
}

/// An algorithm and its parameters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
#[non_exhaustive]
pub struct Settings {
    /// The order and the quantum.
    pub algorithm: Algorithm,
    /// How quickly the estimate follows recent bursts.
    pub alpha: Alpha,
    /// The starvation bound.
    pub max_wait: MaxWait,
    /// Whether a woken task may take a running task's CPU.
    pub preempt: bool,
    /// The algorithm whose options have been given values. To any other they have their defaults.
    /// It is a number, since Linux's `Option<Algorithm>` would not be laid out as the loader's is.
    owner: u8,
    /// Those values, encoded.
    parameters: [u64; Parameter::SLOTS],
}

impl Settings {
    const NO_OWNER: u8 = u8::MAX;

    /// Whether a woken task that beats a running one takes its CPU.
    pub const fn is_preemptive(self) -> bool {
        self.preempt && self.algorithm.preempts()
    }

    /// The algorithm with its default parameters.
    pub const fn new(algorithm: Algorithm) -> Self {
        Self {
            algorithm,
            alpha: Alpha::DEFAULT,
            max_wait: MaxWait::DEFAULT,
            preempt: true,
            owner: Self::NO_OWNER,
            parameters: [0; _],
        }
    }

    /// The value of one of [`Algorithm::parameters`].
    pub fn value_of(&self, parameter: &Parameter) -> u64 {
        let stored =
            self.parameters.get(parameter.slot()).filter(|_| self.owner == self.algorithm as u8);
        parameter.decode(stored.copied().unwrap_or(0))
    }

    /// With another value for one of them. `None` if it does not allow that.
    pub fn with_value(mut self, parameter: &Parameter, value: u64) -> Option<Self> {
        if self.owner != self.algorithm as u8 {
            self.parameters = [0; _];
        }
        let stored = self.parameters.get_mut(parameter.slot())?;
        *stored = parameter.encode(*stored, value);
        let has_any = self.parameters.iter().any(|&stored| stored != 0);
        self.owner = if has_any { self.algorithm as u8 } else { Self::NO_OWNER };
        parameter.allows(value).then_some(self)
    }

    /// Whether the order depends on alpha.
    pub fn predicts(&self) -> bool {
        self.algorithm.predicts()
            || self.algorithm.parameters().iter().any(|own| own.predicts(self.value_of(own)))
    }

    /// Whether it rests on the lengths of bursts, predicted or given.
    pub fn uses_estimates(&self) -> bool {
        self.algorithm.uses_estimates() || self.predicts()
    }

    /// Whether the quantum of each of its levels is listed.
    pub fn lists_quanta(&self) -> bool {
        self.algorithm.parameters().iter().any(|own| own.list(self.value_of(own)).is_some())
    }

    /// The shortest of the quanta that are listed for its levels.
    pub fn shortest_listed_quantum(&self) -> Option<Nanos> {
        let lists =
            self.algorithm.parameters().iter().filter_map(|own| own.list(self.value_of(own)));
        lists.flat_map(Levels::quanta).flatten().min()
    }

    /// The value of one that is a time. `None` is off.
    pub(crate) fn time(&self, parameter: &Parameter) -> Option<Nanos> {
        Some(self.value_of(parameter)).filter(|&time| time != Parameter::OFF)
    }
}

/// The quanta that a platform can give.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub struct Timing {
    min_quantum: Nanos,
    /// Quanta are multiples of this, unless it is zero.
    tick: Nanos,
    /// The platform gives up on the policy if a task waits this long, unless it is zero.
    watchdog: Nanos,
}

impl Timing {
    /// A quantum is a whole number of ticks, and at least one.
    pub const fn ticks(tick: Nanos) -> Self {
        Self { tick, ..Self::continuous(tick) }
    }

    /// A quantum is any time from `min_quantum` up.
    pub const fn continuous(min_quantum: Nanos) -> Self {
        Self { min_quantum: if min_quantum > 0 { min_quantum } else { 1 }, tick: 0, watchdog: 0 }
    }

    /// For a platform that gives up on the policy if any task waits for `timeout`.
    pub const fn with_watchdog(self, timeout: Nanos) -> Self {
        Self { watchdog: timeout, ..self }
    }

    /// The longest that a task is left to wait for its share. The rest of the watchdog's time is
    /// for the overdue tasks ahead of it.
    pub(crate) const fn longest_round(self) -> Nanos {
        if self.watchdog == 0 { NEVER } else { self.watchdog / 4 }
    }

    /// The length of a tick, if quanta are whole ones.
    pub const fn tick(self) -> Option<Nanos> {
        if self.tick > 0 { Some(self.tick) } else { None }
    }

    /// The shortest quantum, which is never zero.
    pub const fn min_quantum(self) -> Nanos {
        self.min_quantum
    }

    pub(crate) fn round(self, quantum: Nanos) -> Nanos {
        quantum.saturating_sub(quantum.checked_rem(self.tick).unwrap_or(0)).max(self.min_quantum)
    }
}
