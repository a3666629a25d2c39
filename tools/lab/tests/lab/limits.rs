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
fn a_policy_that_compares_all_ready_tasks_has_a_limit_on_those() {
    let at_once = format!("burst\n{}", "1\n".repeat(10_001));
    for flags in ["--alg hrrn", "--alg fcfs --ties row"] {
        assert_has(&within_2_gb(at_once.clone(), flags, 1), "its limit is 10000 at a time");
        assert_has(&within_2_gb(tasks(50_000), flags, 0), "and 49900 more");
    }
}

#[test]
fn under_overload_the_model_of_linux_has_no_more_switches_for_each_burst() {
    let [fewer, more] = [10_000, 60_000].map(|count| {
        let run = Input::new(tasks(count).replace(",1\n", ",6\n"))
            .sim("--machine linux --alg auto --no-schedule");
        assert_has(&run["notes"].to_string(), "watchdog");
        run["switches"].as_f64().unwrap() / count as f64
    });
    assert!(more < 1.2 * fewer, "{fewer} {more}");
}

#[test]
fn json_can_leave_out_the_schedule() {
    let input = Input::new(tasks(5));
    let (mut whole, without) = (input.sim("--alg rr"), input.sim("--alg rr --no-schedule"));
    assert!(whole.as_object_mut().unwrap().remove("schedule").is_some());
    assert_eq!(whole, without);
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
