//! `make bench`: `sjfcfs bench` in the guest, beside other sched_ext schedulers.

mod programs;

use std::time::Duration;

use anyhow::{Context, Result};

use super::{Machine, despite_qemu, host_binary};
use crate::{Clock, tool};

const PEERS: [&str; 4] = ["scx_bpfland", "scx_cosmos", "scx_lavd", "scx_pandemonium"];
const FILES: [&str; 2] = ["results.json", "chart.svg"];

/// A machine with all that the benchmark runs but the peers, the compiler and PostgreSQL.
pub fn bench_machine(kernel: &str) -> Result<Machine> {
    let mut machine = Machine::new(kernel)?;
    machine.programs.push(host_binary("sjfcfs")?);
    for names in [&["hackbench"][..], &["redis-benchmark"], &["redis-server", "redis-check-rdb"]] {
        machine.programs.push(tool::find(names)?);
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
    let mut machine = Machine {
        cpus: cpus.to_string(),
        clock,
        limit,
        prompt_timers: true,
        ..bench_machine(kernel)?
    };
    machine.add_compiler()?;
    if let Err(error) = machine.add_postgres() {
        eprintln!("The guest gets no PostgreSQL: {error:#}");
    }
    // The benchmark names any that are missing.
    machine.programs.extend(PEERS.iter().filter_map(|peer| tool::find(&[peer]).ok()));
    let config = machine.kernel.config.as_ref().context(
        "the other schedulers need the kernel's config file, and it came with none: use 6.18",
    )?;
    machine.files.push(("/boot/config".into(), tool::read(config)?));
    // As a file, so that no shell reads them.
    machine
        .files
        .push(("/flags".into(), flags.iter().flat_map(|flag| flag.bytes().chain([0])).collect()));
    let folder = tool::work_dir("bench")?;
    despite_qemu(|| {
        let mut files = FILES.map(|_| String::new());
        let result = machine.stream(include_str!("bench.sh"), |line| {
            let file = line.split_once(':').and_then(|(name, text)| {
                Some((FILES.iter().position(|&file| file == name)?, text))
            });
            match file {
                Some((index, text)) => files[index].extend([text, "\n"]),
                None => println!("{line}"),
            }
        });
        for (name, text) in FILES.iter().zip(files).filter(|(_, text)| !text.is_empty()) {
            std::fs::write(folder.join(name), text)?;
            println!("Saved target/bench/{name}. The figures come from emulation.");
        }
        result
    })
}
