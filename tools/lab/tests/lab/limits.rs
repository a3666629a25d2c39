//! Large files run within 2 GB, or are refused by a stated limit.

use std::fmt::Write;
use std::process::Command;

use crate::{Input, assert_has};

/// All that `sim` printed.
fn within_2_gb(text: String, flags: &str, status: i32) -> String {
    let input = Input::new(text);
    let script = format!("ulimit -v 2000000; exec \"$0\" sim input {flags}");
    let mut shell = Command::new("sh");
    shell.current_dir(&input.folder).args(["-c", &script, env!("CARGO_BIN_EXE_sjfcfs")]);
    let output = shell.output().unwrap();
    let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert_eq!(output.status.code(), Some(status), "{text}");
    text
}

fn tasks(count: usize) -> String {
    (0..count).fold("name,arrival,burst\n".into(), |mut text, task| {
        writeln!(text, "task{task},{task},1").unwrap();
        text
    })
}

#[test]
fn a_long_row_is_refused() {
    let commas = format!("name,burst\nA,1{}\n", ",".repeat(150_000_000));
    assert_has(&within_2_gb(commas, "", 1), "line 2: it is longer than the limit of 1 MiB");
    let quoted = format!("name,burst\nA,1{}", ",,,,,,,,\"\n\"".repeat(1_000_000));
    assert_has(&within_2_gb(quoted, "", 1), "longer than the limit of 1 MiB");
}

#[test]
fn a_policy_that_compares_all_tasks_has_a_limit_of_its_own() {
    assert_has(&within_2_gb(tasks(10_001), "--alg hrrn", 1), "its limit is 10000 tasks");
    assert_has(&within_2_gb(tasks(10_000), "--alg hrrn", 0), "and 9900 more");
}

#[test]
#[ignore = "long: make test-full"]
fn the_most_tasks_run_and_more_are_refused() {
    assert_has(&within_2_gb(tasks(4_900_000), "", 1), "more than the limit of 3000000 tasks");
    assert_has(&within_2_gb(tasks(3_000_000), "", 0), "and 2999900 more");
    assert_has(&within_2_gb(tasks(1_000_000), "--machine linux", 0), "and 999900 more");
}

#[test]
#[ignore = "long: make test-full"]
fn json_of_the_most_bursts_runs() {
    let items = r#"{"name":"a","burst":1,"sleep":1},"#.repeat(4_999_999);
    let text = format!(r#"[{items}{{"name":"b","burst":1}}]"#);
    assert_has(&within_2_gb(text, "", 0), "4999999");
}
