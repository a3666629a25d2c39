//! `scx_sjfcfs`, in the Linux guest. What it decides is tested in `behaviour`.

mod arm64;
mod cgroups;
mod commands;
mod compare;
mod faults;
mod flags;
mod harm;
mod hosts;
mod install;
mod lab;
mod shares;
mod stopping;
mod traces;
mod waits;

use sjfcfs_guest::find;
use sjfcfs_guest::linux::{Machine, despite_qemu};
use sjfcfs_tests::Placement;

/// A guest with the tools that the scripts use. At 8 ns an instruction, it is about as fast as
/// an emulator is in real time.
fn machine(kernel: &str) -> Machine {
    let mut machine = Machine::new(kernel).unwrap().counting_instructions(3);
    machine
        .programs
        .extend([env!("CARGO_BIN_EXE_stressor"), env!("CARGO_BIN_EXE_packets")].map(Into::into));
    machine.programs.extend(["chrt", "hackbench", "setpriv"].map(|name| find(&[name]).unwrap()));
    machine.boot_options = "preempt=full".into();
    machine
}

/// Runs a script, showing its output, and fails if it does or if the kernel complained.
fn run(machine: &Machine, script: &str) {
    let script =
        format!("{}\ndmesg -c >/dev/null\n{script}\nquiet_kernel", include_str!("checks.sh"));
    despite_qemu(|| machine.stream(&script, |line| println!("{line}"))).unwrap();
}
