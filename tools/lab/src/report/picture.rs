//! The figures, any sweep's plots and the Gantt charts, as one SVG file.

use std::io::Write;

use anyhow::Result;
use sjfcfs_sim::chart::gantt::View;
use sjfcfs_sim::chart::sheet;
use sjfcfs_sim::sim::Schedule;
use sjfcfs_sim::workload::Workload;

use super::WIDTH;

pub fn write(
    out: &mut impl Write,
    title: &str,
    workload: &Workload,
    schedules: &[Schedule],
) -> Result<()> {
    let all: Vec<_> = schedules.iter().collect();
    let (charted, view) = (sheet::spread(all.len()), View::whole(&all, WIDTH));
    Ok(writeln!(out, "{}", sheet::of_schedules(title, workload, &all, &charted, &view))?)
}
