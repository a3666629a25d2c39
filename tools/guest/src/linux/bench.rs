//! `make bench`: `sjfcfs bench` in the guest, beside other sched_ext schedulers.

mod cases;
mod mixes;
pub(super) mod programs;

use std::time::Duration;

use anyhow::Result;

use super::{Machine, despite_qemu, host_binary};
use crate::{Clock, tool};

pub use cases::BenchCases;
pub use mixes::BenchMixes;

const FILES: [&str; 2] = ["results.json", "chart.svg"];

/// A machine with all that the benchmark runs but the peers, the compiler, PostgreSQL, nginx,
/// schbench, sysbench and cyclictest.
pub fn bench_machine(kernel: &str) -> Result<Machine> {
    let mut machine = Machine::new(kernel)?;
    machine.programs.push(host_binary("sjfcfs")?);
    for names in [&["hackbench"][..], &["redis-benchmark"], &["redis-server", "redis-check-rdb"]] {
        machine.programs.push(tool::find(names)?);
    }
    // In place of busybox's, which are all one executable.
    for name in ["sha256sum", "sort", "gzip", "xz"] {
        machine.programs.push(tool::find(&[name])?);
    }
    Ok(machine)
}

/// Passes `flags` on, prints the results, and leaves the JSON and the chart in `target/bench`.
pub fn bench(
    kernel: &str,
    cpus: usize,
    clock: Clock,
    limit: Duration,
    flags: &[String],
) -> Result<()> {
    let mut machine = Machine { cpus: cpus.to_string(), clock, limit, ..bench_machine(kernel)? };
    machine.add_compiler()?;
    if let Err(error) = machine.add_postgres() {
        eprintln!("The guest gets no PostgreSQL: {error:#}");
    }
    if let Err(error) = machine.add_nginx() {
        eprintln!("The guest gets no nginx: {error:#}");
    }
    // The benchmark names any that are missing.
    machine.programs.extend(programs::SUITES.iter().filter_map(|name| tool::find(&[name]).ok()));
    machine.add_peers()?;
    let (files, result) = run(machine, flags, |line| println!("{line}"));
    for (name, text) in FILES.iter().zip(files).filter(|(_, text)| !text.is_empty()) {
        std::fs::write(tool::work_dir("bench")?.join(name), text)?;
        println!("Saved target/bench/{name}. The figures come from emulation.");
    }
    result
}

/// Runs `sjfcfs bench`, and passes on what it prints. Returns the text of each of [`FILES`],
/// which a run that fails may also have.
fn run(
    mut machine: Machine,
    flags: &[String],
    mut each_line: impl FnMut(&str),
) -> ([String; 2], Result<()>) {
    // As a file, so that no shell reads them.
    machine
        .files
        .push(("/flags".into(), flags.iter().flat_map(|flag| flag.bytes().chain([0])).collect()));
    machine.prompt_timers = machine.clock == Clock::Real;
    if machine.clock != Clock::Real {
        machine.files.push(("/settle".into(), Vec::new()));
    }
    let mut files = FILES.map(|_| String::new());
    let result = despite_qemu(|| {
        files.iter_mut().for_each(String::clear);
        machine.stream(include_str!("bench.sh"), |line| {
            let file = line.split_once(':').and_then(|(name, text)| {
                Some((FILES.iter().position(|&file| file == name)?, text))
            });
            match file {
                Some((index, text)) => files[index].extend([text, "\n"]),
                None => each_line(line),
            }
        })
    });
    (files, result)
}
