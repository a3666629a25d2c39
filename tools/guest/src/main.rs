//! What `make qemu`, `make linux` and the benchmarks' targets run.

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, ensure};
use clap::{Args, Parser};
use sjfcfs_guest::{Clock, linux, root, xv6};
use sjfcfs_policy::{Algorithm, Settings};
use xv6_abi::boot::{DEFAULT_HZ, MAX_HZ};
use xv6_abi::param::NCPU;
use xv6_mkfs::FileDisk;

/// Builds a guest and boots it in QEMU. Each option is the make variable in capitals.
#[derive(Parser)]
enum Guest {
    /// Boot xv6 to its shell.
    Xv6(Xv6),
    /// Compile C programs for xv6 into target/xv6-c, and boot nothing.
    Build {
        /// Also make this disk afresh, with the usual programs.
        #[arg(long)]
        disk: Option<PathBuf>,
        sources: Vec<PathBuf>,
    },
    /// Boot Linux, attach scx_sjfcfs, run stress-ng and print the results.
    Linux(Linux),
    /// Boot Linux and run `sjfcfs bench` there, beside other sched_ext schedulers.
    Bench {
        #[arg(long, default_value_t = 2, value_parser = 1..=64)]
        cpus: i64,
        #[arg(long, default_value = linux::DEFAULT_SERIES)]
        kernel: String,
        /// Seconds until the guest is stopped.
        #[arg(long, default_value_t = 8 * 3600)]
        timeout: u64,
        /// Time by instructions, each of which takes 2 to this power ns.
        #[arg(long, value_parser = 0..=10)]
        icount: Option<i64>,
        /// For `sjfcfs bench`.
        flags: Vec<String>,
    },
    /// Print every case beside the kernel's scheduler's figure, by instruction clock.
    BenchCases(linux::BenchCases),
    /// Play seeded mixes beside the kernel's scheduler, and print the worst ratios with their seeds.
    BenchMixes(linux::BenchMixes),
    /// Measure our xv6 beside another.
    BenchXv6 {
        /// A built xv6 tree, with kernel/kernel and fs.img.
        #[arg(long)]
        peer: PathBuf,
        #[arg(long, default_value_t = 3, value_parser = 1..=99)]
        rounds: i64,
    },
}

#[derive(Args)]
struct Xv6 {
    #[arg(long, value_name = "CPUS", default_value_t = 3, value_parser = 1..=NCPU as i64)]
    cpus: i64,
    /// The algorithm, with its options.
    #[arg(long, value_name = "ALG", default_value = "rr", value_parser = settings)]
    alg: Settings,
    /// Ticks a second.
    #[arg(long, value_name = "HZ", default_value_t = DEFAULT_HZ as i64, value_parser = 1..=MAX_HZ as i64)]
    hz: i64,
    /// Boot this disk as it is, in place of fs.img.
    #[arg(long)]
    fs: Option<PathBuf>,
    /// Seconds until the guest is stopped.
    #[arg(long, default_value_t = 12 * 3600)]
    timeout: u64,
    /// Time by instructions, each of which takes 2 to this power ns.
    #[arg(long, value_name = "ICOUNT", value_parser = 0..=10)]
    icount: Option<i64>,
    /// Wait for gdb, on a socket in target/.
    #[arg(long)]
    gdb: bool,
    /// C programs and data files to put on the disk.
    uprogs: Vec<PathBuf>,
}

#[derive(Args)]
struct Linux {
    #[arg(long, default_value_t = 2, value_parser = 1..=64)]
    cpus: i64,
    /// The algorithm, with its options.
    #[arg(long, default_value = "auto", value_parser = settings)]
    alg: Settings,
    /// A series in Debian's backports, or the path of a kernel image.
    #[arg(long, default_value = linux::DEFAULT_SERIES)]
    kernel: String,
    /// A shell script to run in the guest instead. It gets ALG's flags as its arguments.
    #[arg(long)]
    script: Option<PathBuf>,
    /// Seconds until the guest is stopped.
    #[arg(long, default_value_t = 600)]
    timeout: u64,
}

fn settings(line: &str) -> Result<Settings> {
    Settings::new(Algorithm::Rr).with(line.split_whitespace()).map_err(|error| anyhow!("{error}"))
}

fn clock(icount: Option<i64>) -> Clock {
    icount.map_or(Clock::Real, |shift| Clock::Instructions { shift: shift as u8 })
}

fn build(disk: Option<PathBuf>, sources: &[PathBuf]) -> Result<()> {
    xv6::compile(sources)?;
    let Some(disk) = disk else { return Ok(()) };
    let folder = tempfile::tempdir_in(disk.with_file_name(""))?;
    xv6::create_disk(&folder.path().join("new"), &xv6::standard_files()?)?;
    Ok(std::fs::rename(folder.path().join("new"), disk)?)
}

impl Xv6 {
    fn run(self) -> Result<u8> {
        let own = xv6::OwnFiles::gather(&self.uprogs)?;
        let mut programs = own.programs.clone();
        let disk = self.fs.clone().unwrap_or_else(|| root().join("fs.img"));
        if self.fs.is_none() {
            let mut standard = xv6::standard_files()?;
            standard.retain(|file| !own.has(&file.name));
            if !disk.exists() {
                // Another run may have made it meanwhile.
                xv6::create_disk(&disk, &standard)
                    .or_else(|error| disk.exists().then_some(()).ok_or(error))?;
            }
            programs.extend(standard.into_iter().filter(|file| file.name != "README"));
        }
        // Either way, the disk stays locked while the guest runs.
        let changes = !programs.is_empty() || !own.data.is_empty();
        let mut updated = changes.then(|| xv6::update_disk(&disk, &programs)).transpose()?;
        let _untouched = (!changes).then(|| FileDisk::open(&disk)).transpose()?;
        if let Some(image) = &mut updated {
            own.data.iter().try_for_each(|file| xv6::put_data(image, file))?;
        }

        let mut machine = xv6::Machine::new(&disk)?;
        (machine.cpus, machine.hz) = (self.cpus as usize, self.hz as u64);
        (machine.policy, machine.limit) = (self.alg.to_string(), Duration::from_secs(self.timeout));
        machine.clock = clock(self.icount);
        if self.gdb {
            machine.kernel = xv6::kernel_for_gdb()?;
            machine.disk = Some(std::path::absolute(&disk)?);
            // A socket's path must be short, so it is given from here.
            std::env::set_current_dir(root())?;
            machine.extra =
                ["-S", "-gdb", "unix:target/gdb.sock,server=on,wait=off"].map(Into::into).into();
            eprintln!("xv6 is waiting. In another terminal, in this folder, run:");
            eprintln!("  gdb-multiarch -x xv6-kernel/gdbinit");
        }
        machine.run_attached()
    }
}

impl Linux {
    fn run(self) -> Result<u8> {
        let bounded = self.alg.max_wait.nanos().is_some();
        ensure!(bounded, "--max-wait off is for xv6: Linux ejects a scheduler that starves a task");
        let job = match &self.script {
            Some(path) => std::fs::read_to_string(path)
                .with_context(|| format!("cannot read {}", path.display()))?,
            None => include_str!("linux/demo.sh").into(),
        };
        let mut machine = linux::Machine::new(&self.kernel)?;
        machine.programs.push(linux::host_binary("sjfcfs")?);
        (machine.cpus, machine.limit) = (self.cpus.to_string(), Duration::from_secs(self.timeout));
        // The settings were parsed and printed again, so they hold nothing that a shell would act on.
        let script = format!("set -- --alg {}\n{job}", self.alg);
        linux::despite_qemu(|| machine.stream(&script, |line| println!("{line}")))?;
        Ok(0)
    }
}

fn main() -> ExitCode {
    let result = match Guest::parse() {
        Guest::Xv6(xv6) => xv6.run(),
        Guest::Build { disk, sources } => build(disk, &sources).map(|()| 0),
        Guest::Linux(linux) => linux.run(),
        Guest::Bench { cpus, kernel, timeout, icount, flags } => linux::bench(
            &kernel,
            cpus as usize,
            clock(icount),
            Duration::from_secs(timeout),
            &flags,
        )
        .map(|()| 0),
        Guest::BenchCases(cases) => cases.run().map(|()| 0),
        Guest::BenchMixes(mixes) => mixes.run().map(|()| 0),
        Guest::BenchXv6 { peer, rounds } => xv6::compare(&peer, rounds as usize).map(|()| 0),
    };
    ExitCode::from(result.unwrap_or_else(|error| {
        eprintln!("error: {error:#}");
        1
    }))
}
