//! Keeping a schedule the same whatever its table's unit.
//!
//! The policies are made for bursts of milliseconds, and some of their constants are times. So a table
//! in another unit is simulated as if that were a millisecond, and its schedule is converted back.

use anyhow::Result;
use sjfcfs_common::duration::MAX_TIME;
use sjfcfs_policy::{Duration, MS, MaxWait, Nanos, Timing};

use super::schedule::{BurstTimes, Keep, Schedule, Slice, Wait};
use super::setup::Setup;
use crate::workload::{Workload, greatest_common_divisor};

/// Changes every time in a setup but the guide's. `None` if an option cannot have its new value.
fn change_setup(setup: &mut Setup, mut change: impl FnMut(&mut Nanos)) -> Option<()> {
    [&mut setup.unit, &mut setup.switch_cost, &mut setup.migration_cost]
        .into_iter()
        .for_each(&mut change);
    let mut changed = |mut time| {
        change(&mut time);
        time
    };
    let (settings, timing) = (&mut setup.policy.settings, &mut setup.policy.timing);
    let quantum = changed(timing.min_quantum());
    *timing = timing.tick().map_or(Timing::continuous(quantum), |_| Timing::ticks(quantum));
    if let Some(bound) = settings.max_wait.nanos() {
        settings.max_wait = MaxWait::from_nanos(changed(bound))?;
    }
    for own in settings.algorithm.parameters() {
        let text = own.show(settings.value_of(own)).to_string();
        let words = text.split(',').map(|word| match word.parse() {
            Ok(Duration(time)) => Duration(changed(time)).to_string(),
            Err(_) => word.to_string(),
        });
        *settings =
            settings.with_value(own, own.parse(&words.collect::<Vec<_>>().join(",")).ok()?)?;
    }
    Some(())
}

fn change_schedule(schedule: &mut Schedule, change: impl Fn(&mut Nanos)) {
    for BurstTimes { woke, first_ran, ended, estimate } in &mut schedule.burst_times {
        [woke, first_ran, ended, estimate].into_iter().for_each(&change);
    }
    for Slice { chosen_at, start, end, waited, key, .. } in &mut schedule.slices {
        [chosen_at, start, end, waited, key].into_iter().for_each(&change);
    }
    for Wait { start, length, .. } in &mut schedule.worst_waits {
        [start, length].into_iter().for_each(&change);
    }
    let decisions = schedule.decisions.iter_mut().map(|decision| &mut decision.time);
    let totals = schedule.longest_waits.iter_mut().chain(&mut schedule.busy);
    decisions
        .chain(totals)
        .chain([&mut schedule.slices_until, &mut schedule.decisions_until])
        .for_each(change);
}

/// Multiplies by a fraction. The greatest time means never, and stays.
fn times([above, below]: [Nanos; 2]) -> impl Fn(&mut Nanos) + Copy {
    move |time| {
        if *time != Nanos::MAX {
            *time = (*time / below).saturating_mul(above);
        }
    }
}

/// The same in other times, and the fraction that those are of the real ones. It stops short of a
/// millisecond where a time would lose a digit, and is `None` where one would be too long.
fn scaled(workload: &Workload, setup: &Setup) -> Option<(Workload, Setup, [Nanos; 2])> {
    let (mut workload, mut setup) = (workload.clone(), setup.clone());
    let (above, mut below, mut longest) = ((MS / setup.unit).max(1), (setup.unit / MS).max(1), 0);
    let mut look = |time: &mut Nanos| {
        (below, longest) = (greatest_common_divisor(*time, below), longest.max(*time));
    };
    workload.change_times(&mut look);
    change_setup(&mut setup, &mut look)?;
    let total: Nanos = workload.bursts.iter().map(|burst| burst.length + burst.sleep).sum();
    (above == 1 || total.max(longest) <= MAX_TIME / above).then_some(())?;

    let change = times([above, below]);
    workload.change_times(change);
    change(&mut workload.unit);
    change_setup(&mut setup, change)?;
    for run in &mut setup.guide {
        // One that is shorter than a step must not vanish.
        run.end += below - 1;
        [&mut run.start, &mut run.end].into_iter().for_each(change);
    }
    Some((workload, setup, [above, below]))
}

pub fn in_units(
    workload: &Workload,
    setup: &Setup,
    keep: Keep,
    simulate: fn(&Workload, &Setup, Keep) -> Result<Schedule>,
) -> Result<Schedule> {
    match (setup.unit != MS).then(|| scaled(workload, setup)).flatten() {
        Some((workload, setup, [above, below])) => {
            let mut schedule = simulate(&workload, &setup, keep)?;
            change_schedule(&mut schedule, times([below, above]));
            Ok(schedule)
        }
        None => simulate(workload, setup, keep),
    }
}
