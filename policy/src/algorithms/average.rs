//! Predicting a task's next burst from its earlier ones.

use core::fmt::{self, Formatter};

use crate::{Alpha, Explainer, Nanos, Task};

/// The exponential average `alpha * burst + (1 - alpha) * estimate`, written as
/// a step from the estimate towards the burst so that it cannot overflow.
pub(super) fn next_estimate(estimate: Nanos, burst: Nanos, alpha: Alpha) -> Nanos {
    let step = alpha.of(burst.abs_diff(estimate));
    if burst > estimate { estimate.saturating_add(step) } else { estimate.saturating_sub(step) }
}

pub(super) fn show_average(task: &Task, at: &Explainer, f: &mut Formatter) -> fmt::Result {
    let alpha = at.policy.settings.alpha;
    let (burst, estimate) = (at.time(task.burst()), at.time(task.estimate()));
    let next = at.time(next_estimate(task.estimate(), task.burst(), alpha));
    write!(f, "{alpha} × {burst} + (1 - {alpha}) × {estimate} = {next}")
}
