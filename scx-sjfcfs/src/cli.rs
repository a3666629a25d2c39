// SPDX-License-Identifier: GPL-2.0-only

//! The command line. All of it is checked before anything needs privileges.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Result, anyhow, ensure};
use clap::{ArgAction, Args, Parser, Subcommand, ValueEnum};
use scx_utils::libbpf_clap_opts::LibbpfOpts;
use sjfcfs_common::duration::parse_positive;
use sjfcfs_common::flags::{self, PolicyFlags, list_algorithms};
use sjfcfs_policy::{Algorithm, MS, Options, SECOND, Settings};

use crate::cgroups::path;
use crate::log::log;
use crate::watchdog::check_max_wait;

pub const DEFAULT_ALGORITHM: Algorithm = Algorithm::Auto;
/// Linux has no `--max-wait off`.
const MAX_WAIT_HELP: &str =
    "A task that has waited this long goes next, such as 250ms [default: 1s]";

/// A sched_ext scheduler for hosts that mix short jobs with long ones.
///
/// Run as root with no command, it schedules the whole machine until Ctrl-C or
/// SIGTERM. However it ends, the kernel's own scheduler takes over again.
#[derive(Parser)]
#[command(name = "scx_sjfcfs", version, args_conflicts_with_subcommands = true)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub attach: Attach,
}

#[derive(Subcommand)]
pub enum Command {
    /// Change the running scheduler's setting, without detaching it (root only)
    Set(Set),
    /// Show the running scheduler's setting and counters
    Status {
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Show each task's estimate, burst, wait and cgroup (root only)
    Top(Top),
    /// Show the longest recent waits of a process or cgroup, and their causes (root only)
    Why(Why),
    /// Run a command as SCHED_EXT, for a scheduler started with --partial
    Run {
        /// The command and its arguments
        #[arg(required = true, trailing_var_arg = true, value_name = "CMD")]
        command: Vec<OsString>,
    },
    /// For `sjfcfs compare`: keep the running scheduler detached until the input ends
    #[command(hide = true)]
    StandAside,
    /// Keep the next scheduler to attach from hanging the host as it detaches
    #[command(hide = true)]
    Guard,
    /// Print the man page or a shell's completions
    #[command(hide = true)]
    Generate { what: Generated },
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Generated {
    Man,
    Bash,
    Zsh,
    Fish,
}

#[derive(Args)]
#[command(mut_arg(flags::id("max-wait"), |flag| flag.help(MAX_WAIT_HELP).value_parser(max_wait)))]
#[group(args = PolicyFlags::ids().chain(["alg"]))]
pub struct SettingFlags {
    #[arg(long, help = format!("Naming one resets its other options [default: {DEFAULT_ALGORITHM}]{}", list_algorithms(Algorithm::runs_on_linux)))]
    alg: Option<Algorithm>,
    #[command(flatten)]
    policy: PolicyFlags,
}

#[derive(Args)]
pub struct Attach {
    #[command(flatten)]
    pub setting: SettingFlags,
    #[command(flatten)]
    pub critical: CriticalFlags,
    /// Schedule only SCHED_EXT tasks; start one with `scx_sjfcfs run`
    #[arg(long)]
    pub partial: bool,
    /// Ignore cgroups' cpu.weight, cpu.idle and cpu.max
    #[arg(long, conflicts_with = "latency_critical")]
    pub no_cgroups: bool,
    /// The most CPUs that share a queue. 1 gives each its own
    #[arg(long, value_name = "N", default_value_t = 8, value_parser = 1..=8)]
    pub domain_cpus: i64,
    /// Also print statistics at this interval
    #[arg(long, value_name = "SECS", allow_hyphen_values = true, value_parser = interval)]
    #[arg(group = "printed")]
    pub stats: Option<Duration>,
    /// Only print the statistics of a scheduler that is already running
    #[arg(long, value_name = "SECS", allow_hyphen_values = true, value_parser = interval)]
    #[arg(conflicts_with_all = ["SettingFlags", "partial", "no_cgroups", "stats"])]
    #[arg(group = "printed", conflicts_with_all = ["latency_critical", "prometheus_file"])]
    pub monitor: Option<Duration>,
    /// Print those statistics as JSON, a line for each interval
    #[arg(long, requires = "printed")]
    pub json: bool,
    /// Keep the statistics in this file, for node_exporter's textfile collector
    #[arg(long, value_name = "FILE.prom")]
    pub prometheus_file: Option<PathBuf>,
    /// Seconds between writes of that file
    #[arg(long, value_name = "SECS", default_value = "10", requires = "prometheus_file")]
    #[arg(allow_hyphen_values = true, value_parser = interval)]
    pub prometheus_interval: Duration,
    /// Describe the statistics
    #[arg(long)]
    pub help_stats: bool,
    /// Bytes kept of the kernel's dump if it ejects the scheduler. 0 is its default
    #[arg(long, value_name = "BYTES", default_value_t = 0, value_parser = 0..=1 << 22)]
    pub exit_dump_len: i64,
    /// Show libbpf's messages and the CPU domains. Twice for more, and thrice for the verifier's statistics
    #[arg(short, long, action = ArgAction::Count)]
    pub verbose: u8,
    /// For `sjfcfs compare`: start with the table of programs in this file, and leave it there
    #[arg(long, hide = true, value_name = "FILE")]
    pub programs_file: Option<PathBuf>,
    /// For tests: one in N timers fails to start
    #[arg(long, hide = true, value_name = "N", default_value_t = 0)]
    pub lose_timer_every: u32,
    /// For tests: tasks whose pid is a multiple of N get no context
    #[arg(long, hide = true, value_name = "N", default_value_t = 0)]
    pub forget_every: u32,
    /// For tests: break the wait bound, whatever the setting says
    #[arg(long, hide = true)]
    pub ignore_max_wait: bool,
    #[command(flatten, next_help_heading = "libbpf options")]
    pub libbpf: LibbpfOpts,
}

#[derive(Args)]
pub struct Set {
    #[command(flatten)]
    pub setting: SettingFlags,
    #[command(flatten)]
    pub critical: CriticalFlags,
    /// Undo --latency-critical for this cgroup
    #[arg(long, value_name = "CGROUP", value_parser = path::parse)]
    pub no_latency_critical: Vec<String>,
}

#[derive(Args)]
pub struct CriticalFlags {
    /// Within its share, let the tasks in and below this cgroup go first. It may be given again
    #[arg(long, value_name = "CGROUP", value_parser = critical_cgroup)]
    pub latency_critical: Vec<String>,
}

#[derive(Args)]
pub struct Top {
    /// Seconds between screens
    #[arg(long, value_name = "SECS", default_value = "1", allow_hyphen_values = true, value_parser = interval)]
    pub interval: Duration,
    /// List every task once, as is done when the output is not a terminal
    #[arg(long)]
    pub once: bool,
    /// The column that the rows go by
    #[arg(long, value_name = "COLUMN", default_value = "burst", ignore_case = true)]
    pub sort: Column,
    /// Only tasks whose name or cgroup has this text, in any case, or that have this id
    #[arg(long, value_name = "TEXT")]
    pub filter: Option<String>,
    /// A row for each cgroup. They go by name if asked, and otherwise by longest wait
    #[arg(long)]
    pub by_cgroup: bool,
    /// Print JSON, once
    #[arg(long)]
    pub json: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Column {
    Burst,
    Estimate,
    Wait,
    Longest,
    Weight,
    Pid,
    Name,
    Cgroup,
}

#[derive(Args)]
pub struct Why {
    /// A process or thread, by its id on the host; or a cgroup, with all below it
    #[arg(value_name = "PID|CGROUP", value_parser = subject)]
    pub subject: Subject,
    /// Print JSON, for every task
    #[arg(long)]
    pub json: bool,
}

#[derive(Clone)]
pub enum Subject {
    Pid(i32),
    Cgroup(String),
}

impl Cli {
    /// Exits after help, or after an error, which is cut down to its cause and remedy.
    pub fn read() -> Self {
        Self::try_parse().unwrap_or_else(|error| {
            if !error.use_stderr() {
                error.exit();
            }
            let text = error.to_string();
            let cause = text.split("\n\n").next().unwrap_or("").trim_start_matches("error: ");
            let cause = cause.split_whitespace().collect::<Vec<_>>().join(" ");
            let tip = text.lines().find_map(|line| line.trim().strip_prefix("tip: "));
            log(format_args!("{cause}\n{}", tip.unwrap_or("See 'scx_sjfcfs --help'.")));
            std::process::exit(2)
        })
    }
}

impl SettingFlags {
    pub fn options(&self) -> Options {
        self.policy.options(self.alg)
    }

    /// These flags, applied to `current`.
    pub fn settings(&self, current: Settings) -> Result<Settings> {
        let settings = self.options().apply(current)?;
        settings.check_on_linux()?;
        Ok(settings)
    }
}

fn max_wait(text: &str) -> Result<String> {
    check_max_wait(text.parse()?).map(|_| text.into())
}

fn critical_cgroup(text: &str) -> Result<String> {
    let path = path::parse(text)?;
    ensure!(path != "/", "the root has every task, so name a cgroup below it");
    Ok(path)
}

fn subject(text: &str) -> Result<Subject> {
    text.parse().map(Subject::Pid).or_else(|_| path::parse(text).map(Subject::Cgroup))
}

/// Seconds, or a time with its unit.
fn interval(text: &str) -> Result<Duration> {
    let nanos = parse_positive(text, SECOND)
        .map_err(|_| anyhow!("expected a number of seconds above zero, such as 1 or 0.5"))?;
    ensure!(nanos >= 10 * MS, "the least is 0.01 seconds");
    Ok(Duration::from_nanos(nanos))
}
