// SPDX-License-Identifier: GPL-2.0-only

//! Why the kernel has detached the scheduler, and whether to attach it again.

use std::fmt;
use std::time::Duration;

use scx_utils::compat;

/// An error sooner than this after attaching may well come again, and so many in a row end the loader.
const QUICK: Duration = Duration::from_secs(10);
const MOST_QUICK_ERRORS: u32 = 3;

#[derive(Clone, Copy, PartialEq)]
pub enum Ending {
    /// We have detached it.
    Orderly,
    /// The kernel wants it restarted.
    Restart,
    SysRq,
    /// A task waited for too long, as behind a real-time task. It says nothing against trying again.
    Watchdog,
    /// Such as an RCU stall or a soft lockup.
    Error,
}

impl Ending {
    /// From the kernel's `enum scx_exit_kind`.
    pub fn of(kind: u64) -> Self {
        let value = |name| compat::read_enum("scx_exit_kind", name).unwrap_or(u64::MAX);
        match kind {
            _ if kind == value("SCX_EXIT_SYSRQ") => Self::SysRq,
            _ if kind == value("SCX_EXIT_ERROR_STALL") => Self::Watchdog,
            _ if kind >= value("SCX_EXIT_ERROR") => Self::Error,
            _ => Self::Orderly,
        }
    }
}

#[derive(Default)]
pub struct Retries {
    quick_errors: u32,
}

impl Retries {
    /// Whether to attach again after an ejection.
    pub fn allow(&mut self, ending: Ending, attached_for: Duration) -> bool {
        let is_quick_error = ending == Ending::Error && attached_for < QUICK;
        self.quick_errors = if is_quick_error { self.quick_errors + 1 } else { 0 };
        matches!(ending, Ending::Watchdog | Ending::Error) && self.quick_errors < MOST_QUICK_ERRORS
    }
}

/// The operator wants the scheduler stopped, so systemd must not start it again.
#[derive(Debug)]
pub struct StoppedBySysRq;

impl fmt::Display for StoppedBySysRq {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("SysRq-S has stopped it")
    }
}

#[cfg(test)]
mod tests {
    use super::Ending::{Error, SysRq, Watchdog};
    use super::{Duration, Retries};

    #[test]
    fn it_gives_up_only_after_sysrq_or_three_quick_errors_in_a_row() {
        let mut retries = Retries::default();
        let endings = [(Error, 1), (Error, 1), (Error, 60), (Watchdog, 1), (Error, 1), (Error, 1)];
        let mut allow = |(ending, seconds)| retries.allow(ending, Duration::from_secs(seconds));
        assert!(endings.into_iter().all(&mut allow));
        assert!(!allow((Error, 1)) && !allow((SysRq, 60)));
    }
}
