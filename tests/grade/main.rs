//! `sjfcfs grade`, with our own kernel for the students'; and `POLICY`, which a course in Rust rests on.

mod bugs;
mod limits;
mod own_policy;
mod submissions;

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output};

use serde_json::Value;
use sjfcfs_guest::linux::host_binary;
use sjfcfs_guest::{Cores, find, root};
use tempfile::TempDir;

/// A course file and its submissions, in a folder of their own.
struct Class(TempDir);

impl Class {
    fn new(course: &str) -> Self {
        let class = Self(TempDir::new().unwrap());
        class.write("course.toml", course);
        class
    }

    /// The course in Rust, where students may replace every file of `course/rust`. It has these secret
    /// tests, and then these lines.
    fn in_rust(tests: &str, more: &str) -> Self {
        let shipped = fs::read_to_string(root().join("course/rust/course.toml")).unwrap();
        let course = shipped.split("[public]").next().unwrap();
        let course = replaced(course, r#""../..""#, &format!("{:?}", root()));
        let course = replaced(&course, r#"["sjf", "cfs"]"#, r#"["sjf", "cfs", "lottery", "mlfq"]"#);
        let course = replaced(&course, r#"only = ["sjf.rs", "cfs.rs"]"#, "");
        let marks: String = tests.split_whitespace().map(|test| format!("{test} = 1\n")).collect();
        Self::new(&format!("{course}[mlfq]\nboost = 100\n[secret]\n{marks}{more}"))
    }

    /// Hands in our own policies, with one piece of one file replaced.
    fn hand_in(&self, student: &str, change: Option<(&str, &str, &str)>) {
        let policies = ["sjf.rs", "cfs.rs", "lottery.rs", "mlfq.rs"];
        let files = policies.map(|name| ("policy/src/algorithms", name));
        for (folder, name) in files.into_iter().chain([("course/rust", "choose.h")]) {
            let text = fs::read_to_string(root().join(folder).join(name)).unwrap();
            let changed = change.filter(|change| change.0 == name);
            let text = changed.map_or(text.clone(), |(_, old, new)| replaced(&text, old, new));
            self.write(&format!("in/{student}/{name}"), text);
        }
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).with_file_name("")).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn command(&self, flags: &str) -> Command {
        let mut sjfcfs = Command::new(host_binary("sjfcfs").unwrap());
        sjfcfs.current_dir(&self.0).env("QEMU", find(&["qemu-system-riscv64"]).unwrap());
        sjfcfs.args(["grade", "course.toml", "in", "--jobs", "1"]).args(flags.split_whitespace());
        sjfcfs
    }

    fn try_to_grade(&self, flags: &str) -> Output {
        let mut command = self.command(flags);
        let _core = Cores::One.reserve().unwrap();
        command.output().unwrap()
    }

    #[track_caller]
    fn grade(&self, flags: &str) {
        let output = self.try_to_grade(flags);
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    }

    /// As Gradescope gets them.
    fn results(&self, student: &str) -> Value {
        serde_json::from_str(&self.read(&format!("marks/{student}.json"))).unwrap()
    }

    /// Why nothing could be run, and the name and explanation of each test that failed.
    fn failures(&self, student: &str) -> String {
        let results = self.results(student);
        let text = |value: &Value| value.as_str().unwrap().to_string();
        let failed =
            results["tests"].as_array().unwrap().iter().filter(|test| test["status"] == "failed");
        let lines =
            failed.map(|test| format!("\n{}\n{}", text(&test["name"]), text(&test["output"])));
        text(&results["output"]) + &lines.collect::<String>()
    }
}

#[track_caller]
fn replaced(text: &str, old: &str, new: &str) -> String {
    assert_eq!(text.matches(old).count(), 1, "this must be there once: {old}");
    text.replace(old, new)
}
