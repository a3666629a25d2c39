//! `sjfcfs grade`.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::Args;
use sjfcfs_common::signals::{INTERRUPTED, on_stop};
use sjfcfs_grade::{Class, Course, Grader, Options, output};
use sjfcfs_sim::text::number;

use crate::text::log;

#[derive(Args)]
#[command(after_help = "docs/teaching.md describes the course file and the tests.")]
pub struct Flags {
    /// The course file, such as course/c/course.toml
    course: PathBuf,
    /// A folder of submissions, each a zip or a folder; or one submission
    submissions: PathBuf,
    /// Run the secret tests too, with this seed. With several, a test must pass for each
    #[arg(long, value_name = "N", value_delimiter = ',')]
    seed: Vec<u64>,
    /// The folder for the marks and the students' pages
    #[arg(short, long, value_name = "FOLDER", default_value = "marks")]
    output: PathBuf,
    /// How many to mark at a time [default: one for each core]
    #[arg(long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Run the submissions with your own rights: for your own code, or inside a container
    #[arg(long)]
    no_sandbox: bool,
}

impl Flags {
    pub fn run(self) -> Result<ExitCode> {
        let course = Course::read(&self.course)?;
        std::fs::create_dir_all(&self.output)
            .with_context(|| format!("cannot create {}", self.output.display()))?;
        let class = Class::find(&self.submissions, &course, &self.output)?;
        let jobs = self.jobs.map_or_else(std::thread::available_parallelism, Ok)?.get();
        let options =
            Options { seeds: self.seed, has_sandbox: !self.no_sandbox, jobs, output: self.output };
        on_stop(|| {})?;
        let grader = Grader::new(course, &class, &options)?;
        let (size, most) = (class.size(), number(grader.most()));
        log(format_args!("marking {size}, {} at a time", jobs.min(size)));
        let reports = grader.mark_all(&class, |done, report| {
            let line = format!(
                "[{done}/{size}] {}: {} of {most}. {}",
                report.name,
                number(report.total()),
                report.remark(&grader)
            );
            log(line.trim_end());
        })?;
        if !reports.is_empty() {
            output::write(&grader, &reports, &options.output)?;
        }
        if let ([report], 1) = (&reports[..], size) {
            report.explain(&grader, &mut std::io::stdout().lock())?;
        }
        log(format_args!(
            "{} of {size} are marked, in {}",
            reports.len(),
            options.output.display()
        ));
        Ok(if reports.len() < size { INTERRUPTED.into() } else { ExitCode::SUCCESS })
    }
}
