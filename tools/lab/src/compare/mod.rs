//! Comparing schedulers on the user's own command, or on whatever the host runs.

mod host;
mod metric;
mod turn;
mod verdict;
mod waits;

pub use host::Loan;
pub use metric::Metric;
pub use turn::{Interrupted, Trial};
pub use verdict::Verdict;
