// SPDX-License-Identifier: GPL-2.0-only

//! What the operator has asked for, which outlasts an attachment, and the answers to commands.

use std::collections::BTreeSet;

use anyhow::{Result, anyhow, ensure};
use serde_json::{Value, to_value};
use sjfcfs_common::text::printable;
use sjfcfs_policy::{Alpha, MS, Settings};

use crate::cgroups::Support;
use crate::cli::Attach;
use crate::control::{Change, Request, Status};
use crate::log::log;
use crate::prometheus::Snapshot;
use crate::scheduler::Scheduler;
use crate::watchdog;

/// The size of the hooks' table of them.
const MOST_CRITICAL: usize = 256;

pub struct State<'a> {
    pub flags: &'a Attach,
    pub cgroups: Support,
    pub settings: Settings,
    /// The latency-critical cgroups, which need not exist yet.
    pub critical: BTreeSet<String>,
    pub restarts: u64,
}

impl State<'_> {
    pub fn answer(&mut self, scheduler: &mut Scheduler, request: Request) -> Result<Value> {
        match request {
            Request::Tasks => return Ok(to_value(scheduler.tasks()?)?),
            Request::Cgroups => return Ok(to_value(scheduler.cgroup_totals())?),
            Request::Status | Request::StandAside => {}
            Request::Set(options) => {
                self.change(scheduler, Change { options, ..Change::default() })?
            }
            Request::Change(change) => self.change(scheduler, change)?,
        }
        Ok(to_value(self.status(scheduler)?)?)
    }

    fn change(&mut self, scheduler: &mut Scheduler, change: Change) -> Result<()> {
        let words = change.options.split_whitespace();
        let settings = self.settings.with(words).map_err(|error| anyhow!("{error}"))?;
        settings.check_on_linux()?;
        watchdog::check_max_wait(settings.max_wait)?;
        let critical = self.marked(&change.mark, &change.unmark)?;
        if !change.options.is_empty() {
            scheduler.set(settings)?;
            self.settings = settings;
            log(format_args!("set: {settings}"));
        }
        if critical != self.critical {
            scheduler.set_critical(&critical)?;
            log(format_args!("set: latency-critical {critical:?}"));
            self.critical = critical;
        }
        Ok(())
    }

    /// The latency-critical cgroups, as they would be after this change.
    pub fn marked(&self, mark: &[String], unmark: &[String]) -> Result<BTreeSet<String>> {
        ensure!(
            mark.is_empty() || self.cgroups.is_on(),
            "--latency-critical needs cgroups, which are not honoured here: {}",
            self.cgroups.not_honoured(0).join("; ")
        );
        let mut critical = self.critical.clone();
        for path in unmark {
            ensure!(critical.remove(path), "{} is not latency-critical", printable(path));
        }
        critical.extend(mark.iter().cloned());
        ensure!(
            critical.len() <= MOST_CRITICAL,
            "at most {MOST_CRITICAL} cgroups may be latency-critical: name their parent instead"
        );
        Ok(critical)
    }

    pub fn not_honoured(&self, scheduler: &Scheduler) -> Vec<String> {
        let mut missing = self.critical.clone();
        if !missing.is_empty() {
            scheduler.group_paths().values().for_each(|path| _ = missing.remove(path));
        }
        let missing = missing.into_iter().map(|path| {
            format!("--latency-critical {path} (until that cgroup exists, with the cpu controller)")
        });
        self.cgroups.not_honoured(scheduler.merged_cgroups()).into_iter().chain(missing).collect()
    }

    fn status(&self, scheduler: &Scheduler) -> Result<Status> {
        let (settings, totals) = (self.settings, scheduler.totals()?);
        Ok(Status {
            setting: settings.to_string(),
            algorithm: settings.algorithm.to_string(),
            alpha: f64::from(settings.alpha.millionths()) / f64::from(Alpha::ONE),
            preempt: settings.is_preemptive(),
            max_wait_ms: settings.max_wait.nanos().unwrap_or(0) as f64 / MS as f64,
            partial: self.flags.partial,
            pid: std::process::id(),
            restarts: self.restarts,
            not_honoured: self.not_honoured(scheduler),
            latency_critical: self.critical.iter().cloned().collect(),
            metrics: totals.metrics_since_setting(&scheduler.at_setting),
            longest_wait: totals.longest_wait(),
        })
    }

    pub fn snapshot(&self, scheduler: &Scheduler) -> Result<Snapshot> {
        let (status, totals) = (self.status(scheduler)?, scheduler.totals()?);
        Ok(Snapshot { status, totals, cgroups: scheduler.cgroup_totals() })
    }
}
