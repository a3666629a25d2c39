//! `sim --trace`: every decision, with its reason in the policy's own terms.

use serde_json::json;
use sjfcfs_policy::Algorithm;

use crate::{Input, assert_has, gantt, random_table};

fn trace(workload: &str, flags: &str) -> String {
    let [text, _] = Input::shipped(workload).succeeds("sim", &format!("--trace {flags}"));
    text
}

#[test]
fn each_policy_gives_its_own_reason() {
    for (workload, flags, wanted) in [
        (
            "worked/greatest-first.csv",
            "--alg priority --first greatest",
            "B runs: priority 2 beats 1 (A).",
        ),
        (
            "worked/greatest-first.csv",
            "--alg priority",
            "A runs: it keeps the CPU, since priority 2 (B) does not beat 1.",
        ),
        (
            "worked/ageing.csv",
            "--alg priority --ageing 2",
            "B  priority 0 (3, aged by a wait of 6)",
        ),
        (
            "worked/response-ratio.csv",
            "--alg hrrn --textbook",
            "B  response ratio 2 ((5 waited + 5) / 5)",
        ),
        ("worked/three-levels.csv", "--alg mlfq --levels 8,16,off", "B runs: level 0 beats 1 (A)."),
        (
            "worked/ties.csv",
            "--alg rr",
            "B runs: ready since 2 ties with A, and it was queued first.",
        ),
        ("worked/periodic.csv", "--alg edf", "A runs: deadline 50 beats 80 (B)."),
        (
            "worked/io.csv",
            "--estimate 10",
            "A blocks, and its next estimate is 0.5 × 2 + (1 - 0.5) × 10 = 6",
        ),
        ("worked/io.csv", "--alg fcfs", "At 5: B blocks.\n  The CPU idles: no task is ready."),
        ("worked/io.csv", "--estimate 9 --round-estimates down", "× 9 = 5.5, rounded to 5"),
        (
            "worked/three-levels.csv",
            "--alg mlfq --levels 8,16,off",
            "A has used its quantum, and moves down to level 1.",
        ),
        (
            "worked/three-levels.csv",
            "--alg mlfq --levels 8,16,off --boost 40",
            "the boost at 40 has put every task at level 0",
        ),
        ("worked/waking.csv", "--alg mlfq --levels 2,4,8 --wake up", "P wakes, at level 1"),
        (
            "worked/periodic.csv",
            "--alg rm",
            "At 85: B missed its deadline at 80; B's next job arrived at 80, before its last had ended; ",
        ),
        ("textbook.csv", "--textbook", "P1  remaining time 7 (estimate 8 - 1 run)"),
        ("tickets.csv", "--alg lottery", "B  tickets 50 (a chance of 50 in 400, or 12.5%)"),
        (
            "starvation.csv",
            "--oracle --max-wait 20",
            "and the wait bound puts it before any remaining time.",
        ),
    ] {
        assert_has(&trace(workload, flags), wanted);
    }
}

#[test]
fn the_json_has_the_schedule_and_the_decisions() {
    let run = Input::shipped("textbook.csv").sim("--textbook --trace");
    assert_eq!(gantt(&run), "P1 0-1, P2 1-5, P4 5-10, P1 10-17, P3 17-26");
    let ready = json!([
        {"task": "P2", "key": "4", "working": "estimate 4"},
        {"task": "P1", "key": "7", "working": "estimate 8 - 1 run"},
    ]);
    let decision = json!({
        "time_ms": 1.0, "cpu": 0, "events": ["P2 arrives"], "key_name": "remaining time", "ready": ready,
        "more_ready": 0, "chosen": "P2", "ties": [], "reason": "remaining time 4 beats 7 (P1)",
    });
    assert_eq!(run["decisions"][1], decision);
}

#[test]
fn tracing_changes_no_schedule_and_every_run_has_its_decision() {
    let (_, input) = random_table(&mut fastrand::Rng::with_seed(1), true);
    for (algorithm, cpus) in Algorithm::ALL.iter().flat_map(|each| [(each, 1), (each, 2)]) {
        let flags = format!("--alg {algorithm} --cpus {cpus}");
        let traced = input.sim(&format!("{flags} --trace"));
        assert_eq!(traced["schedule"], input.sim(&flags)["schedule"], "{flags}");
        for run in traced["schedule"].as_array().unwrap() {
            let began = |decision: &serde_json::Value| {
                [&decision["time_ms"], &decision["cpu"], &decision["chosen"]]
                    == [&run["chosen_ms"], &run["cpu"], &run["task"]]
            };
            assert!(traced["decisions"].as_array().unwrap().iter().any(began), "{flags}: {run}");
        }
    }
}

#[test]
fn a_switch_does_not_look_like_idle_time() {
    let [text, _] =
        Input::new("name,arrival,burst\nA,0,1\nB,4,1\n").succeeds("sim", "--switch-cost 1");
    assert_has(&text, "CPU 0 | ~ | A | - | ~ | B |\n      0   1   2   4   5   6\n");
}
