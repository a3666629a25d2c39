// SPDX-License-Identifier: GPL-2.0-only

//! The command line. All of it is checked before anything needs privileges.

use std::ffi::OsString;
use std::time::Duration;

use anyhow::{Result, anyhow, bail, ensure};
use clap::{ArgAction, Args, Parser, Subcommand, ValueEnum};
use scx_utils::libbpf_clap_opts::LibbpfOpts;
use sjfcfs_policy::{Algorithm, Alpha, MS, MaxWait, Nanos, Options, SECOND, Settings};

pub const DEFAULT_ALGORITHM: Algorithm = Algorithm::Auto;
/// The kernel ejects a scheduler that leaves a task waiting this long. It allows no more.
const WATCHDOG: Nanos = 30 * SECOND;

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
    Set(PolicyFlags),
    /// Show the running scheduler's setting and counters
    Status {
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Show each task's estimate, burst and wait (root only)
    Top(Top),
    /// Run a command as SCHED_EXT, for a scheduler started with --partial
    Run {
        /// The command and its arguments
        #[arg(required = true, trailing_var_arg = true, value_name = "CMD")]
        command: Vec<OsString>,
    },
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
pub struct PolicyFlags {
    /// rr, sjf, cfs or auto (the default). Naming one resets its other options
    #[arg(long)]
    alg: Option<Algorithm>,
    /// sjf: the weight of the last burst in the estimate, from 0 to 1 [default: 0.5]
    #[arg(long, value_name = "A", allow_hyphen_values = true)]
    alpha: Option<Alpha>,
    /// sjf, cfs, auto: a woken task does not take the CPU of a running one
    #[arg(long, overrides_with = "preempt")]
    no_preempt: bool,
    /// Undo --no-preempt
    #[arg(long)]
    preempt: bool,
    /// A task that has waited this long goes next, such as 250ms [default: 1s]
    #[arg(long, value_name = "D", allow_hyphen_values = true, value_parser = max_wait)]
    max_wait: Option<MaxWait>,
}

#[derive(Args)]
pub struct Attach {
    #[command(flatten)]
    pub policy: PolicyFlags,
    /// Schedule only SCHED_EXT tasks; start one with `scx_sjfcfs run`
    #[arg(long)]
    pub partial: bool,
    /// The most CPUs that share a queue. 1 gives each its own
    #[arg(long, value_name = "N", default_value_t = 8, value_parser = 1..=8)]
    pub domain_cpus: i64,
    /// Also print statistics at this interval
    #[arg(long, value_name = "SECS", allow_hyphen_values = true, value_parser = interval)]
    pub stats: Option<Duration>,
    /// Only print the statistics of a scheduler that is already running
    #[arg(long, value_name = "SECS", allow_hyphen_values = true, value_parser = interval)]
    #[arg(conflicts_with_all = ["PolicyFlags", "partial", "stats"])]
    pub monitor: Option<Duration>,
    /// Describe the statistics
    #[arg(long)]
    pub help_stats: bool,
    /// Bytes kept of the kernel's dump if it ejects the scheduler. 0 is its default
    #[arg(long, value_name = "BYTES", default_value_t = 0, value_parser = 0..=1 << 22)]
    pub exit_dump_len: i64,
    /// Show libbpf's messages and the CPU domains. Twice for more
    #[arg(short, long, action = ArgAction::Count)]
    pub verbose: u8,
    /// For tests: tasks whose pid is a multiple of N get no context
    #[arg(long, hide = true, value_name = "N", default_value_t = 0)]
    pub forget_every: u32,
    #[command(flatten, next_help_heading = "libbpf options")]
    pub libbpf: LibbpfOpts,
}

#[derive(Args)]
pub struct Top {
    /// Seconds between screens
    #[arg(long, value_name = "SECS", default_value = "1", allow_hyphen_values = true, value_parser = interval)]
    pub interval: Duration,
    /// List every task once, as is done when the output is not a terminal
    #[arg(long)]
    pub once: bool,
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
            crate::daemon::say(format_args!(
                "{cause}\n{}",
                tip.unwrap_or("See 'scx_sjfcfs --help'.")
            ));
            std::process::exit(2)
        })
    }
}

impl PolicyFlags {
    pub fn options(&self) -> Options {
        let mut options = Options::default();
        (options.algorithm, options.alpha, options.max_wait) =
            (self.alg, self.alpha, self.max_wait);
        options.preempt = (self.preempt || self.no_preempt).then_some(self.preempt);
        options
    }

    /// These flags, applied to `current`.
    pub fn settings(&self, current: Settings) -> Result<Settings> {
        Ok(self.options().apply(current)?)
    }
}

/// scx lets `SCX_TIMEOUT_MS` shorten the watchdog's limit.
fn watchdog() -> Nanos {
    let shortened = std::env::var("SCX_TIMEOUT_MS").ok().and_then(|ms| ms.parse::<u32>().ok());
    shortened.filter(|&ms| ms > 0).map_or(WATCHDOG, |ms| u64::from(ms) * MS)
}

/// Leaves a third of the watchdog's limit for the overdue tasks ahead.
pub fn check_max_wait(max_wait: MaxWait) -> Result<MaxWait> {
    let [limit, most] = [watchdog(), watchdog() / 3 * 2].map(sjfcfs_policy::Duration);
    match max_wait.nanos() {
        Some(..MS) => bail!("the least is 1ms"),
        Some(nanos) if nanos <= most.0 => Ok(max_wait),
        _ => bail!(
            "the kernel's watchdog ejects a scheduler when a task waits {limit}; give at most {most}"
        ),
    }
}

fn max_wait(text: &str) -> Result<MaxWait> {
    check_max_wait(text.parse()?)
}

/// Seconds, or a time with its unit.
fn interval(text: &str) -> Result<Duration> {
    let time = text.parse().or_else(|_| format!("{text}s").parse());
    let sjfcfs_policy::Duration(nanos) =
        time.map_err(|_| anyhow!("expected a number of seconds above zero, such as 1 or 0.5"))?;
    ensure!(nanos >= 10 * MS, "the least is 0.01 seconds");
    Ok(Duration::from_nanos(nanos))
}
