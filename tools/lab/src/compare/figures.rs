//! The figures of some tasks in a turn, and which of them have enough behind them for a verdict.

use sjfcfs_measure::scheduler::{CONTROL, KERNEL};
use sjfcfs_measure::{Better, Measurement, Series};
use sjfcfs_policy::Nanos;

use super::waits::Waits;
use crate::text::millis;

/// The headings of the tables. Each cgroup has one too.
pub const COMMAND: &str = "the command";
pub const OTHERS: &str = "other tasks";
pub const ALL: &str = "all tasks";
const CGROUP: &str = "cgroup ";

const P99: &str = "p99_wait_ms";
const LONGEST: &str = "longest_wait_ms";
const WORK: &str = "user_cpus";
const WAITS: &str = "waits";
const WAITING: &str = "waiting_tasks";

/// Tasks that do less work are all but idle, and how they wait says nothing of a scheduler.
const LEAST_WORK: f64 = 0.05;
/// Ten waits then lie beyond the p99.
const LEAST_WAITS: f64 = 1000.0;
/// Tasks that wait for less than this part of the time that they run get all the CPU time that they
/// ask for. A change in that is then one in what their work costs, and not in how much is done.
const LEAST_WAITING: f64 = 0.1;
/// Only the busiest cgroups are shown.
const MOST_CGROUPS: usize = 8;

pub fn heading_of_cgroup(path: &std::path::Path) -> String {
    format!("{CGROUP}{}", path.display())
}

/// For a turn of this length.
pub fn figures(waits: &Waits, user_time: Nanos, length: Nanos) -> Vec<Measurement> {
    let per_length = |time: Nanos| time as f64 / length as f64;
    let plain = |metric: &str, value| Measurement {
        metric: metric.into(),
        better: Better::Unstated,
        value,
    };
    vec![
        Measurement::low(P99, millis(waits.p99())),
        Measurement::low(LONGEST, millis(waits.longest)),
        Measurement::high(WORK, per_length(user_time)),
        plain(WAITS, waits.count() as f64),
        plain(WAITING, per_length(waits.sum())),
    ]
}

/// The median of each scheduler that has this figure.
fn medians<'a>(all: &'a [Series], subject: &'a str, metric: &'a str) -> impl Iterator<Item = f64> {
    all.iter()
        .filter(move |series| series.workload == subject && series.metric == metric)
        .map(|series| series.median)
}

/// Under any scheduler, since one may starve them.
fn most(all: &[Series], subject: &str, metric: &str) -> f64 {
    medians(all, subject, metric).fold(0.0, f64::max)
}

/// In the kernel's turns and in the control's, so that neither a fluke nor a loader's own work counts.
fn has_work(all: &[Series], subject: &str) -> bool {
    let work = all.iter().filter(|series| series.workload == subject && series.metric == WORK);
    let mut own = work.filter(|series| [KERNEL, CONTROL].contains(&&*series.scheduler));
    own.all(|series| series.median >= LEAST_WORK)
}

pub fn is_judged(series: &Series, all: &[Series]) -> bool {
    let subject = &series.workload;
    let is_busy = subject == COMMAND || has_work(all, subject);
    match &*series.metric {
        WAITS | WAITING => false,
        P99 => is_busy && medians(all, subject, WAITS).all(|count| count >= LEAST_WAITS),
        LONGEST => is_busy,
        WORK => {
            has_work(all, subject)
                && most(all, subject, WAITING) >= LEAST_WAITING * most(all, subject, WORK)
        }
        _ => true,
    }
}

/// Takes out all cgroups but the busiest, and returns the headings that are left, in order. One
/// cgroup alone would only repeat the other tables.
pub fn choose_subjects(all: &mut Vec<Series>) -> Vec<String> {
    let mut cgroups: Vec<_> = all
        .iter()
        .filter(|series| series.workload.starts_with(CGROUP))
        .map(|series| series.workload.clone())
        .collect();
    cgroups.sort();
    cgroups.dedup();
    let mut busy: Vec<_> = cgroups
        .into_iter()
        .map(|name| (most(all, &name, WORK), name))
        .filter(|(work, _)| *work >= LEAST_WORK)
        .collect();
    busy.sort_by(|a, b| b.0.total_cmp(&a.0));
    busy.truncate(if busy.len() > 1 { MOST_CGROUPS } else { 0 });
    let subjects = [COMMAND, OTHERS, ALL]
        .map(String::from)
        .into_iter()
        .chain(busy.into_iter().map(|(_, name)| name));
    let subjects: Vec<_> = subjects.collect();
    all.retain(|series| subjects.contains(&series.workload));
    subjects
}
