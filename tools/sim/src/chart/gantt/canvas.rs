//! What all lanes of a Gantt chart share: the scale of time, and drawing bars along it.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::ops::Range;

use sjfcfs_policy::{NEVER, Nanos};

use super::View;
use crate::chart::axis::Axis;
use crate::chart::explain;
use crate::chart::palette::{self, CURSOR, FADED, GRID, INK, RULE, SWITCH, WHITE};
use crate::chart::svg::{Font, Px, Svg, escape};
use crate::report::Outcome;
use crate::sim::Slice;

/// A bar that is narrower has no outline, label or tooltip.
const LEAST_BOX: f64 = 5.0;

pub struct Canvas<'a> {
    pub outcome: Outcome<'a>,
    pub view: &'a View,
    /// Its height is where the next lane goes.
    pub svg: Svg,
    /// Where time starts and ends.
    pub left: f64,
    pub right: f64,
    /// Nothing is drawn after this.
    pub until: Nanos,
    /// From top to bottom, where there are lanes and not labels.
    pub lanes: Vec<Range<f64>>,
    /// What has been left out.
    pub notes: Vec<String>,
}

/// Bars in one row, in order of time. Those of one colour become one path.
pub struct Bars {
    top: f64,
    height: f64,
    /// Up to here the row is painted.
    painted: f64,
    paths: BTreeMap<&'static str, String>,
}

impl Bars {
    pub fn new(top: f64, height: f64) -> Self {
        Self { top, height, painted: 0.0, paths: BTreeMap::new() }
    }

    pub fn add(&mut self, across: Range<f64>, colour: &'static str) {
        if across.end <= self.painted {
            return;
        }
        let x = across.start.max(self.painted);
        let width = (across.end - x).max(1.0);
        self.painted = x + width;
        let [x, y, width, height] = [x, self.top, width, self.height].map(Px);
        _ = write!(self.paths.entry(colour).or_default(), "M{x} {y}h{width}v{height}h-{width}z");
    }

    pub fn draw(self, svg: &mut Svg) {
        for (colour, path) in self.paths {
            svg.markup(format_args!(r#"<path d="{path}" fill="{colour}"/>"#));
        }
    }
}

impl<'a> Canvas<'a> {
    pub fn new(outcome: Outcome<'a>, view: &'a View) -> Self {
        let Outcome { workload, schedule } = outcome;
        let names = workload.names.iter().take(1000).filter(|_| view.has_task_lanes);
        let widest = names.map(|name| Font::BODY.width(name)).fold(0.0, f64::max);
        let left = widest.min(view.width / 5.0).clamp(40.0, 130.0) + 12.0;
        let right = view.width - 6.0 - Font::SMALL.width(&workload.show(view.span.end)) / 2.0;
        let until = view.moment.map_or(NEVER, |moment| moment.until);
        let mut notes = Vec::new();
        if schedule.slices_until < view.span.end {
            let end = explain::with_unit(workload, schedule.slices_until);
            notes.push(format!("The chart stops at {end}. The figures cover it all."));
        }
        Self {
            outcome,
            view,
            svg: Svg::new(&format!("Gantt chart of {}", schedule.name), view.width),
            left,
            right: right.max(left + 1.0),
            until: until.min(view.span.end).min(schedule.slices_until),
            lanes: Vec::new(),
            notes,
        }
    }

    pub fn x(&self, time: Nanos) -> f64 {
        let Range { start, end } = self.view.span;
        let share = (time.clamp(start, end) - start) as f64 / (end - start) as f64;
        self.left + share * (self.right - self.left)
    }

    pub fn shows(&self, time: Nanos) -> bool {
        (self.view.span.start..=self.until).contains(&time)
    }

    /// Where the part of a period that is shown lies, if any is.
    pub fn across(&self, period: Range<Nanos>) -> Option<Range<f64>> {
        let (start, end) = (period.start.max(self.view.span.start), period.end.min(self.until));
        (start < end).then(|| self.x(start)..self.x(end))
    }

    /// The slices that are shown, each with its index.
    pub fn slices(&self) -> impl Iterator<Item = (usize, &'a Slice)> + use<'a> {
        let (from, until) = (self.view.span.start, self.until);
        let taken = self.view.moment.map_or(usize::MAX, |moment| moment.decisions);
        self.outcome.schedule.slices.iter().enumerate().filter(move |(_, slice)| {
            let is_decided = slice.decision.is_none_or(|decision| decision < taken);
            is_decided && slice.end > from && slice.chosen_at < until
        })
    }

    /// When the first of these slices is chosen that a step has yet to decide on, at its own instant.
    /// What the slice's CPU and task do from then on is not known.
    pub fn undecided_from(&self, is_about: impl Fn(&Slice) -> bool) -> Nanos {
        let Some(moment) = self.view.moment else { return NEVER };
        let slices = &self.outcome.schedule.slices;
        let at_now = slices[slices.partition_point(|slice| slice.chosen_at < moment.now)..].iter();
        let mut at_now = at_now.take_while(|slice| slice.chosen_at == moment.now);
        let is_open =
            |slice: &Slice| slice.decision.is_some_and(|decision| decision >= moment.decisions);
        if at_now.any(|slice| is_open(slice) && is_about(slice)) { moment.now } else { NEVER }
    }

    /// A task's fill, and the colour of text on it.
    pub fn colours(&self, task: usize) -> (&'static str, &'static str) {
        match self.view.highlight {
            Some(lit) if lit != task => (FADED, palette::MUTED),
            _ => palette::task(task),
        }
    }

    /// A lane's runs, each after the switch that led to it. `label` gives what a box says.
    pub fn draw_runs(
        &mut self,
        slices: &[(usize, &Slice)],
        (top, height): (f64, f64),
        label: impl Fn(&Slice) -> String,
    ) {
        let (mut thin, mut switches) = (Bars::new(top, height), Vec::new());
        for &(index, slice) in slices {
            if let Some(across) = self.across(slice.chosen_at..slice.start) {
                if across.end - across.start >= Font::SMALL.width("switch") {
                    switches.push((across.start + across.end) / 2.0);
                }
                thin.add(across, SWITCH);
            }
            let Some(across) = self.across(slice.start..slice.end) else { continue };
            let (width, (fill, ink)) = (across.end - across.start, self.colours(slice.task));
            if width < LEAST_BOX {
                thin.add(across, fill);
                continue;
            }
            if self.view.is_live {
                let task = slice.task;
                self.svg.markup(format_args!(r#"<g data-slice="{index}" data-task="{task}">"#));
            } else if self.view.moment.is_some() {
                // An explanation would say how the run ends.
                self.svg.markup("<g>");
            } else {
                let lines = explain::slice(self.outcome, slice);
                let lines: Vec<_> = lines.iter().map(|line| escape(line)).collect();
                self.svg.markup(format_args!("<g><title>{}</title>", lines.join("\n")));
            }
            let style = format_args!(r#"fill="{fill}" stroke="{INK}" stroke-width="0.75""#);
            self.svg.rect([across.start, top, width, height], style);
            let tall = [Font::BODY.bold(), Font::SMALL.bold(), Font::SMALL];
            let fonts = if height < 24.0 { &[Font::SMALL][..] } else { &tall };
            let (text, room) = (label(slice), width - 1.5);
            let whole = fonts.iter().find(|font| font.width(&text) <= room);
            let font = whole.unwrap_or(&Font::SMALL).coloured(ink).centred();
            // Half a number would mislead, though half a name does not.
            let may_show = height >= 13.0 && (whole.is_some() || text.parse::<f64>().is_err());
            if let Some(text) = font.fit(&text, room).filter(|_| may_show) {
                let middle = (across.start + width / 2.0, top + height / 2.0);
                self.svg.text_within([across.start, top, width, height], middle, font, &text);
            }
            self.svg.markup("</g>");
        }
        thin.draw(&mut self.svg);
        for x in switches {
            self.svg.text((x, top + height / 2.0), Font::SMALL.coloured(WHITE).centred(), "switch");
        }
    }

    /// The round times, and where they are.
    fn ticks(&self) -> Vec<(f64, String)> {
        let (span, unit) = (&self.view.span, self.outcome.workload.unit as f64);
        let (low, high) = (span.start as f64 / unit, span.end as f64 / unit);
        let rough = Axis::linear(low, high, 20.0);
        let label = rough.ticks.last().map_or(0.0, |(_, label)| Font::SMALL.width(label));
        let mut gaps = (self.right - self.left) / (label + 22.0);
        // Whole numbers, where there are several, are what a table is written in.
        if high - low >= 4.0 {
            gaps = gaps.min(high - low);
        }
        let axis = Axis::linear(low, high, gaps);
        let x = |value| self.left + axis.place(value) * (self.right - self.left);
        axis.ticks.iter().map(|(value, label)| (x(*value), label.clone())).collect()
    }

    pub fn draw_grid(&mut self, down: Range<f64>) {
        for (x, _) in self.ticks() {
            self.svg.line((x, down.start), (x, down.end), GRID);
        }
    }

    pub fn draw_axis(&mut self) {
        let y = self.svg.height + 2.0;
        self.svg.line((self.left, y), (self.right, y), RULE);
        for (x, label) in self.ticks() {
            self.svg.line((x, y), (x, y + 4.0), RULE);
            self.svg.text((x, y + 13.0), Font::SMALL.centred(), &label);
        }
        self.svg.text((0.0, y + 13.0), Font::SMALL, self.outcome.workload.unit_name());
        self.svg.height = y + 22.0;
    }

    pub fn draw_cursor(&mut self) {
        let Some(moment) = self.view.moment.filter(|moment| self.shows(moment.now)) else { return };
        let style = format!(r#"fill="{CURSOR}" stroke="{WHITE}" stroke-width="0.5""#);
        let x = self.x(moment.now) - 1.5;
        for down in &self.lanes {
            self.svg.rect([x, down.start, 3.0, down.end - down.start], &style);
        }
    }

    pub fn finish(mut self) -> Svg {
        for note in &self.notes {
            self.svg.text((0.0, self.svg.height + 8.0), Font::SMALL, note);
            self.svg.height += 17.0;
        }
        if self.view.is_live {
            // By this a page turns a pointer's place into a time.
            let area = [self.left, 0.0, self.right - self.left, self.svg.height];
            self.svg.rect(area, r#"data-time-area="" fill="none""#);
        }
        self.svg
    }
}
