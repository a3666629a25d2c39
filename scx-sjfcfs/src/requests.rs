// SPDX-License-Identifier: GPL-2.0-only

//! The answers to commands.

use std::collections::BTreeMap;

use anyhow::{Result, anyhow};
use serde_json::{Value, to_value};
use sjfcfs_policy::Alpha;

use crate::cgroups::CgroupTotals;
use crate::control::{Change, Request};
use crate::log::log;
use crate::prometheus::Snapshot;
use crate::scheduler::Scheduler;
use crate::state::State;
use crate::status::Status;
use crate::text::millis;
use crate::watchdog;

pub fn answer(state: &mut State, scheduler: &mut Scheduler, request: Request) -> Result<Value> {
    Ok(match request {
        Request::Tasks => to_value(scheduler.tasks()?),
        Request::Cgroups => {
            let totals = scheduler
                .groups()
                .into_iter()
                .map(|(path, group)| (path, CgroupTotals::of(&group)));
            to_value(BTreeMap::from_iter(totals))
        }
        Request::PublicStatus | Request::StandAside => to_value(status(state, scheduler)?),
        Request::Status => to_value(Status {
            longest_wait: scheduler.longest_wait()?,
            ..status(state, scheduler)?
        }),
        Request::Change(wanted) => {
            change(state, scheduler, wanted)?;
            to_value(status(state, scheduler)?)
        }
    }?)
}

fn change(state: &mut State, scheduler: &mut Scheduler, change: Change) -> Result<()> {
    let words = change.options.split_whitespace();
    let settings = state.settings.with(words).map_err(|error| anyhow!("{error}"))?;
    settings.check_on_linux()?;
    watchdog::check_max_wait(settings.max_wait)?;
    let critical = state.marked(&change.mark, &change.unmark)?;
    if !change.options.is_empty() {
        scheduler.set(settings)?;
        state.settings = settings;
        log(format_args!("set: {settings}"));
    }
    if critical != state.critical {
        scheduler.set_critical(&critical)?;
        log(format_args!("set: latency-critical {critical:?}"));
        state.critical = critical;
    }
    Ok(())
}

pub fn not_honoured(state: &State, scheduler: &Scheduler) -> Vec<String> {
    let mut missing = state.critical.clone();
    if !missing.is_empty() {
        scheduler.group_paths().values().for_each(|path| _ = missing.remove(path));
    }
    let missing = missing.into_iter().map(|path| {
        format!("--latency-critical {path} (until that cgroup exists, with the cpu controller)")
    });
    state.cgroups.not_honoured(scheduler.merged_cgroups()).into_iter().chain(missing).collect()
}

/// As anyone may see it.
fn status(state: &State, scheduler: &Scheduler) -> Result<Status> {
    let settings = state.settings;
    Ok(Status {
        setting: settings.to_string(),
        algorithm: settings.algorithm.to_string(),
        alpha: f64::from(settings.alpha.millionths()) / f64::from(Alpha::ONE),
        preempt: settings.is_preemptive(),
        max_wait_ms: millis(settings.max_wait.nanos().unwrap_or(0)),
        partial: state.flags.partial,
        pid: std::process::id(),
        restarts: state.restarts,
        not_honoured: not_honoured(state, scheduler),
        latency_critical: state.critical.iter().cloned().collect(),
        metrics: scheduler.totals()?.metrics_since_setting(&scheduler.at_setting),
        longest_wait: None,
    })
}

pub fn snapshot(state: &State, scheduler: &Scheduler) -> Result<Snapshot> {
    let (status, totals) = (status(state, scheduler)?, scheduler.totals()?);
    Ok(Snapshot { status, totals, groups: scheduler.groups() })
}
