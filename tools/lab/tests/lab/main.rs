//! The `sjfcfs` command, as far as it runs without root. Recording and the benchmark
//! are tested in the guests, in `tests/linux`.

mod answers;
mod courses;
mod exams;
mod exercises;
mod experiment;
mod ideals;
mod limits;
mod other_formats;
mod recordings;
mod report;
mod sim;
mod tables;
mod trace;
mod truths;

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::TempDir;

/// An input file, in a folder of its own.
struct Input {
    folder: TempDir,
}

impl Input {
    fn new(bytes: impl AsRef<[u8]>) -> Self {
        let input = Self { folder: TempDir::new().unwrap() };
        std::fs::write(input.path("input"), bytes).unwrap();
        input
    }

    fn shipped(name: &str) -> Self {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../workloads");
        Self::new(std::fs::read(folder.join(name)).unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn run(&self, command: &str, flags: &str) -> Output {
        self.sjfcfs().args([command, "input"]).args(flags.split_whitespace()).output().unwrap()
    }

    fn sjfcfs(&self) -> Command {
        let mut sjfcfs = Command::new(env!("CARGO_BIN_EXE_sjfcfs"));
        sjfcfs.current_dir(&self.folder);
        sjfcfs
    }

    /// The exit status of `check`, and all that it printed.
    fn check(&self, flags: &str, answer: impl AsRef<[u8]>) -> (i32, String) {
        std::fs::write(self.path("answer"), answer).unwrap();
        let output = self.run("check", &format!("answer {flags}"));
        (
            output.status.code().unwrap(),
            String::from_utf8([output.stdout, output.stderr].concat()).unwrap(),
        )
    }

    /// What it printed, and then what it warned of.
    #[track_caller]
    fn succeeds(&self, command: &str, flags: &str) -> [String; 2] {
        let output = self.run(command, flags);
        let texts = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert!(output.status.success(), "{flags}: {}", texts[1]);
        texts
    }

    #[track_caller]
    fn sim(&self, flags: &str) -> Value {
        serde_json::from_str(&self.succeeds("sim", &format!("--json {flags}"))[0]).unwrap()
    }

    #[track_caller]
    fn refuses(&self, command: &str, flags: &str, cause: &str) {
        let output = self.run(command, flags);
        assert!(
            matches!(output.status.code(), Some(1 | 2)) && output.stdout.is_empty(),
            "{cause}: {output:?}"
        );
        assert_has(&String::from_utf8_lossy(&output.stderr), cause);
    }
}

/// A task of a random table. Each of its bursts has a sleep after it, but the last.
struct Job {
    arrival: u32,
    bursts: Vec<(u32, u32)>,
    priority: u32,
    tickets: u32,
    deadline: u32,
}

/// Small whole numbers, so that there are many ties. Each task has two bursts or more, so its period does not repeat it.
fn random_table(rng: &mut fastrand::Rng, has_tickets: bool) -> (Vec<Job>, Input) {
    let mut table = "name,arrival,burst,sleep,priority,tickets,deadline,period\n".to_string();
    let mut job = |index| {
        let mut bursts: Vec<_> =
            (0..rng.u32(2..=3)).map(|_| (rng.u32(1..=7), rng.u32(1..=4))).collect();
        bursts.last_mut().unwrap().1 = 0;
        let (arrival, priority, deadline) = (rng.u32(..6), rng.u32(1..=3), rng.u32(4..14));
        let tickets = if has_tickets { 100 * rng.u32(1..=3) } else { 100 };
        for (length, sleep) in &bursts {
            table += &format!(
                "T{index},{arrival},{length},{sleep},{priority},{tickets},{deadline},{}\n",
                20 * priority
            );
        }
        Job { arrival, bursts, priority, tickets, deadline }
    };
    let jobs = (0..5).map(&mut job).collect();
    (jobs, Input::new(table))
}

/// Every algorithm, and the options that change how one chooses.
fn policies() -> impl Iterator<Item = &'static str> {
    let variants = [
        "srt",
        "spn",
        "sjf --alpha 0.5 --overrun zero",
        "cfs --divisor all",
        "priority --ageing 3",
        "priority --quantum 2 --first greatest",
        "mlfq --levels 1,2,off --boost 9",
        "mlfq --growth 2 --wake up",
        "feedback --levels 2,4 --wake estimate --alpha 0.5 --round-estimates nearest",
    ];
    sjfcfs_policy::Algorithm::ALL.iter().map(|algorithm| algorithm.name()).chain(variants)
}

/// One field of every task.
fn column(run: &Value, field: &str) -> Vec<f64> {
    run["tasks"].as_array().unwrap().iter().map(|task| task[field].as_f64().unwrap()).collect()
}

/// As in `A 0-2, B 2-5`, for one CPU. Runs that touch, of the same task, are joined.
fn gantt(run: &Value) -> String {
    let time = |run: &Value, field: &str| run[field].as_f64().unwrap();
    let runs = run["schedule"].as_array().unwrap();
    let joined = runs.chunk_by(|a, b| a["task"] == b["task"] && a["end_ms"] == b["start_ms"]);
    let words = joined.map(|runs| {
        let (first, last) = (&runs[0], &runs[runs.len() - 1]);
        format!(
            "{} {}-{}",
            first["task"].as_str().unwrap(),
            time(first, "start_ms"),
            time(last, "end_ms")
        )
    });
    words.collect::<Vec<_>>().join(", ")
}

#[track_caller]
fn assert_has(text: &str, wanted: &str) {
    assert!(text.contains(wanted), "no {wanted:?} in:\n{text}");
}
