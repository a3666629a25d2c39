//! Processes as the scheduler sees them, for `ps`, `top` and experiments.

use alloc::format;
use alloc::string::{String, ToString};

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
    let ProcInfo { pid, quantum, migrations, .. } = *info;
    // It may have gone since it was listed.
    let ProcAttr { priority, nice, tickets } = sys::procattr(pid).unwrap_or_default();
    let cpu = if info.cpu < 0 { "-".into() } else { info.cpu.to_string() };
    let [estimate, burst, waited, ran] =
        [info.estimate, info.burst, info.waited, info.ran].map(millis);
    let (state, name) = (info.state_name(), until_nul(&info.name).escape_ascii());
    format!(
        "{pid:5} {state:6} {cpu:>3} {estimate:>10} {burst:>10} {quantum:7} {waited:>10} {ran:>10} {migrations:5} {priority:4} {nice:4} {tickets:7} {name}"
    )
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
