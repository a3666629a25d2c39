//! Comparing schedulers on the user's own command, or on whatever the host runs.

mod figures;
mod host;
pub mod keeper;
mod metric;
mod turn;
mod verdict;
mod waits;
mod work;

pub use figures::choose_subjects;
pub use host::Loan;
pub use metric::Metric;
pub use turn::{Interrupted, Trial};
pub use verdict::Verdict;
