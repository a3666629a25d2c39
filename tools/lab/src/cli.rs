//! The commands, and the two that are too small for a file of their own.

use std::io::{Write, stdout};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use clap::{CommandFactory, Parser};
use clap_complete::Shell;
use xv6_mkfs::{Image, MemoryDisk};

use crate::{bench, record, report, sim, text};

/// Simulate, record, show and benchmark schedules.
#[derive(Parser)]
#[command(name = "sjfcfs", version)]
pub enum Command {
    /// Simulate a workload, or replay a recording
    Sim(sim::Flags),
    /// Record this host's schedule, under any scheduler (root only)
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
    /// Compare schedulers on this host (root only)
    Bench(bench::Flags),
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
            Self::Record(flags) => return flags.run(),
            Self::Sim(flags) => flags.run(),
            Self::Report(flags) => flags.run(),
            Self::Bench(flags) => flags.run(),
            Self::Extract { image, file, output } => extract(&image, &file, output),
            Self::Generate { what } => generate(&what),
        }?;
        Ok(ExitCode::SUCCESS)
    }
}

fn extract(image: &Path, file: &str, output: Option<PathBuf>) -> Result<()> {
    let bytes = Image::mount(MemoryDisk::load(image)?)
        .and_then(|mut image| image.read(file))
        .with_context(|| format!("cannot read {file} from {}", image.display()))?;
    let output = output.or(Path::new(file).file_name().map(Into::into));
    let output = output.context("name the copy with -o")?;
    ensure!(!output.exists(), "{} exists: remove it, or name another with -o", output.display());
    text::write_file(&output, |out| Ok(out.write_all(&bytes)?))
}

fn generate(what: &str) -> Result<()> {
    let mut text = Vec::new();
    match what.parse::<Shell>() {
        Ok(shell) => clap_complete::generate(shell, &mut Command::command(), "sjfcfs", &mut text),
        Err(_) => clap_mangen::Man::new(Command::command()).render(&mut text)?,
    }
    Ok(stdout().write_all(&text)?)
}
