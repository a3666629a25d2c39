//! What a group's processes write down as they run, and the figures that come of it.

use std::ops::Range;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use sjfcfs_common::stats::percentile;
use sjfcfs_measure::Measurement;
use sjfcfs_policy::{Nanos, SECOND};
use sjfcfs_sim::text::millis;

use super::group::{Behaviour, Group};
use super::stopwatch::Pending;
use crate::latencies::Latencies;

/// The time that is measured.
pub type Window = Range<Nanos>;

/// Of one member of a group. Only one of its processes writes here at a time. Each has
/// its own cache lines, so that members do not slow each other.
#[derive(Default)]
#[repr(align(128))]
pub struct Progress {
    last: AtomicU64,
    longest_stall: AtomicU64,
    completed: AtomicU64,
    charged: AtomicU64,
}

impl Progress {
    /// The member has got further. Only the part of a stall that is in the window counts.
    pub fn advance(&self, now: Nanos, window: &Window) {
        let now = now.clamp(window.start, window.end);
        let last = self.last.load(Relaxed).max(window.start);
        self.longest_stall.fetch_max(now - last, Relaxed);
        self.last.store(now, Relaxed);
    }

    /// It has just used so much CPU time, which it counts for itself.
    pub fn charge(&self, cpu_time: Nanos, now: Nanos, window: &Window) {
        if window.contains(&now) {
            self.charged.fetch_add(cpu_time, Relaxed);
        }
    }

    /// It has finished a job or a round.
    pub fn complete(&self, now: Nanos, window: &Window) {
        self.completed.fetch_add(window.contains(&now).into(), Relaxed);
    }
}

/// The figures of a group whose processes have ended, having used `cpu_time` in the window.
/// `latencies` has an entry for each frame that was due in it, which is 0 if it was never drawn.
pub fn measurements(
    group: &Group,
    members: &[Progress],
    latencies: &[AtomicU64],
    cpu_time: Nanos,
    window: &Window,
) -> Vec<Measurement> {
    let name = |figure| format!("{}_{figure}", group.name);
    let length = window.end - window.start;
    let share = |cpu_time: Nanos| {
        let percent = 100.0 * cpu_time as f64 / length as f64;
        vec![match group.is_held_back() {
            true => Measurement::low(name("cpu_percent"), percent),
            false => Measurement::high(name("cpu_percent"), percent),
        }]
    };
    let mut figures = match group.behaviour {
        Behaviour::Hog | Behaviour::LockHolder { .. } | Behaviour::Napper { .. } => share(cpu_time),
        Behaviour::Steady(_) => {
            share(members.iter().map(|member| member.charged.load(Relaxed)).sum())
        }
        // It sleeps by choice, so only its operations tell of a stall.
        Behaviour::Service(_) => return Vec::new(),
        Behaviour::Build { .. } | Behaviour::Barrier { .. } | Behaviour::Pair { .. } => {
            let completed: u64 = members.iter().map(|member| member.completed.load(Relaxed)).sum();
            vec![Measurement::high(name("per_s"), completed as f64 * SECOND as f64 / length as f64)]
        }
        Behaviour::Frames { period, .. } => {
            let mut drawn: Vec<_> = latencies
                .iter()
                .map(|latency| latency.load(Relaxed))
                .filter(|&latency| latency > 0)
                .collect();
            drawn.sort_unstable();
            let missed = latencies.len() - drawn.partition_point(|&latency| latency <= period);
            // With no frame at all, the latency is at least the window's length.
            let latency = |fraction| {
                millis(if drawn.is_empty() { length } else { percentile(&drawn, fraction) })
            };
            vec![
                Measurement::low(
                    name("missed_percent"),
                    100.0 * missed as f64 / latencies.len() as f64,
                ),
                Measurement::low(name("p50_ms"), latency(0.5)),
                Measurement::low(name("p99_ms"), latency(0.99)),
            ]
        }
    };
    members.iter().for_each(|member| member.advance(window.end, window));
    let stall = members.iter().map(|member| member.longest_stall.load(Relaxed)).max();
    figures.push(Measurement::low(name("stall_ms"), millis(stall.unwrap_or(0))));
    figures
}

/// The rate, median, p99 and longest of each kind of operation that a group times, once it has ended.
pub fn operations(
    group: &Group,
    latencies: &[Latencies],
    pending: &[Pending],
    window: &Window,
) -> Vec<Measurement> {
    let length = window.end - window.start;
    let completed: Vec<_> = latencies.iter().map(Latencies::count).collect();
    pending.iter().for_each(|pending| pending.close(latencies, window));
    let mut figures = Vec::new();
    for (kind, operation) in group.behaviour.operations().iter().enumerate() {
        let prefix = format!("{}_{operation}_", group.name);
        let rate = completed[kind] as f64 * SECOND as f64 / length as f64;
        figures.push(Measurement::high(format!("{prefix}per_s"), rate));
        figures.push(latencies[kind].median(&prefix, length));
        figures.extend(latencies[kind].tail(&prefix, length));
    }
    figures
}

#[cfg(test)]
mod tests {
    use sjfcfs_policy::MS;

    use super::{Behaviour, Group, Progress, Window, measurements};

    const WINDOW: Window = 1000 * MS..1500 * MS;

    /// Of a member that completes something at these times. All times are in ms.
    fn figures(behaviour: Behaviour, times: &[u64], latencies: &[u64]) -> Vec<String> {
        let member = Progress::default();
        for time in times {
            member.advance(time * MS, &WINDOW);
            member.complete(time * MS, &WINDOW);
        }
        let latencies: Vec<_> = latencies.iter().map(|latency| (latency * MS).into()).collect();
        let all =
            measurements(&Group::new("a", 1, behaviour), &[member], &latencies, 200 * MS, &WINDOW);
        all.iter().map(|figure| format!("{} {}", figure.metric, figure.value)).collect()
    }

    #[test]
    fn only_what_is_in_the_window_counts() {
        let times = [10, 1100, 1350, 1400, 3000];
        assert_eq!(
            figures(Behaviour::Pair { work: 0 }, &times, &[]),
            ["a_per_s 6", "a_stall_ms 250"]
        );
    }

    #[test]
    fn a_stall_that_has_not_ended_counts() {
        assert_eq!(figures(Behaviour::Hog, &[1100], &[]), ["a_cpu_percent 40", "a_stall_ms 400"]);
    }

    #[test]
    fn a_frame_is_missed_if_it_is_late_or_never_drawn() {
        let frames = Behaviour::Frames { period: 100 * MS, stages: 1, work: MS, locked: 0 };
        assert_eq!(
            figures(frames, &[], &[5, 150, 0, 100, 7])[..3],
            ["a_missed_percent 40", "a_p50_ms 7", "a_p99_ms 150"]
        );
        assert_eq!(figures(frames, &[], &[0; 5])[..2], ["a_missed_percent 100", "a_p50_ms 500"]);
    }
}
