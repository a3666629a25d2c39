//! `make bench-mixes`: seeded mixes of real processes beside the kernel's scheduler, by instruction clock.

use std::num::NonZero;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use clap::Args;

use super::cases::peer_loader;
use crate::Clock;
use crate::linux::{DEFAULT_SERIES, Machine, despite_qemu, host_binary};

/// 4 ns an instruction, of a count that all the CPUs share.
const CLOCK: Clock = Clock::Instructions { shift: 2 };

#[derive(Args)]
pub struct BenchMixes {
    /// How many mixes each guest plays. One alone also prints the mix, and each task's figures.
    #[arg(long, value_name = "N", default_value_t = 8, value_parser = 1..=10_000)]
    mixes: i64,
    /// The first mix's seed. Each further mix has the next.
    #[arg(long, default_value_t = 0)]
    seed: u32,
    /// There is a guest for each of these numbers of CPUs.
    #[arg(long, value_delimiter = ',', default_value = "1,4", value_parser = 1..=16)]
    cpus: Vec<i64>,
    /// kernel, a policy of ours, or an installed sched_ext loader; each may have options. The first
    /// is the baseline of the others.
    #[arg(long, value_name = "NAMES", value_delimiter = ',', default_value = "kernel,auto")]
    schedulers: Vec<String>,
    /// For how long each mix is measured.
    #[arg(long, default_value_t = 8, value_parser = 1..=3600)]
    seconds: i64,
    /// How many guests run at once. [default: one for each of the host's cores]
    #[arg(long)]
    jobs: Option<NonZero<usize>>,
    /// A series in Debian's backports, or the path of a kernel image.
    #[arg(long, default_value = DEFAULT_SERIES)]
    kernel: String,
    /// Seconds until a guest is stopped.
    #[arg(long, default_value_t = 3600)]
    timeout: u64,
}

impl BenchMixes {
    /// Prints each guest's worst ratios when it ends. A ratio that misses its target is no error.
    pub fn run(&self) -> Result<()> {
        let machines = self.cpus.iter().map(|&cpus| self.machine(cpus));
        let machines = machines.collect::<Result<Vec<_>>>()?;
        let jobs = self.jobs.map_or_else(thread::available_parallelism, Ok)?.get();
        let (started, mut failures) = (Instant::now(), 0);
        for together in machines.chunks(jobs) {
            thread::scope(|scope| {
                let start = |machine| scope.spawn(move || play(machine, started));
                for guest in together.iter().map(start).collect::<Vec<_>>() {
                    if let Err(error) = guest.join().expect("it does not panic") {
                        eprintln!("error: {error:#}");
                        failures += 1;
                    }
                }
            });
        }
        ensure!(failures == 0, "{failures} of the guests failed, so some ratios are missing");
        let seconds = started.elapsed().as_secs();
        println!(
            "By instruction clock, in {seconds} s. To see one mix: --mixes 1 --seed N --cpus N"
        );
        Ok(())
    }

    fn machine(&self, cpus: i64) -> Result<Machine> {
        let peers = self.schedulers.iter().map(|scheduler| peer_loader(scheduler));
        let peers = peers.collect::<Result<Vec<_>>>()?;
        let limit = Duration::from_secs(self.timeout);
        let mut machine =
            Machine { cpus: cpus.to_string(), clock: CLOCK, limit, ..Machine::new(&self.kernel)? };
        machine.programs.push(host_binary("sjfcfs")?);
        for loader in peers.into_iter().flatten() {
            machine.programs.push(loader);
            machine.add_kernel_config()?;
        }
        let flags = [
            format!("--mixes={}", self.mixes),
            format!("--seed={}", self.seed),
            format!("--seconds={}", self.seconds),
            format!("--schedulers={}", self.schedulers.join(",")),
        ];
        // As a file, so that no shell reads them.
        machine.files.push(("/flags".into(), flags.join("\0").into()));
        Ok(machine)
    }
}

/// Shows the guest's progress, and then all the rest that it printed in one piece.
fn play(machine: &Machine, started: Instant) -> Result<()> {
    let mut report = String::new();
    let outcome = despite_qemu(|| {
        report.clear();
        machine.stream(include_str!("../mixes.sh"), |line| match line.strip_prefix("sjfcfs: ") {
            Some(message) => eprintln!("{:4} s  {message}", started.elapsed().as_secs()),
            None => report.extend([line, "\n"]),
        })
    });
    println!("With --cpus {}:\n{report}", machine.cpus);
    outcome.with_context(|| format!("the guest for --cpus {}", machine.cpus))
}
