//! The course file: how to build a kernel, which rules it is to follow, and the marks.

use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde::Deserialize;
use sjfcfs_sim::settings_file;

use crate::suite;

#[derive(Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Course {
    pub(crate) name: String,
    pub(crate) policies: Vec<Policy>,
    pub(crate) build: Build,
    pub(crate) submission: Layout,
    pub(crate) limits: Limits,
    pub(crate) sjf: Sjf,
    pub(crate) cfs: Cfs,
    pub(crate) mlfq: Mlfq,
    pub(crate) starvation: Starvation,
    /// What `xv6-works` types at the shell.
    pub(crate) commands: Vec<ShellCommand>,
    /// Marks, by the test's name.
    pub(crate) public: BTreeMap<String, f64>,
    pub(crate) secret: BTreeMap<String, f64>,
}

#[derive(Clone, Copy, Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Policy {
    Sjf,
    Cfs,
    Lottery,
    Mlfq,
}

impl Policy {
    pub fn name(self) -> &'static str {
        ["sjf", "cfs", "lottery", "mlfq"][self as usize]
    }
}

/// The defaults suit MIT's tree. `tree` and `tools` are from the course file, and other paths from the tree.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(crate) struct Build {
    pub tree: PathBuf,
    /// The parts of the tree that a build needs, if not all.
    pub copy: Vec<PathBuf>,
    /// Run once in the tree itself, outside the sandbox.
    pub prepare: Option<String>,
    pub command: String,
    /// Folders outside /usr and /opt that the command must be able to read.
    pub tools: Vec<PathBuf>,
    pub probe_source: PathBuf,
    pub probe: PathBuf,
    pub kernel: PathBuf,
    pub disk: PathBuf,
    /// Further arguments for QEMU.
    pub qemu: Vec<String>,
    /// For `several-cpus`.
    pub cpus: u8,
}

impl Default for Build {
    fn default() -> Self {
        Self {
            tree: "xv6-riscv".into(),
            copy: Vec::new(),
            prepare: None,
            // Old trees have warnings under today's gcc, and make them errors.
            command: "make -s clean && make -s CPUS=$CPUS CC='$(TOOLPREFIX)gcc -w' kernel/kernel fs.img user/_probe".into(),
            tools: Vec::new(),
            probe_source: "user/probe.c".into(),
            probe: "user/_probe".into(),
            kernel: "kernel/kernel".into(),
            disk: "fs.img".into(),
            qemu: Vec::new(),
            cpus: 3,
        }
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(crate) struct Layout {
    /// A submission's top is the folder from which one of these is found.
    pub has: Vec<PathBuf>,
    /// If there are any, all other files are left out.
    pub only: Vec<PathBuf>,
    /// The folder of the tree that it is laid over.
    pub into: PathBuf,
}

impl Default for Layout {
    fn default() -> Self {
        Self { has: vec!["user/choose.h".into()], only: Vec::new(), into: ".".into() }
    }
}

#[derive(Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(crate) struct Limits {
    pub build_seconds: u32,
    /// For a boot, and for each trial or command after it.
    pub test_seconds: u32,
    pub memory_mb: u32,
    pub disk_mb: u32,
    pub output_kb: u32,
    pub processes: u32,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            build_seconds: 180,
            test_seconds: 30,
            memory_mb: 2048,
            disk_mb: 512,
            output_kb: 1024,
            processes: 256,
        }
    }
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(crate) struct Sjf {
    pub compares: Compares,
}

/// What preemptive SJF holds against a woken job's estimate.
#[derive(Clone, Copy, Default, Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Compares {
    #[default]
    Either,
    Remaining,
    Estimate,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(crate) struct Cfs {
    /// Any divisor from the least of these to the greatest is right.
    pub divisor: Vec<Divisor>,
}

impl Default for Cfs {
    fn default() -> Self {
        Self { divisor: vec![Divisor::Ready, Divisor::Runnable, Divisor::All] }
    }
}

/// The processes that a CFS quantum is divided among.
#[derive(Clone, Copy, Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Divisor {
    /// Those that are left waiting.
    Ready,
    /// Those and the chosen one.
    Runnable,
    All,
}

/// Times are in ticks.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(crate) struct Mlfq {
    pub quanta: Vec<u16>,
    pub boost: Option<u16>,
    pub wake: Wake,
}

impl Default for Mlfq {
    fn default() -> Self {
        Self { quanta: vec![2, 4, 8], boost: None, wake: Wake::Stay }
    }
}

#[derive(Clone, Copy, Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Wake {
    Stay,
    Top,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(crate) struct Starvation {
    pub ticks: u16,
}

impl Default for Starvation {
    fn default() -> Self {
        Self { ticks: 300 }
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ShellCommand {
    pub run: String,
    pub prints: String,
}

impl Default for Course {
    fn default() -> Self {
        let command =
            |(run, prints): (&str, &str)| ShellCommand { run: run.into(), prints: prints.into() };
        Self {
            name: "Scheduling in xv6".into(),
            policies: vec![Policy::Sjf, Policy::Cfs],
            build: Build::default(),
            submission: Layout::default(),
            limits: Limits::default(),
            sjf: Sjf::default(),
            cfs: Cfs::default(),
            mlfq: Mlfq::default(),
            starvation: Starvation::default(),
            commands: [
                ("echo one two three > words; cat words | cat | wc", "1 3 14"),
                ("forktest", "fork test OK"),
                ("mkdir d; echo kept > d/f; ln d/f g; rm d/f; cat g", "kept"),
                ("stressfs; wc stressfs0", "10240 stressfs0"),
            ]
            .map(command)
            .into(),
            public: BTreeMap::new(),
            secret: BTreeMap::new(),
        }
    }
}

impl Course {
    pub fn read(path: &Path) -> Result<Self> {
        let read = || -> Result<Self> {
            let mut course: Self = settings_file::parse(&std::fs::read(path)?)?;
            course.check()?;
            let folder = std::path::absolute(path)?.with_file_name("");
            let Build { tree, tools, .. } = &mut course.build;
            for place in tools.iter_mut().chain([tree]) {
                let whole = folder.join(&place);
                *place = whole
                    .canonicalize()
                    .with_context(|| format!("cannot find {}", whole.display()))?;
            }
            Ok(course)
        };
        read().with_context(|| format!("cannot use the course file {}", path.display()))
    }

    pub(crate) fn has(&self, policy: Policy) -> bool {
        self.policies.contains(&policy)
    }

    fn check(&self) -> Result<()> {
        ensure!(
            self.public.len() + self.secret.len() > 0,
            "it gives no marks: add [public] or [secret]"
        );
        for (name, marks) in self.public.iter().chain(&self.secret) {
            ensure!((0.0..=1e6).contains(marks), "{name} cannot have {marks} marks");
            suite::named(name)?.check_fits(self)?;
        }
        let (Build { copy, probe_source, probe, kernel, disk, cpus, .. }, layout) =
            (&self.build, &self.submission);
        let named = [probe_source, probe, kernel, disk, &layout.into];
        for path in named.into_iter().chain(copy).chain(&layout.has).chain(&layout.only) {
            let is_inside = |part| matches!(part, Component::Normal(_) | Component::CurDir);
            ensure!(
                path.components().all(is_inside),
                "{} is not a path inside the tree",
                path.display()
            );
        }
        ensure!(!self.policies.is_empty(), "`policies` is empty");
        ensure!(!layout.has.is_empty(), "submission.has is empty");
        ensure!(!self.cfs.divisor.is_empty(), "cfs.divisor is empty");
        ensure!((2..=8).contains(cpus), "build.cpus is from 2 to 8");
        ensure!((10..=500).contains(&self.starvation.ticks), "starvation.ticks is from 10 to 500");
        let Limits { build_seconds, test_seconds, memory_mb, disk_mb, output_kb, processes } =
            self.limits;
        let limits = [build_seconds, test_seconds, memory_mb, disk_mb, output_kb, processes];
        ensure!(!limits.contains(&0), "a limit cannot be 0");
        let Mlfq { quanta, boost, .. } = &self.mlfq;
        ensure!(
            (2..=8).contains(&quanta.len())
                && quanta.iter().all(|quantum| (1..=64).contains(quantum)),
            "mlfq.quanta has 2 to 8 numbers, each from 1 to 64"
        );
        ensure!(
            boost.is_none_or(|boost| (30..=500).contains(&boost)),
            "mlfq.boost is from 30 to 500"
        );
        Ok(())
    }
}
