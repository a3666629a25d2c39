//! What a submission's build cannot do. No kernel is built here: the build is the student's script.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use sjfcfs_tests::assert_has;

use crate::Class;

pub const COURSE: &str = r#"
[build]
tree = "tree"
command = "sh build.sh; false"
probe_source = "probe.c"
[submission]
has = ["build.sh"]
[public]
sjf-order = 1
"#;

pub fn with_scripts(limits: &str, scripts: &[(&str, &str)]) -> Class {
    let class = Class::new(&format!("{COURSE}[limits]\n{limits}"));
    class.write("tree/given", "the teacher's\n");
    for (student, script) in scripts {
        class.write(&format!("in/{student}/build.sh"), script);
    }
    class
}

#[test]
fn each_limit_ends_one_build_and_the_rest_go_on() {
    let cases = [
        ("slow", "sleep 100", "did not finish in 10 seconds"),
        ("loud", "head -c 3000000 /dev/zero; sleep 100", "printed more than 1024 KB"),
        ("large", "(head -c 200000000 /dev/zero; sleep 100) | tail -n 1", "used more than 100 MB"),
        ("many", "for n in $(seq 60); do sleep 100 & done; wait", "started more than 50 processes"),
        ("full", "head -c 30000000 /dev/zero >one", "It does not compile.\n"),
    ];
    let limits = "build_seconds = 10\nmemory_mb = 100\nprocesses = 50\ndisk_mb = 20";
    let class = with_scripts(limits, &cases.map(|(student, script, _)| (student, script)));
    class.grade("");
    for (student, _, result) in cases {
        assert_has(&class.failures(student), result);
    }
    assert_has(&class.failures("full"), "No space left");
}

#[test]
fn a_build_has_no_network_and_only_its_own_files() {
    let class = with_scripts("", &[("other", "true")]);
    let script = format!(
        "cat given; echo mine >given; echo interfaces: $(grep : /proc/net/dev | cut -d: -f1).; echo beside: $(ls {}).",
        class.path("").display()
    );
    class.write("in/curious/build.sh", script);
    class.grade("");
    assert_has(&class.failures("curious"), "the teacher's\ninterfaces: lo.\nbeside: tree.");
    assert_eq!(class.read("tree/given"), "the teacher's\n");
}

#[test]
fn ctrl_c_keeps_the_marks_so_far() {
    let class = with_scripts("", &[("a", "true"), ("b", "sleep 100")]);
    let mut grader = class.command("").stderr(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(grader.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(lines.any(|line| line.contains("[1/2] a: 0 of 1")));
    // SAFETY: it only sends a signal, to a child that has not been collected.
    unsafe { libc::kill(grader.id() as i32, libc::SIGINT) };
    assert_has(&lines.last().unwrap(), "1 of 2 are marked");
    assert_eq!(grader.wait().unwrap().code(), Some(130));
    assert_eq!(class.read("marks/marks.csv").lines().count(), 2);
}
