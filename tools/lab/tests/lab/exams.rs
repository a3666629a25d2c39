//! What exams set besides a policy: I/O at either end, switches, and tables to hand in.

use serde_json::json;

use crate::{Input, assert_has, column, gantt};

#[test]
fn a_task_finishes_only_after_its_last_io() {
    let run = Input::new("name,arrival,cpu,io\nA,0,3,4\nB,0,2,5\n").sim("--alg fcfs");
    assert_eq!(
        (column(&run, "finish_ms"), &run["cpu_busy_percent"]),
        (vec![7.0, 10.0], &json!([50.0]))
    );
}

#[test]
fn io_may_come_before_the_first_burst() {
    for header in ["io,cpu,io", "first I/O,burst,sleep"] {
        let run =
            Input::new(format!("name,arrival,{header}\nA,0,1,3,2\nB,0,2,4,3\n")).sim("--alg fcfs");
        assert_eq!(gantt(&run), "A 1-4, B 4-8");
        assert_eq!(
            ["turnaround_ms", "wait_ms"].map(|field| column(&run, field)),
            [[6.0, 11.0], [0.0, 2.0]]
        );
    }
    // A deadline counts from the arrival, and not from the end of that I/O.
    let run = Input::new("first I/O,burst,deadline\n2,2,3\n").sim("--alg edf");
    assert_eq!(run["misses"][0]["deadline_ms"], 3.0);
}

#[test]
fn a_first_dispatch_need_not_be_a_switch() {
    let run =
        Input::new("name,burst\nA,3\nB,2\n").sim("--alg fcfs --switch-cost 1 --first-switch free");
    assert_eq!((gantt(&run), &run["switches"]), ("A 0-3, B 4-6".into(), &json!(1)));
}

#[test]
fn a_switch_that_is_cut_short_is_drawn() {
    let input = Input::new("name,arrival,burst\nA,0,4\nB,0,6\nC,7,1\n");
    let [text, _] = input.succeeds("sim", "--alg srt --switch-cost 2");
    assert_has(&text, "| ~ | A | ~ | ~ | C | ~ | B |\n      0   2   6   7   9   10  12  18\n");
}

#[test]
fn a_textbook_has_no_boost_and_keeps_the_estimates_that_it_gives() {
    let input = Input::new("name,burst\nA,3000\nB,2000\n");
    let run = input.sim("--alg mlfq --levels 800,1600,off --textbook");
    assert_eq!(gantt(&run), "A 0-800, B 800-1600, A 1600-3200, B 3200-4400, A 4400-5000");
    let estimate = |flags| input.sim(flags)["schedule"][0]["estimate_ms"].take();
    assert_eq!(["--textbook", "--textbook --estimate 7"].map(estimate), [2000.0, 7.0]);
}

#[test]
fn the_text_has_throughput_and_utilisation() {
    let [text, _] = Input::new("arrival,burst\n0,2\n6,2\n").succeeds("sim", "--alg fcfs");
    assert_has(&text, "busy %    tasks/ms\n");
    assert_has(&text, "      50        0.25\n");
}

#[test]
fn csv_has_units_and_no_formulas() {
    let input = Input::new("name,burst\n=1+1,3\n+5,2\n");
    let csv = |rows| input.succeeds("sim", &format!("--alg fcfs --unit s --csv {rows}"))[0].clone();
    assert_has(&csv("tasks"), "\"finish (s)\",\"turnaround (s)\",\"wait (s)\"");
    assert_has(&csv("tasks"), "\n\"fcfs\",\"'+5\",0,2,5,5,3,3,3\n");
    assert_has(&csv("schedule"), "\n\"fcfs\",\"'=1+1\",0,0,3,\"its burst ended\"\n");
    assert_has(&csv("policies"), "\"throughput (tasks/s)\"\n\"fcfs\",1.5,4,");
}
