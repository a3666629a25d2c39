// SPDX-License-Identifier: GPL-2.0-only

//! The limit that the kernel's watchdog puts on `--max-wait`.

use anyhow::{Result, bail};
use sjfcfs_policy::{Duration, MS, MaxWait, Nanos, SECOND};

/// The kernel ejects a scheduler that leaves a task waiting this long. It allows no more.
const LONGEST_TIMEOUT: Nanos = 30 * SECOND;

/// scx lets `SCX_TIMEOUT_MS` shorten the watchdog's limit.
pub fn timeout() -> Nanos {
    let shortened = std::env::var("SCX_TIMEOUT_MS").ok().and_then(|ms| ms.parse::<u32>().ok());
    shortened.filter(|&ms| ms > 0).map_or(LONGEST_TIMEOUT, |ms| u64::from(ms) * MS)
}

/// Leaves a third of the watchdog's limit for the overdue tasks ahead.
pub fn check_max_wait(max_wait: MaxWait) -> Result<MaxWait> {
    let [limit, most] = [timeout(), timeout() / 3 * 2].map(Duration);
    match max_wait.nanos() {
        Some(..MS) => bail!("the least is 1ms"),
        Some(nanos) if nanos <= most.0 => Ok(max_wait),
        _ => bail!(
            "the kernel's watchdog ejects a scheduler when a task waits {limit}; give at most {most}"
        ),
    }
}
