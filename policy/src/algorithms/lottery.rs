//! Lottery scheduling: for each quantum, a ready task wins with a chance in proportion to its
//! tickets, which are its weight.
//!
//! Counting through the tickets would take time in proportion to the tasks. Instead they race:
//! each draws an exponentially distributed delay, whose rate is its tickets, and the shortest
//! wins. The chances are the same. And that distribution has no memory, so what is left of a
//! loser's delay is as good as a new draw.

use core::fmt::{self, Formatter};

use super::Discipline;
use crate::{Explainer, Key, NEVER, Nanos, Parameter, Policy, QueueKey, Task};

const SEED: Parameter =
    Parameter::count(0, "seed", 0, 1, u32::MAX as u64, "the same seed gives the same draws");

/// A delay of 1.
const ONE: u64 = 1 << 24;

/// How many a task has made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub(super) struct Draws(u32);

impl Draws {
    pub(super) const NEW: Self = Self(0);
}

/// Its key. New delays count from there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub(super) struct LastWinner(Key);

impl LastWinner {
    pub(super) const NEW: Self = Self(0);
}

/// The mixing function of SplitMix64: each bit of the input changes half of the output.
fn scramble(x: u64) -> u64 {
    let x = (x ^ x >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let x = (x ^ x >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ x >> 31
}

/// From uniform bits to `-log2(u)` for a uniform `u` between 0 and 1, with 24 bits after the point.
fn exponential(bits: u64) -> u64 {
    // Between powers of two, log2(1 + f) is within 0.008 of f + 0.3466 f (1 - f).
    const BEND: u64 = ONE * 3466 / 10_000;
    let zeros = (bits | 1).leading_zeros();
    let fraction = (bits.wrapping_shl(zeros) << 1) >> 40;
    let bend = (fraction.wrapping_mul(ONE.wrapping_sub(fraction)) / ONE).wrapping_mul(BEND) / ONE;
    u64::from(zeros).wrapping_add(1).wrapping_mul(ONE).wrapping_sub(fraction).wrapping_sub(bend)
}

pub(crate) struct Lottery;

impl Discipline for Lottery {
    const SUMMARY: &str = "random shares in proportion to tickets";
    const PREEMPTS: bool = false;
    const KEY_NAME: &str = "tickets";
    const IS_RANDOM: bool = true;
    const PARAMETERS: &[Parameter] = &[SEED];

    fn key(task: &Task, _now: Nanos, policy: &Policy) -> Key {
        let draw = (u64::from(task.id()) << 32) | u64::from(task.state.lottery.0);
        let bits = scramble(scramble(draw).wrapping_add(!policy.settings.value_of(&SEED)));
        policy.state.lottery.0.saturating_add(task.key_for(exponential(bits)))
    }

    fn put(task: &mut Task, now: Nanos, policy: &Policy) -> QueueKey {
        task.state.lottery.0 = task.state.lottery.0.wrapping_add(1);
        QueueKey { key: Self::key(task, now, policy), due: NEVER }
    }

    fn quantum(_: &Task, _: Nanos, _: impl FnOnce() -> u32, policy: &Policy) -> Option<Nanos> {
        Some(policy.timing.min_quantum())
    }

    fn started(task: &Task, policy: &mut Policy) {
        policy.state.lottery.0 = policy.state.lottery.0.max(task.queue_key().key);
    }

    fn show_key(task: &Task, _: &Explainer, f: &mut Formatter) -> fmt::Result {
        write!(f, "{}", task.weight())
    }
}
