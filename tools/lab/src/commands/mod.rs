//! The command line: a file for each command, and what several of them share.

#[cfg(feature = "linux")]
mod bench;
mod check;
#[cfg(feature = "linux")]
mod compare;
mod exercise;
mod experiment;
mod extract;
mod generate;
mod grade;
mod input;
#[cfg(feature = "linux")]
mod mixes;
#[cfg(feature = "linux")]
mod record;
mod report;
mod sim;

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use clap::{CommandFactory, Parser};

/// Simulate, record, show and benchmark schedules.
#[derive(Parser)]
#[command(name = "sjfcfs", version)]
pub enum Command {
    /// Simulate a workload, or replay a recording
    Sim(sim::Flags),
    /// Simulate random jobs at several loads, and draw the figure
    Experiment(experiment::Flags),
    /// Write a random workload, with a question sheet and a worked answer if asked
    Gen(exercise::Flags),
    /// Check answers that were worked by hand, and explain the first mistake in each
    Check(check::Flags),
    /// Build students' xv6 kernels, and mark their schedulers
    Grade(grade::Flags),
    /// Record this host's schedule, under any scheduler (root only)
    #[cfg(feature = "linux")]
    Record(record::Flags),
    /// Draw a recording or a simulation as one HTML page, or export it for Perfetto
    Report(report::Flags),
    /// Copy a recording, or any file, out of an xv6 disk
    Extract {
        /// The disk, such as fs.img
        image: PathBuf,
        /// The file's path in xv6
        file: String,
        /// Where to put it, if not here under the same name. It must not exist
        #[arg(short, long, value_name = "FILE")]
        output: Option<PathBuf>,
    },
    /// Find out whether a scheduler helps your own command, or this host (root only)
    #[cfg(feature = "linux")]
    Compare(compare::Flags),
    /// Benchmark schedulers on this host, with workloads of ours (root only)
    #[cfg(feature = "linux")]
    Bench(bench::Flags),
    /// For `compare`: run a command, and then end all that it has started
    #[cfg(feature = "linux")]
    #[command(hide = true)]
    Keep {
        #[arg(long)]
        nanos: Option<u64>,
        command: Vec<std::ffi::OsString>,
    },
    /// Play seeded mixes of tasks under several schedulers, and print the worst ratios (root only)
    #[cfg(feature = "linux")]
    #[command(hide = true)]
    Mixes(mixes::Flags),
    /// Print the man page, or the completions for a shell
    #[command(hide = true)]
    Generate {
        #[arg(value_parser = ["man", "bash", "zsh", "fish"])]
        what: String,
    },
}

impl Command {
    pub fn run(self) -> Result<ExitCode> {
        match self {
            #[cfg(feature = "linux")]
            Self::Record(flags) => return flags.run(),
            #[cfg(feature = "linux")]
            Self::Compare(flags) => return flags.run(),
            Self::Check(flags) => return flags.run(),
            Self::Experiment(flags) => return flags.run(),
            Self::Grade(flags) => return flags.run(),
            Self::Sim(flags) => flags.run(),
            Self::Gen(flags) => flags.run(),
            Self::Report(flags) => flags.run(),
            #[cfg(feature = "linux")]
            Self::Bench(flags) => flags.run(),
            #[cfg(feature = "linux")]
            Self::Mixes(flags) => flags.run(),
            #[cfg(feature = "linux")]
            Self::Keep { nanos, command } => crate::compare::keeper::run(&command, nanos),
            Self::Extract { image, file, output } => extract::run(&image, &file, output),
            Self::Generate { what } => generate::run(&what, Self::command()),
        }?;
        Ok(ExitCode::SUCCESS)
    }
}
