// SPDX-License-Identifier: GPL-2.0-only

//! What `status` shows. The struct is its JSON.

use serde::{Deserialize, Serialize};
use sjfcfs_common::text::printable;

use crate::stats::Metrics;
use crate::waits::LongestWait;

/// Counters are since the scheduler last attached.
#[derive(Serialize, Deserialize)]
pub struct Status {
    pub setting: String,
    pub algorithm: String,
    pub alpha: f64,
    pub preempt: bool,
    pub max_wait_ms: f64,
    pub partial: bool,
    pub pid: u32,
    /// Times it has had to attach again.
    pub restarts: u64,
    /// Which of cgroups' CPU settings are ignored, each with the cause.
    pub not_honoured: Vec<String>,
    pub latency_critical: Vec<String>,
    #[serde(flatten)]
    pub metrics: Metrics,
    /// The one behind `longest_wait_us`, unless that is under a millisecond. It names tasks, so only root is told.
    pub longest_wait: Option<LongestWait>,
}

impl Status {
    pub fn summary(&self) -> String {
        let scope = if self.partial { "SCHED_EXT tasks only" } else { "all tasks" };
        let Self { setting, pid, restarts, metrics, .. } = self;
        let longest = self.longest_wait.as_ref().map_or(String::new(), |longest| {
            let (name, pid, wait) = (printable(&longest.name), longest.pid, &longest.wait);
            format!("\n  the longest wait was that of {name} (pid {pid}), {wait}")
        });
        let notes = self.notes();
        format!("{setting} ({scope}, pid {pid}, restarts {restarts})\n{metrics}{longest}{notes}")
    }

    /// Each starts a line.
    pub fn notes(&self) -> String {
        let critical = self.latency_critical.iter().map(|path| ("latency-critical", path));
        let notes = critical.chain(self.not_honoured.iter().map(|what| ("not honoured", what)));
        notes.map(|(heading, text)| format!("\n{heading}: {}", printable(text))).collect()
    }
}
