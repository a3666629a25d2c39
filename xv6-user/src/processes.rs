//! Processes as the scheduler sees them, for `ps`, `top` and experiments.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use sjfcfs_policy::{MS, Nanos, US};
use xv6_abi::attributes::ProcAttr;
use xv6_abi::sched::ProcInfo;
use xv6_abi::until_nul;

use crate::sys::{self, Pid};

pub const HEADINGS: &str = "  PID STATE  CPU   ESTIMATE      BURST QUANTUM     WAITED        RAN  MIGR PRIO NICE TICKETS NAME";

/// A time in milliseconds, to the microsecond.
pub fn millis(time: Nanos) -> String {
    format!("{}.{:03}", time / MS, time % MS / US)
}

/// One line under [`HEADINGS`]. Times are in milliseconds, and the quantum in ticks.
pub fn row(info: &ProcInfo) -> String {
    row_with(info, "")
}

/// `more` goes before the name.
fn row_with(info: &ProcInfo, more: &str) -> String {
    let ProcInfo { pid, quantum, migrations, .. } = *info;
    // It may have gone since it was listed.
    let ProcAttr { priority, nice, tickets } = sys::procattr(pid).unwrap_or_default();
    let cpu = if info.cpu < 0 { "-".into() } else { info.cpu.to_string() };
    let [estimate, burst, waited, ran] =
        [info.estimate, info.burst, info.waited, info.ran].map(millis);
    let (state, name) = (info.state_name(), until_nul(&info.name).escape_ascii());
    format!(
        "{pid:5} {state:6} {cpu:>3} {estimate:>10} {burst:>10} {quantum:7} {waited:>10} {ran:>10} {migrations:5} {priority:4} {nice:4} {tickets:7} {more}{name}"
    )
}

/// [`HEADINGS`] and a [`row`] for each process, with columns for a level, a deadline and a period
/// if any of them has one.
pub fn table(all: &[ProcInfo]) -> (String, Vec<String>) {
    let cells_of = |info: &ProcInfo| {
        let times = sys::getrealtime(info.pid).unwrap_or_default();
        let [deadline, period] =
            [times.deadline, times.period].map(|time| (time > 0).then(|| millis(time)));
        [sys::proclevel(info.pid).ok().map(|level| level.to_string()), deadline, period]
    };
    let cells: Vec<_> = all.iter().map(cells_of).collect();
    let line = |texts: [&str; 3]| -> String {
        let columns = texts.iter().zip([5, 10, 10]).enumerate();
        let shown = columns.filter(|&(column, _)| cells.iter().any(|its| its[column].is_some()));
        shown.map(|(_, (text, width))| format!("{text:>width$} ")).collect()
    };
    let rows = all.iter().zip(&cells).map(|(info, its)| {
        row_with(info, &line(its.each_ref().map(|cell| cell.as_deref().unwrap_or("-"))))
    });
    let more = line(["LEVEL", "DEADLINE", "PERIOD"]);
    (format!("{}{more}NAME", HEADINGS.trim_end_matches("NAME")), rows.collect())
}

/// Runs a program from the working directory or else from `/`.
/// Returns only if it cannot, with the reason.
pub fn exec(command: &[&str]) -> String {
    let Some(program) = command.first() else { return "a command is missing".into() };
    sys::exec(program, command);
    sys::exec(&format!("/{program}"), command);
    format!("cannot run {program}")
}

pub fn find(pid: Pid) -> Option<ProcInfo> {
    sys::procinfo().into_iter().find(|info| info.pid == pid)
}

/// The CPU time that this process has used.
pub fn cpu_time() -> Nanos {
    find(sys::getpid()).map_or(0, |info| info.ran)
}

/// Computes until this process has used that much more CPU time.
pub fn spin(time: Nanos) {
    let end = cpu_time() + time;
    while let left @ 1.. = end.saturating_sub(cpu_time()) {
        // CPU time cannot pass faster than the clock, which is cheaper to read.
        let check_at = sys::clock() + left;
        while sys::clock() < check_at {
            (0..2000).for_each(|n| _ = core::hint::black_box(n));
        }
    }
}
