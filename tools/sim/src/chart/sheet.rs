//! Several charts and tables, one below another, as a single picture.

use super::figures::{self, Table};
use super::gantt::{self, View};
use super::palette::{GRID, RULE};
use super::svg::{Font, Svg};
use super::sweep;
use crate::report::Outcome;
use crate::sim::Schedule;
use crate::workload::Workload;

const MOST_TASK_ROWS: usize = 24;
const WIDEST_NAME: f64 = 380.0;
const MOST_CHARTS: usize = 10;

#[derive(Default)]
struct Sheet(Svg);

impl Sheet {
    fn heading(&mut self, text: &str) {
        let mut svg = Svg::new(text, Font::HEADING.width(text));
        svg.height = if self.0.height > 0.0 { 46.0 } else { 24.0 };
        svg.text((0.0, svg.height - 14.0), Font::HEADING, text);
        self.add(&svg);
    }

    fn add(&mut self, svg: &Svg) {
        self.0.append(svg);
    }
}

fn draw_table(table: &Table) -> Svg {
    const ROW: f64 = 22.0;
    let headings = table.headings();
    let more = (table.more > 0).then(|| vec![format!("and {} more", table.more)]);
    let body = table.rows.iter().chain(&more).map(|row| (row, Font::BODY));
    let means = table.means.iter().map(|row| (row, Font::BODY.bold()));
    let rows: Vec<_> = [(&headings, Font::SMALL)].into_iter().chain(body).chain(means).collect();
    let widths = (0..headings.len()).map(|column| {
        let cells = rows.iter().filter_map(|(row, font)| Some(font.width(row.get(column)?)));
        cells.fold(0.0, f64::max).min(WIDEST_NAME) + 18.0
    });
    let widths: Vec<_> = widths.collect();
    let mut svg = Svg::new("A table of figures", widths.iter().sum());
    for (index, (row, font)) in rows.iter().enumerate() {
        let (y, mut right) = ((index as f64 + 0.5) * ROW, widths[0]);
        svg.text((0.0, y), *font, &font.fit(&row[0], WIDEST_NAME).unwrap_or_default());
        for (cell, width) in row.iter().zip(&widths).skip(1) {
            right += width;
            svg.text((right, y), font.right_aligned(), cell);
        }
        svg.height = y + ROW / 2.0;
        svg.line((0.0, svg.height), (svg.width, svg.height), if index == 0 { RULE } else { GRID });
    }
    svg
}

/// Which of so many schedules get a chart: all, or else a few that are evenly spread. A long
/// sweep is better read from its plots.
pub fn spread(count: usize) -> Vec<usize> {
    match count <= MOST_CHARTS {
        true => (0..count).collect(),
        false => (0..MOST_CHARTS).map(|n| n * (count - 1) / (MOST_CHARTS - 1)).collect(),
    }
}

/// The schedules side by side: their figures, any sweep's plots, and Gantt charts of those
/// whose indices are in `charted`.
pub fn of_schedules(
    title: &str,
    workload: &Workload,
    schedules: &[&Schedule],
    charted: &[usize],
    view: &View,
) -> Svg {
    let outcome = |schedule| Outcome { workload, schedule };
    let summaries: Vec<_> = schedules.iter().map(|each| outcome(each).summary()).collect();
    let mut sheet = Sheet::default();
    sheet.heading(&format!("{title} (times in {})", workload.unit_name()));
    sheet.add(&draw_table(&figures::comparison(workload, summaries.iter())));
    let results = schedules.iter().copied().zip(&summaries);
    if let Some(plots) = sweep::draw(workload, results, view.width) {
        sheet.heading("The sweep");
        sheet.add(&plots);
    }
    for schedule in charted.iter().map(|&index| schedules[index]) {
        sheet.heading(&schedule.name);
        sheet.add(&chart_with_legend(outcome(schedule), view));
        sheet.add(&draw_table(&figures::tasks(outcome(schedule), None, MOST_TASK_ROWS)));
    }
    if let more @ 1.. = schedules.len().saturating_sub(charted.len()) {
        sheet.heading(&format!("Schedules that are only in the table at the top: {more}"));
    }
    sheet.0.framed(title)
}

/// A Gantt chart above its legend.
pub fn chart_with_legend(outcome: Outcome, view: &View) -> Svg {
    let mut svg = gantt::draw(outcome, view);
    svg.append(&gantt::legend(outcome.workload, &[outcome.schedule], view));
    svg
}

/// The same with its name, so that it can stand alone.
pub fn of_chart(outcome: Outcome, view: &View) -> Svg {
    let mut sheet = Sheet::default();
    sheet.heading(&format!(
        "{} (times in {})",
        outcome.schedule.name,
        outcome.workload.unit_name()
    ));
    sheet.add(&chart_with_legend(outcome, view));
    sheet.0.framed(&outcome.schedule.name)
}
