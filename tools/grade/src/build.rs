//! Building one submission.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::course::Course;
use crate::probe;
use crate::report::Failure;
use crate::sandbox::{Access, End, Sandbox};

/// The products are copied out inside the sandbox, where a link can lead to nothing of the teacher's.
const SCRIPT: &str = r#"
set -e
cp -pRP "$1/." .
mkdir -p "$3"
cp -R "$2/." "$3"
cp "$4" "$5"
sh -c "$6" </dev/null
shift 6
while [ $# -gt 0 ]; do
    cat "$1" >"$2"
    shift 2
done
"#;

/// What a build has made.
#[derive(Clone)]
pub struct Products {
    pub kernel: PathBuf,
    pub disk: PathBuf,
    pub probe: PathBuf,
}

pub struct Builder<'a> {
    pub course: &'a Course,
    pub sandbox: &'a Sandbox,
    /// The staged tree, the student's files, and a folder for the rest.
    pub tree: &'a Path,
    pub files: &'a Path,
    pub scratch: &'a Path,
}

impl Builder<'_> {
    /// The outer error is ours, and the inner one the student's.
    pub fn build(&self, cpus: u8) -> Result<Result<Products, Failure>> {
        let (build, folder) = (&self.course.build, self.scratch.join(format!("{cpus}-cpus")));
        let [kernel, disk, probe, source, workspace] =
            ["kernel", "disk", "probe", "probe.c", "workspace"].map(|name| folder.join(name));
        fs::create_dir_all(&workspace)?;
        fs::write(&source, probe::source(self.course))?;
        for product in [&kernel, &disk, &probe] {
            File::create(product)?;
        }
        let access = Access {
            reads: &[self.tree, self.files, &source],
            writes: &[&kernel, &disk, &probe],
            // In the tree's own place, what was built beforehand is still valid.
            workspace: Some(if self.sandbox.is_on { &build.tree } else { &workspace }),
        };
        let mut command = self.sandbox.command("sh", &access);
        command.env("CPUS", cpus.to_string()).args(["-c", SCRIPT, "build"]);
        command.args([
            self.tree,
            self.files,
            &self.course.submission.into,
            &source,
            &build.probe_source,
        ]);
        command.arg(&build.command).args([
            &build.kernel,
            &kernel,
            &build.disk,
            &disk,
            &build.probe,
            &probe,
        ]);

        let (mut running, mut printed) = (self.sandbox.start(command)?, Vec::new());
        running.allow(self.sandbox.limits.build_seconds);
        let what = loop {
            match running.read() {
                Ok(bytes) => printed.extend(bytes),
                Err(End::Exited(status)) if status.success() => {
                    return Ok(Ok(Products { kernel, disk, probe }));
                }
                Err(End::Exited(_)) => break "It does not compile.".into(),
                Err(end) => break format!("Its build {end}."),
            }
        };
        Ok(Err(Failure::new(what, &printed)))
    }
}
