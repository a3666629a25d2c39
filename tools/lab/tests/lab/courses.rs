//! What courses set: worked tables, deadlines, estimates, units and sweeps.

use std::path::Path;

use serde_json::{Value, json};
use sjfcfs_policy::Algorithm;

use crate::{Input, assert_has, column, gantt};

fn each(run: &Value, list: &str, field: &str) -> Value {
    run[list].as_array().unwrap().iter().map(|item| item[field].clone()).collect()
}

/// Each file in `workloads/worked` has pairs of comments: `# with: FLAGS` and `# answer: SCHEDULE`.
#[test]
fn every_worked_table_has_its_answer() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../workloads/worked");
    let mut unworked: Vec<_> =
        Algorithm::ALL.iter().map(|each| each.name()).chain(["srt", "spn"]).collect();
    for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        let text = std::fs::read_to_string(&path).unwrap();
        let after = |prefix| text.lines().filter_map(move |line| line.strip_prefix(prefix));
        let (input, count) = (Input::new(&text), after("# with: ").count());
        assert!(count > 0 && count == after("# answer: ").count(), "{path:?} lacks an answer");
        for (flags, answer) in after("# with: ").zip(after("# answer: ")) {
            unworked.retain(|&name| flags.split(' ').nth(1) != Some(name));
            let (status, explanation) = input.check(flags, answer);
            assert!(status == 0, "{path:?}: {explanation}");
            assert_eq!(
                gantt(&input.sim(&format!("{flags} --textbook"))),
                answer,
                "{path:?} {flags}"
            );
        }
    }
    // A user's own policy need not have one.
    unworked.retain(|name| {
        !name.parse().is_ok_and(|each: Algorithm| (16..64).contains(&(each as u32)))
    });
    assert!(unworked.is_empty(), "{unworked:?}");
}

#[test]
fn a_miss_is_shown_and_a_late_job_keeps_its_deadline() {
    let input = Input::shipped("worked/periodic.csv");
    let run = input.sim("--alg rm");
    assert_eq!(run["misses"][0], json!({"task": "B", "deadline_ms": 80.0, "end_ms": 85.0}));
    // The hyperperiod is 400.
    assert_eq!(column(&run, "bursts"), [8.0, 5.0]);
    assert_has(
        &input.succeeds("sim", "--alg rm")[0],
        "B missed its deadline at 80, and ended at 85.",
    );
    assert_eq!(input.sim("--alg edf")["missed"], 0);

    // A's second job arrives at 4, though it can begin only at 5. So it is due at 8, before B.
    let overloaded = Input::new("name,arrival,burst,period,deadline\nA,0,5,4,\nB,0,1,,8.5\n");
    let run = overloaded.sim("--alg edf --until 8");
    assert_eq!(gantt(&run), "A 0-10, B 10-11");
    assert_eq!(each(&run, "misses", "deadline_ms"), json!([4.0, 8.0, 8.5]));
    Input::shipped("textbook.csv").refuses("sim", "--until 5", "no task has a period");
    Input::new("burst,period\n1,\"1,000\"\n").refuses("sim", "", "'1,000' is ambiguous");
    let endless = Input::new("burst,period\n1,9973\n1,9967\n1,9949\n");
    assert_has(&endless.succeeds("sim", "--alg rm")[1], "the hyperperiod is very long");
}

#[test]
fn a_first_estimate_comes_from_the_table_or_a_flag() {
    let with_column = Input::new("name,burst,sleep,estimate\nP,4,1,10\nP,8,1,\nP,2,,\n").sim("");
    let with_flag = Input::new("name,CPU1,IO1,CPU2,IO2,CPU3\nP,4,1,8,1,2\n").sim("--estimate 10");
    for run in [with_column, with_flag] {
        assert_eq!(each(&run, "schedule", "estimate_ms"), json!([10.0, 7.0, 7.5]));
    }
}

#[test]
fn a_row_may_have_fewer_bursts_than_the_header() {
    let input =
        Input::new("Process,CPU Burst,I/O Burst,CPU Burst,I/O,Burst 3\nA,2,5,1,-,-\nB,3,,,,\n");
    assert_eq!(gantt(&input.sim("--alg fcfs")), "A 0-2, B 2-5, A 7-8");
    assert_eq!(gantt(&Input::new("cpu,sleep,burst\n3,1,2\n").sim("")), "P1 0-2");
    Input::new("name,cpu,io,cpu,io,cpu\nA,1,1,,4,1\n").refuses("sim", "", "line 2, column 5");
}

#[test]
fn one_unit_serves_the_table_the_flags_and_the_text() {
    let rows = "name,arrival,burst\nA,0,5\nB,1,500ms\n";
    for (text, flags) in [(rows.to_string(), "--unit s"), (format!("# unit: seconds\n{rows}"), "")]
    {
        let (input, flags) = (Input::new(text), format!("{flags} --alg rr --textbook --quantum 3"));
        assert_eq!(gantt(&input.sim(&flags)), "A 0-3000, B 3000-3500, A 3500-5500");
        let [text, _] = input.succeeds("sim", &flags);
        assert_has(&text, "0   3   3.5 5.5\n");
        assert_has(&text, "times in s ");
    }
}

#[test]
fn a_bare_time_is_in_milliseconds_in_every_option() {
    let run = Input::shipped("textbook.csv").sim("--alg mlfq --boost 45 --max-wait 20");
    assert_has(run["policy"].as_str().unwrap(), "--boost 45ms --max-wait 20ms");
}

#[test]
fn several_values_are_a_sweep_and_each_label_shows_its_own() {
    let input = Input::shipped("textbook.csv");
    let run = input.sim("--alg rr,fcfs --quantum 2,4 --textbook");
    let labels = ["rr --quantum 2ms --max-wait off", "rr --quantum 4ms --max-wait off", "fcfs"];
    assert_eq!(each(&run, "policies", "label"), json!(labels));
    assert_eq!(
        run["policies"][1]["sweep"],
        json!({"series": "rr --max-wait off", "flag": "quantum", "value": 4.0})
    );
    assert_eq!(run["policies"][1]["mean_wait_ms"], 11.75);
    let alphas = input.sim("--alpha 0..1:0.25");
    let values: Vec<_> = (0..5).map(|index| &alphas["policies"][index]["sweep"]["value"]).collect();
    assert_eq!(values, [0.0, 0.25, 0.5, 0.75, 1.0]);
    // These commas are decimal marks.
    assert_eq!(
        input.sim("--alpha 0,1 --max-wait 0,5s")["label"],
        "sjf --alpha 0.1 --max-wait 500ms"
    );

    input.refuses("sim", "--quantum 2,4", "--quantum has several values");
    input.refuses("sim", "--alg rr --quantum 4..2", "a range goes upwards");
    input.refuses("sim", "--alg rr --quantum 1..100 --max-wait 1..100", "limit of 1000");
}

#[test]
fn the_columns_call_for_their_policies() {
    let input = Input::new("burst,priority,tickets,period\n1,1,10,4\n");
    let labels = each(&input.sim("--alg fitting"), "policies", "label");
    let names = labels
        .as_array()
        .unwrap()
        .iter()
        .map(|label| label.as_str().unwrap().split(' ').next().unwrap());
    assert_eq!(
        names.collect::<Vec<_>>().join(" "),
        "priority stride lottery edf rm fcfs rr sjf cfs auto srt"
    );
}

#[test]
fn the_model_of_linux_refuses_what_linux_lacks() {
    for flags in ["hrrn", "priority --ageing 5ms", "mlfq --levels 8ms,off"] {
        let cause =
            format!("{flags} runs in xv6 and on the simulator's single queue, but not on Linux");
        Input::shipped("textbook.csv").refuses(
            "sim",
            &format!("--machine linux --alg {flags}"),
            &cause,
        );
    }
}
