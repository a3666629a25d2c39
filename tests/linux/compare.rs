//! `sjfcfs compare`. See `compare.sh`.

use serde_json::Value;
use sjfcfs_guest::linux::{DEFAULT_SERIES, Machine, host_binary};
use sjfcfs_tests::Placement;

fn machine() -> Machine {
    let mut machine = Machine { cpus: "1".into(), ..crate::machine(DEFAULT_SERIES) };
    machine.programs.push(host_binary("sjfcfs").unwrap());
    machine
}

#[test]
fn it_measures_the_waits_of_a_command_and_gives_a_verdict() {
    let calls = "its_errors_are_clear; it_measures_a_command";
    let script = [include_str!("checks.sh"), include_str!("compare.sh"), calls].concat();
    let output = machine().run(&script).unwrap();
    let (printed, json) = output.trim_end().rsplit_once('\n').unwrap();
    println!("{printed}");
    let results: Value = serde_json::from_str(json).unwrap();
    let median = |scheduler: &str, metric: &str| {
        let is_it = |series: &&Value| {
            ["workload", "scheduler", "metric"].map(|field| &series[field])
                == ["the command", scheduler, metric]
        };
        results["series"].as_array().unwrap().iter().find(is_it).unwrap()["median"]
            .as_f64()
            .unwrap()
    };
    // The command measures its own longest step, which has that wait, a sleep, and perhaps another wait.
    let [seen, own] = ["longest_wait_ms", "step"].map(|name| median("fcfs --max-wait 100ms", name));
    assert!(
        (99.0..110.0).contains(&seen) && (seen - 1.0..seen + 30.0).contains(&own),
        "{seen}, {own}"
    );
    assert!(median("kernel", "longest_wait_ms") < 30.0);
    assert!(["worse", "mixed"].contains(&results["verdicts"][0]["outcome"].as_str().unwrap()));
}

#[test]
#[ignore = "long: make test-full"]
fn however_it_ends_the_host_keeps_its_scheduler() {
    let script = [include_str!("compare.sh"), "the_host_keeps_its_scheduler"].concat();
    crate::run(&machine().untimed(), &script);
}
