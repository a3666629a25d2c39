//! The flags that tune a policy. Each program has its own `--alg`, since their choices differ.

use clap::Args;
use sjfcfs_policy::{Algorithm, Alpha, MaxWait, Options};

#[derive(Args)]
pub struct PolicyFlags {
    /// sjf: the weight of the last burst in the estimate, from 0 to 1 [default: 0.5]
    #[arg(long, value_name = "A", allow_hyphen_values = true)]
    alpha: Option<Alpha>,
    /// sjf, cfs, auto: a woken task does not take the CPU of a running one
    #[arg(long, overrides_with = "preempt")]
    no_preempt: bool,
    /// Undo --no-preempt
    #[arg(long)]
    preempt: bool,
    /// A task that has waited this long goes next, such as 250ms, or off [default: 1s]
    #[arg(long, value_name = "D", allow_hyphen_values = true)]
    max_wait: Option<MaxWait>,
}

impl PolicyFlags {
    /// What was asked for, together with the program's `--alg`.
    pub fn options(&self, algorithm: Option<Algorithm>) -> Options {
        let mut options = Options::default();
        (options.algorithm, options.alpha) = (algorithm, self.alpha);
        options.max_wait = self.max_wait;
        options.preempt = (self.preempt || self.no_preempt).then_some(self.preempt);
        options
    }
}
