//! Marking each submission: from its files to a report.

use std::path::PathBuf;
use std::sync::Mutex;

use anyhow::{Context, Result, ensure};
use sjfcfs_common::signals::is_stopping;
use tempfile::TempDir;

use crate::build::Builder;
use crate::course::Course;
use crate::report::{Evidence, Failure, Item, Mark, Report};
use crate::sandbox::Sandbox;
use crate::submission::{Class, Submission};
use crate::suite::{self, Place};
use crate::tree;

/// The public tests are the same for everybody.
const PUBLIC_SEED: u64 = 0;

pub struct Options {
    /// A secret test must pass with each. Without any, only the public tests are run.
    pub seeds: Vec<u64>,
    pub has_sandbox: bool,
    pub jobs: usize,
    /// Where earlier marks may lie, which no build may see.
    pub output: PathBuf,
}

pub struct Grader {
    pub(crate) course: Course,
    pub(crate) items: Vec<Item>,
    pub(crate) sandbox: Sandbox,
    pub(crate) qemu: PathBuf,
    jobs: usize,
    scratch: TempDir,
}

fn find_qemu() -> Result<PathBuf> {
    let name = std::env::var_os("QEMU")
        .filter(|name| !name.is_empty())
        .unwrap_or("qemu-system-riscv64".into());
    let folders = std::env::var_os("PATH").unwrap_or_default();
    let found = std::env::split_paths(&folders)
        .map(|folder| folder.join(&name))
        .find(|path| path.is_file());
    let advice = || {
        format!(
            "{} is not on the PATH: 'make grade' installs it, and QEMU=… names another",
            name.display()
        )
    };
    Ok(found.with_context(advice)?.canonicalize()?)
}

impl Grader {
    pub fn new(course: Course, class: &Class, options: &Options) -> Result<Self> {
        let mut items = Vec::new();
        for (marks, is_public, seeds) in
            [(&course.public, true, &[PUBLIC_SEED][..]), (&course.secret, false, &options.seeds)]
        {
            for test in suite::ALL.iter().filter(|_| !seeds.is_empty()) {
                let Some(&most) = marks.get(test.name) else { continue };
                let trials = test.trials(&course, seeds);
                let references = match test.place {
                    Place::Race => suite::references(&trials[0])?,
                    _ => Vec::new(),
                };
                items.push(Item { test, is_public, most, trials, references });
            }
        }
        ensure!(!items.is_empty(), "the course has only secret tests, and those need --seed");
        let (qemu, scratch) = (find_qemu()?, TempDir::new()?);
        let sandbox = Sandbox::new(options.has_sandbox, course.limits, &course.build.tools)?;
        let hidden: Vec<_> =
            class.folder.clone().into_iter().chain(options.output.canonicalize()).collect();
        tree::stage(&course.build, &hidden, &scratch.path().join("tree"))?;
        Ok(Self { course, items, sandbox, qemu, jobs: options.jobs, scratch })
    }

    pub fn most(&self) -> f64 {
        self.items.iter().map(|item| item.most).sum()
    }

    /// Marks several at a time, and tells `progress` of each. After Ctrl-C it returns those
    /// that were finished.
    pub fn mark_all(
        &self,
        class: &Class,
        progress: impl Fn(usize, &Report) + Sync,
    ) -> Result<Vec<Report>> {
        let (waiting, reports) = (Mutex::new(class.submissions.iter()), Mutex::new(Vec::new()));
        let next = || waiting.lock().ok()?.next().filter(|_| !is_stopping());
        let work = || -> Result<()> {
            while let Some(submission) = next() {
                let report = self
                    .mark(submission)
                    .with_context(|| format!("cannot mark {}", submission.name))?;
                if let (false, Ok(mut reports)) = (is_stopping(), reports.lock()) {
                    progress(reports.len() + 1, &report);
                    reports.push(report);
                }
            }
            Ok(())
        };
        std::thread::scope(|scope| {
            let workers: Vec<_> =
                (0..self.jobs.min(class.size())).map(|_| scope.spawn(work)).collect();
            workers.into_iter().try_for_each(|worker| {
                worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            })
        })?;
        let mut reports = reports.into_inner().unwrap_or_default();
        reports.sort_by(|a, b| a.name.cmp(&b.name));
        Ok(reports)
    }

    fn mark(&self, submission: &Submission) -> Result<Report> {
        let scratch = TempDir::new_in(&self.scratch)?;
        let (tree, files) = (self.scratch.path().join("tree"), scratch.path().join("files"));
        std::fs::create_dir(&files)?;
        let builder = Builder {
            course: &self.course,
            sandbox: &self.sandbox,
            tree: &tree,
            files: &files,
            scratch: scratch.path(),
        };
        let built = match submission.unpack(&self.course, &files) {
            Ok(()) => builder.build(1)?,
            Err(error) => Err(Failure::new(format!("It cannot be unpacked: {error:#}."), &[])),
        };
        let mut report = Report {
            name: submission.name.clone(),
            failure: None,
            marks: Vec::new(),
            figures: None,
        };
        match built {
            Ok(products) => self.run_tests(&builder, &products, &mut report)?,
            Err(failure) => {
                let short = Failure { printed: String::new(), ..failure.clone() };
                let nothing = |_| Mark { score: 0.0, evidence: Evidence::of_failure("", &short) };
                (report.marks, report.failure) =
                    (self.items.iter().map(nothing).collect(), Some(failure));
            }
        }
        Ok(report)
    }
}
