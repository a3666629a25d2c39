//! The lanes of the CPUs, with arrivals above them and the times of boundaries below.

use sjfcfs_policy::Nanos;

use super::canvas::Canvas;
use super::marks;
use crate::chart::palette::{IDLE, INK, RULE};
use crate::chart::svg::Font;
use crate::sim::Slice;

const MOST_CPUS: usize = 64;
/// With more, lanes are thin and have no times below them.
const MOST_TALL_LANES: usize = 8;
/// The least mean distance between boundaries, or arrivals, at which they are labelled.
const LEAST_SPACING: f64 = 9.0;
const LABEL_ROW: f64 = 13.0;

/// Rows of labels, from left to right. Each goes in the first row that has room.
struct Rows([f64; 2]);

impl Rows {
    fn new() -> Self {
        Self([f64::MIN; 2])
    }

    fn claim(&mut self, start: f64, width: f64) -> Option<usize> {
        let row = self.0.iter().position(|&taken| taken + 2.0 <= start)?;
        self.0[row] = start + width;
        Some(row)
    }
}

impl Canvas<'_> {
    fn has_room_for(&self, labels: usize) -> bool {
        labels as f64 * LEAST_SPACING <= self.right - self.left
    }

    /// An arrow at each task's arrival, with its name where that fits.
    pub fn draw_arrivals(&mut self) {
        let workload = self.outcome.workload;
        let times = workload.tasks().map(|bursts| self.outcome.arrival(bursts.start));
        let mut arrivals: Vec<_> =
            times.zip(&workload.names).filter(|(time, _)| self.view.span.contains(time)).collect();
        arrivals.sort_by_key(|(time, _)| *time);
        let groups: Vec<_> = arrivals.chunk_by(|a, b| a.0 == b.0).collect();
        if !self.has_room_for(groups.len()) {
            self.svg.height = 6.0;
            return;
        }
        let (mut rows, font) = (Rows::new(), Font::SMALL.coloured(INK));
        let label = |group: &[(Nanos, &String)]| {
            let (time, first) = group[0];
            let names: Vec<_> = group.iter().take(6).map(|(_, name)| name.as_str()).collect();
            let text = match group.len() {
                1 => font.fit(first, 90.0).unwrap_or_default(),
                count if count > 5 || font.width(&names.join(", ")) > 150.0 => {
                    format!("{count} tasks")
                }
                _ => names.join(", "),
            };
            let width = font.width(&text);
            let start = (self.x(time) - width.min(24.0) / 2.0).min(self.view.width - width);
            (time, start, rows.claim(start, width), text)
        };
        let labels: Vec<_> = groups.into_iter().map(label).collect();
        let upper_rows = labels.iter().filter_map(|label| label.2).max().unwrap_or(0);
        let tip = 25.0 + upper_rows as f64 * LABEL_ROW;
        for (time, start, row, text) in labels {
            if self.shows(time) {
                let x = self.x(time);
                marks::arrival(&mut self.svg, (x, tip));
                if let Some(row) = row {
                    self.svg.text((start, tip - 17.0 - row as f64 * LABEL_ROW), font, &text);
                }
            }
        }
        self.svg.height = tip + 1.0;
    }

    /// Returns whether every boundary has its time below it.
    pub fn draw_cpus(&mut self) -> bool {
        let (workload, cpus) = (self.outcome.workload, self.outcome.schedule.busy.len());
        let mut lanes = vec![Vec::new(); cpus.min(MOST_CPUS)];
        for (index, slice) in self.slices().filter(|(_, slice)| slice.cpu < MOST_CPUS) {
            lanes[slice.cpu].push((index, slice));
        }
        if cpus > MOST_CPUS {
            self.notes.push(format!("The first {MOST_CPUS} of {cpus} CPUs are shown."));
        }
        let is_tall = cpus <= MOST_TALL_LANES;
        let (height, mut has_boundaries) = (if is_tall { 36.0 } else { 14.0 }, is_tall);
        for (cpu, lane) in lanes.iter().enumerate() {
            let top = self.svg.height;
            let name = if cpus == 1 { "CPU".into() } else { format!("CPU {cpu}") };
            let font = if cpus == 1 { Font::BODY.bold() } else { Font::SMALL.coloured(INK).bold() };
            self.svg.text((0.0, top + height / 2.0), font, &name);
            self.draw_idle_time(cpu, lane, (top, height));
            if self.view.is_live {
                // By this a page finds a run that is too thin to point at.
                let area = [self.left, top, self.right - self.left, height];
                self.svg.rect(area, format_args!(r#"data-cpu="{cpu}" fill="none""#));
            }
            self.draw_runs(lane, (top, height), |slice| workload.names[slice.task].clone());
            self.lanes.push(top - 2.0..top + height + 2.0);
            self.svg.height = top + height + 2.0;
            has_boundaries &= is_tall && self.draw_boundaries(lane);
        }
        has_boundaries
    }

    fn draw_idle_time(&mut self, cpu: usize, lane: &[(usize, &Slice)], (top, height): (f64, f64)) {
        let end = self.outcome.schedule.end.min(self.undecided_from(|slice| slice.cpu == cpu));
        let Some(whole) = self.across(0..end) else { return };
        let style = format!(r#"fill="{IDLE}" stroke="{RULE}" stroke-width="0.75""#);
        self.svg.rect([whole.start, top, whole.end - whole.start, height], style);
        let starts = [0].into_iter().chain(lane.iter().map(|(_, slice)| slice.end));
        let ends = lane.iter().map(|(_, slice)| slice.chosen_at).chain([end]);
        for (start, end) in starts.zip(ends) {
            if let Some(gap) = self.across(start..end).filter(|gap| gap.end - gap.start > 26.0) {
                let middle = ((gap.start + gap.end) / 2.0, top + height / 2.0);
                self.svg.text(middle, Font::SMALL.centred(), "idle");
            }
        }
    }

    /// Returns whether there was room for them all.
    fn draw_boundaries(&mut self, lane: &[(usize, &Slice)]) -> bool {
        if !self.has_room_for(lane.len()) {
            return false;
        }
        let edges = lane.iter().flat_map(|(_, s)| [s.chosen_at, s.start, s.end]);
        // A step always has its times, or they would show whether a run ends there.
        let steps = self.view.moment.into_iter().flat_map(|moment| [moment.now, moment.until]);
        let ends = [0, self.outcome.schedule.end].into_iter().chain(steps);
        let mut times: Vec<_> = ends.chain(edges).filter(|&t| self.shows(t)).collect();
        times.sort_unstable();
        times.dedup();
        let (top, font) = (self.svg.height - 2.0, Font::SMALL.coloured(INK).centred());
        let mut rows = Rows::new();
        let place = |&time: &Nanos| {
            let (x, label) = (self.x(time), self.outcome.workload.show(time));
            let width = font.width(&label);
            Some((x, rows.claim(x - width / 2.0, width)?, label))
        };
        let labels: Vec<_> = times.iter().filter_map(place).collect();
        // With many missing, it would be unclear which boundaries the rest are for.
        if 4 * labels.len() < 3 * times.len() {
            return false;
        }
        // Stepping must not move the lanes below.
        let mut lowest = f64::from(self.view.moment.is_some()) * LABEL_ROW;
        for (x, row, label) in &labels {
            let drop = *row as f64 * LABEL_ROW;
            self.svg.line((*x, top), (*x, top + 4.0), INK);
            self.svg.text((*x, top + 12.0 + drop), font, label);
            lowest = lowest.max(drop);
        }
        self.svg.height = top + 24.0 + lowest;
        labels.len() == times.len()
    }
}
