//! A lane for each task: when it ran, waited and did I/O, and how it met its deadlines.

use std::collections::HashMap;
use std::ops::Range;

use super::canvas::{Bars, Canvas};
use super::{View, marks};
use crate::chart::palette::{MISS, WAITING};
use crate::chart::svg::Font;
use crate::report::Outcome;
use crate::sim::Slice;
use crate::workload::Burst;

const MOST_LANES: usize = 16;
const LANE: f64 = 26.0;
const BOX: f64 = 16.0;
/// Marks that are closer than this, on average, would hide the runs.
const LEAST_SPACING: f64 = 24.0;
const MISS_WIDTH: f64 = 10.0;

impl Canvas<'_> {
    /// The bursts of each task that gets a lane: the first that are alive in the view, and
    /// the highlighted one.
    fn choose_tasks(&mut self) -> Vec<Range<usize>> {
        let (Outcome { workload, schedule }, View { span, highlight, .. }) =
            (self.outcome, self.view);
        let is_alive = |bursts: &Range<usize>| {
            self.outcome.arrival(bursts.start) < span.end
                && schedule.finish(workload, bursts.end - 1) > span.start
        };
        let (mut chosen, mut alive) = (Vec::new(), 0);
        for (task, bursts) in workload.tasks().enumerate().filter(|(_, each)| is_alive(each)) {
            alive += 1;
            if alive <= MOST_LANES || *highlight == Some(task) {
                chosen.push(bursts);
            }
        }
        if chosen.len() < alive {
            self.notes.push(format!("{} of these {alive} tasks have lanes.", chosen.len()));
        }
        chosen
    }

    pub fn draw_tasks(&mut self) {
        let (workload, shown) = (self.outcome.workload, self.choose_tasks());
        let task_of = |bursts: &Range<usize>| workload.bursts[bursts.start].task;
        let mut runs: HashMap<_, _> = shown.iter().map(|each| (task_of(each), vec![])).collect();
        let last = shown.last().map_or(0, task_of);
        for (index, slice) in self.slices().filter(|(_, slice)| slice.task <= last) {
            runs.entry(slice.task).and_modify(|runs| runs.push((index, slice)));
        }
        let top = self.svg.height + 2.0;
        self.svg.height = top + shown.len() as f64 * LANE;
        self.draw_grid(top..self.svg.height);
        self.lanes.push(top..self.svg.height);
        for (lane, bursts) in shown.iter().enumerate() {
            let (task, middle) = (task_of(bursts), top + (lane as f64 + 0.55) * LANE);
            let name = Font::BODY.fit(&workload.names[task], self.left - 10.0);
            let area = [0.0, middle - LANE / 2.0, self.left - 4.0, LANE];
            self.svg.text_within(area, (0.0, middle), Font::BODY, &name.unwrap_or_default());
            self.draw_waiting_and_io(bursts.clone(), middle);
            let mut runs = runs.remove(&task).unwrap_or_default();
            runs.sort_by_key(|(_, slice)| slice.chosen_at);
            let until = self.view.moment.map_or(u64::MAX, |moment| moment.until);
            let length = |slice: &Slice| workload.show(slice.end.min(until) - slice.start);
            self.draw_runs(&runs, (middle - BOX / 2.0, BOX), length);
            self.draw_marks(bursts.clone(), middle);
        }
    }

    /// Waiting is drawn for the whole of each burst, since its runs will cover their part.
    fn draw_waiting_and_io(&mut self, bursts: Range<usize>, middle: f64) {
        let Outcome { workload, schedule } = self.outcome;
        let mut waiting = Bars::new(middle - marks::WAITING_HEIGHT / 2.0, marks::WAITING_HEIGHT);
        let known_until =
            self.undecided_from(|slice| slice.task == workload.bursts[bursts.start].task);
        for burst in bursts {
            let (times, Burst { arrival, sleep, .. }) =
                (schedule.burst_times[burst], workload.bursts[burst]);
            if let Some(across) = self.across(times.woke..times.ended.min(known_until)) {
                waiting.add(across, WAITING);
            }
            for io in
                [arrival - workload.io_before(burst)..arrival, times.ended..times.ended + sleep]
            {
                if let Some(across) =
                    self.across(io).filter(|across| across.end - across.start >= 3.0)
                {
                    marks::io(&mut self.svg, across, middle);
                }
            }
        }
        waiting.draw(&mut self.svg);
    }

    /// Each burst's wake-up and deadline. Misses are shown however crowded they are.
    fn draw_marks(&mut self, bursts: Range<usize>, middle: f64) {
        let (outcome, span) = (self.outcome, self.view.span.clone());
        let times = &outcome.schedule.burst_times;
        let in_view = bursts.clone().filter(|&burst| span.contains(&times[burst].woke)).count();
        let has_room = in_view as f64 * LEAST_SPACING <= self.right - self.left;
        let (mut late, mut last_miss) = (Bars::new(middle + BOX / 2.0 + 1.0, 3.0), f64::MIN);
        for burst in bursts.clone() {
            // A periodic burst arrives on time, even if the one before it has yet to end.
            let Burst { task, arrival, .. } = outcome.workload.bursts[burst];
            let is_periodic = outcome.workload.attributes_of(task).period.is_some() && arrival > 0;
            let woke = if is_periodic { arrival } else { times[burst].woke };
            let (woke, ended) = (woke - outcome.workload.io_before(burst), times[burst].ended);
            if (has_room || burst == bursts.start) && self.shows(woke) {
                let x = self.x(woke);
                marks::arrival(&mut self.svg, (x, middle - BOX / 2.0 + 2.0));
            }
            let Some(deadline) = outcome.deadline(burst) else { continue };
            if let Some(across) = self.across(deadline..ended) {
                late.add(across, MISS);
            }
            // A deadline is known from the wake-up on, and a miss only once it has happened.
            let (x, is_missed) = (self.x(deadline), ended > deadline && self.shows(deadline));
            let is_in_view = woke <= self.until && (span.start..=span.end).contains(&deadline);
            if is_missed && x >= last_miss + MISS_WIDTH {
                marks::miss(&mut self.svg, (x, middle));
                last_miss = x;
            } else if has_room && is_in_view {
                marks::deadline(&mut self.svg, (x, middle));
            }
        }
        late.draw(&mut self.svg);
    }
}
