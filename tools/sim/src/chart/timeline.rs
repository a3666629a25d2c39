//! What the report's timeline is drawn from. A report has no simulator in it, so it holds every run.

use serde::Serialize;
use sjfcfs_policy::{NEVER, Nanos};
use ts_rs::TS;

use super::{explain, palette};
use crate::sim::{Schedule, Slice, StopReason};
use crate::text::printable;
use crate::workload::Workload;

/// The gap before it, its length, its task, its wait, its key, and the numbers of its reason and its
/// ending. Gaps and lengths take fewer digits than times do.
type PackedSlice = (Nanos, Nanos, usize, Nanos, u64, usize, usize);

#[derive(Serialize, TS)]
struct Track {
    name: String,
    /// What a key means, unless it is only a place in the queue.
    key: Option<&'static str>,
    /// Why tasks were chosen. The first is empty, for a run whose reason is not known.
    reasons: Vec<String>,
    /// It is incomplete from here on.
    until: Option<Nanos>,
    /// By CPU.
    lanes: Vec<Vec<PackedSlice>>,
}

/// Times are in nanoseconds.
#[derive(Serialize, TS)]
pub struct TimelineData {
    endings: Vec<&'static str>,
    tasks: Vec<String>,
    /// Tasks take these in turn: a fill, and the colour of text on it.
    colours: Vec<(&'static str, &'static str)>,
    /// By schedule.
    tracks: Vec<Track>,
}

fn track(schedule: &Schedule) -> Track {
    let (mut reasons, key) = (vec![String::new()], schedule.meaning_of_key());
    let mut pack = |slice: &Slice, last: &mut Nanos| {
        let gap = slice.start - std::mem::replace(last, slice.end);
        let reason = explain::reason(schedule, slice).map_or(0, |reason| {
            reasons.extend((reasons.last() != Some(&reason)).then_some(reason));
            reasons.len() - 1
        });
        let (length, key) = (slice.end - slice.start, key.map_or(0, |_| slice.key));
        (gap, length, slice.task, slice.waited, key, reason, slice.stop_reason as usize)
    };
    let lanes = schedule.lanes().into_iter();
    let lanes = lanes
        .map(|lane| lane.into_iter().scan(0, |last, slice| Some(pack(slice, last))).collect())
        .collect();
    let until = Some(schedule.slices_until).filter(|&until| until != NEVER);
    Track { name: schedule.name.clone(), key, reasons, until, lanes }
}

pub fn data(workload: &Workload, schedules: &[Schedule]) -> TimelineData {
    TimelineData {
        endings: StopReason::WORDS.to_vec(),
        tasks: workload.names.iter().map(|name| printable(name)).collect(),
        colours: palette::TASKS.to_vec(),
        tracks: schedules.iter().map(track).collect(),
    }
}
