//! The results as an SVG: panels of bars, one for each scheduler.

use std::io::Write;

use anyhow::Result;
use sjfcfs_policy::Algorithm;

use super::measurement::Better;
use super::results::{Results, Series, format_value};
use super::scheduler::TOLD;
use crate::text::abbreviate;

const PANELS_ACROSS: usize = 3;
const PANEL_WIDTH: usize = 340;
const ROW_HEIGHT: usize = 17;
const LABEL_WIDTH: f64 = 100.0;
const BAR_WIDTH: f64 = 180.0;

fn escape(text: &str) -> String {
    abbreviate(text, 200).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

/// Ours are blue, the peers grey, and what no real scheduler can be is pale.
fn colour(scheduler: &str) -> &'static str {
    match scheduler.split(' ').next().unwrap_or("") {
        TOLD | "sim" => "#d5d9e0",
        name if name.parse::<Algorithm>().is_ok() => "#3b8fd0",
        _ => "#8a93a1",
    }
}

fn write_panel(out: &mut impl Write, rows: &[&[Series]]) -> Result<()> {
    let Series { workload, metric, better, .. } = &rows[0][0];
    let metric = escape(&abbreviate(metric, 30));
    let better = match better {
        Better::Lower => ", lower is better",
        Better::Higher => ", higher is better",
        Better::Unstated => "",
    };
    writeln!(out, r#"<text><tspan font-weight="bold">{workload}</tspan> {metric}{better}</text>"#)?;
    let scale = BAR_WIDTH / rows.iter().map(|row| row[0].most).fold(f64::MIN_POSITIVE, f64::max);
    for (index, series) in (1..).zip(rows.iter().map(|row| &row[0])) {
        let (y, name) = (index * ROW_HEIGHT, escape(&abbreviate(&series.scheduler, 16)));
        let [median, least, most] =
            [series.median, series.least, series.most].map(|value| value.max(0.0) * scale);
        writeln!(
            out,
            r#"<g transform="translate({LABEL_WIDTH} {y})"><text x="-6" text-anchor="end">{name}</text>"#
        )?;
        writeln!(
            out,
            r#"<rect y="-10" width="{median:.1}" height="12" fill="{}"/>"#,
            colour(&series.scheduler)
        )?;
        writeln!(
            out,
            r#"<path d="M{least:.1} -4H{most:.1}" stroke="black"/><text x="{:.1}">{}</text></g>"#,
            most + 5.0,
            format_value(series.median)
        )?;
    }
    Ok(())
}

/// Each panel draws the first series of each of its rows.
pub fn write(out: &mut impl Write, results: &Results, panels: &[Vec<&[Series]>]) -> Result<()> {
    let (mut body, mut top) = (Vec::new(), 50);
    for across in panels.chunks(PANELS_ACROSS) {
        for (column, rows) in across.iter().enumerate() {
            writeln!(body, r#"<g transform="translate({} {top})">"#, 10 + column * PANEL_WIDTH)?;
            write_panel(&mut body, rows)?;
            writeln!(body, "</g>")?;
        }
        top += ROW_HEIGHT * (2 + across.iter().map(Vec::len).max().unwrap_or(0));
    }
    let (width, Results { kernel, cpus, runs, .. }) = (PANELS_ACROSS * PANEL_WIDTH + 10, results);
    writeln!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{top}" font-family="sans-serif" font-size="11">"#
    )?;
    writeln!(out, r#"<rect width="100%" height="100%" fill="white"/>"#)?;
    writeln!(
        out,
        r#"<text x="10" y="20">{}, {cpus} CPUs. A bar is the median of {runs} runs, and its line their range.</text>"#,
        escape(kernel)
    )?;
    out.write_all(&body)?;
    Ok(writeln!(out, "</svg>")?)
}
