//! Periodic tasks: one row stands for a burst in every period.

use anyhow::{Result, ensure};
use sjfcfs_common::duration::MAX_TIME;
use sjfcfs_policy::Nanos;

use super::model::{Burst, Workload, check_count};
use crate::text::abbreviate;

/// A hyperperiod with more bursts than this is cut short.
const MOST_BURSTS: u64 = 100_000;

pub fn greatest_common_divisor(a: Nanos, b: Nanos) -> Nanos {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}

/// After the last first arrival, the least common multiple of the periods: from there on the arrivals repeat.
fn hyperperiod_end(periodic: &[(Burst, Nanos)]) -> Nanos {
    let hyperperiod = periodic.iter().fold(1, |multiple: Nanos, &(_, period)| {
        (multiple / greatest_common_divisor(multiple, period)).saturating_mul(period).min(MAX_TIME)
    });
    periodic.iter().map(|(burst, _)| burst.arrival).max().unwrap_or(0) + hyperperiod
}

fn count(periodic: &[(Burst, Nanos)], until: Nanos) -> u64 {
    let each = periodic
        .iter()
        .map(|(burst, period)| until.saturating_sub(burst.arrival).div_ceil(*period));
    each.fold(0, u64::saturating_add)
}

/// Adds the bursts that arrive before `until`, which is by default the end of the hyperperiod.
pub fn repeat(
    workload: &mut Workload,
    until: Option<Nanos>,
    notes: &mut Vec<String>,
) -> Result<()> {
    let (mut periodic, mut listed) = (Vec::new(), None);
    for (bursts, attributes) in workload.tasks().zip(&workload.attributes) {
        let first = workload.bursts[bursts.start];
        match attributes.period {
            Some(period) if bursts.len() == 1 => periodic.push((first, period)),
            Some(_) => listed = listed.or(Some(first.task)),
            None => {}
        }
    }
    if let Some(task) = listed {
        let name = abbreviate(&workload.names[task], 40);
        notes.push(format!("{name} has a period and several bursts, so they are not repeated"));
    }
    if periodic.is_empty() {
        ensure!(
            until.is_none(),
            "--until is for periodic tasks, and no task has a period and one burst"
        );
        return Ok(());
    }
    let mut end = until.unwrap_or_else(|| hyperperiod_end(&periodic));
    if until.is_none() && count(&periodic, end) > MOST_BURSTS {
        while end > 1 && count(&periodic, end) > MOST_BURSTS {
            end /= 2;
        }
        let (end, unit) = (workload.show(end), workload.unit_name());
        notes.push(format!("the hyperperiod is very long, so arrivals stop at {end} {unit}. Set --until for another end"));
    }
    check_count(count(&periodic, end).try_into().unwrap_or(usize::MAX))?;
    for (first, period) in periodic {
        let arrivals = (1..).map(|index| first.arrival + index * period).take_while(|&at| at < end);
        workload.bursts.extend(arrivals.map(|arrival| Burst { arrival, ..first }));
    }
    check_count(workload.bursts.len())?;
    let times = workload.bursts.iter().map(|burst| burst.length + burst.sleep);
    ensure!(
        times.fold(0, Nanos::saturating_add) <= MAX_TIME,
        "its bursts pass the limit of 9 years in all"
    );
    workload.bursts.sort_by_key(|burst| burst.task);
    Ok(())
}
