//! A latency-critical group, whose tasks go first for as long as it keeps within its share.
//!
//! Its lag cannot tell whether it does, since a group earns nothing while it sleeps. So it has a
//! token bucket, which its share refills and all of its CPU time drains. Going first thus changes
//! when the group runs, and not how much.

use super::GroupShare;
use crate::clamp::Clamp;
use crate::ratio::Ratio;
use crate::{Nanos, Policy, Precedence, Task};

/// The bucket holds the group's share of this time. No task is passed for longer.
const WINDOW: Nanos = Precedence::Critical.passes_for();

/// The time at which the bucket will be full again.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(transparent)]
pub struct CriticalBudget(pub Nanos);

impl CriticalBudget {
    /// Whether the group's tasks go first.
    pub const fn is_left(self, now: Nanos) -> bool {
        self.0 < now.saturating_add(WINDOW)
    }

    /// After a [cost](Policy::critical_cost), of which some was paid beforehand. Older debt beyond
    /// one window is forgiven: the group ran that up on CPUs that others left to it.
    #[must_use]
    pub fn after(self, cost: Nanos, prepaid: Nanos, now: Nanos) -> Self {
        let full_at = self.0.at_least(now).at_most(now.saturating_add(2 * WINDOW));
        Self(full_at.saturating_add(cost).saturating_sub(prepaid))
    }
}

impl GroupShare {
    /// The time in which the group's share of so many busy CPUs comes to this CPU time. A task that
    /// is confined can draw only on its own CPU.
    pub fn critical_cost(&self, task: &Task, is_confined: bool, cpus: u32, used: Nanos) -> Nanos {
        let cost = Ratio::new(1, cpus.max(1).into()).of(self.time_to_earn(used));
        if is_confined { cost.at_least(task.ledger.time_to_earn(used)) } else { cost }
    }
}

impl Policy {
    /// For a task that has just been put, of a group with budget left. It is overdue at once.
    ///
    /// Charge the group for a minimum quantum now, or a whole crowd could go first on one budget.
    pub fn expedite(&self, task: &mut Task) {
        task.give_precedence(Precedence::Critical);
    }
}
