//! A Gantt chart in text, as textbooks draw it: a column for each stretch of time
//! in which nothing changes, with the time below each boundary.

use std::io::{Result, Write};

use unicode_width::UnicodeWidthStr;

use super::summary::Outcome;
use crate::sim::Slice;
use crate::text::abbreviate;

/// Enough to fill the chart.
pub const SLICES: usize = 5000;
const MOST_COLUMNS: usize = 60;
const MOST_CPUS: usize = 8;
const LINE_WIDTH: usize = 100;
const MARGIN: usize = "CPU 0 ".len();

/// Time lost to a switch. Idle time is a dash.
const SWITCH: &str = "~";

struct Column {
    start: String,
    end: String,
    /// By CPU: what runs there, and whether that starts with this column.
    cells: Vec<(String, bool)>,
}

impl Column {
    fn width(&self) -> usize {
        let names = self.cells.iter().map(|(name, _)| name.width() + 3);
        names.fold(self.start.len() + 1, usize::max)
    }
}

pub fn write(out: &mut impl Write, Outcome { workload, schedule }: Outcome) -> Result<()> {
    let label = |time| workload.show(time);
    let mut lanes = schedule.lanes_with_switches();
    lanes.truncate(MOST_CPUS);
    let edges = lanes.iter().flatten().flat_map(|slice| [slice.chosen_at, slice.start, slice.end]);
    let mut times: Vec<_> =
        edges.chain([0, schedule.end]).filter(|&time| time <= schedule.slices_until).collect();
    times.sort_unstable();
    times.dedup();
    let whole = times.len() <= MOST_COLUMNS + 1 && schedule.slices_until > schedule.end;
    times.truncate(MOST_COLUMNS + 1);

    let cell = |lane: &Vec<&Slice>, time| match lane.iter().find(|slice| slice.end > time) {
        Some(slice) if slice.start <= time => {
            (abbreviate(&workload.names[slice.task], 20), slice.start == time)
        }
        Some(slice) if slice.chosen_at <= time => (SWITCH.into(), slice.chosen_at == time),
        _ => ("-".into(), lane.iter().any(|slice| slice.end == time)),
    };
    let (mut block, mut used) = (Vec::new(), MARGIN);
    for (&start, &end) in times.iter().zip(times.iter().skip(1)) {
        let column = Column {
            start: label(start),
            end: label(end),
            cells: lanes.iter().map(|lane| cell(lane, start)).collect(),
        };
        if used + column.width() + label(end).len() > LINE_WIDTH {
            write_block(out, &std::mem::take(&mut block))?;
            used = MARGIN;
        }
        used += column.width();
        block.push(column);
    }
    write_block(out, &block)?;
    if !whole || lanes.len() < schedule.busy.len() {
        let (shown, end) = (label(times.last().copied().unwrap_or(0)), label(schedule.end));
        let cpus = format!("{} of {} CPUs", lanes.len(), schedule.busy.len());
        writeln!(
            out,
            "The chart shows {shown} of {end} {}, on {cpus}. 'sjfcfs report' shows more.\n",
            workload.unit_name()
        )?;
    }
    Ok(())
}

fn write_block(out: &mut impl Write, columns: &[Column]) -> Result<()> {
    let Some(last) = columns.last() else { return Ok(()) };
    for cpu in 0..last.cells.len() {
        write!(out, "CPU {cpu} ")?;
        for (index, column) in columns.iter().enumerate() {
            let (name, starts) = &column.cells[cpu];
            let text = if *starts || index == 0 { format!("| {name}") } else { String::new() };
            write!(out, "{text}{}", " ".repeat(column.width() - text.width()))?;
        }
        writeln!(out, "|")?;
    }
    write!(out, "{:MARGIN$}", "")?;
    for column in columns {
        write!(out, "{:1$}", column.start, column.width())?;
    }
    writeln!(out, "{}\n", last.end)
}
