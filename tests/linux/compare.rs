//! `sjfcfs compare`. See `compare.sh`.

use serde_json::Value;
use sjfcfs_guest::linux::{DEFAULT_SERIES, Machine, host_binary};
use sjfcfs_tests::Placement;

fn machine() -> Machine {
    let mut machine = Machine { cpus: "1".into(), ..crate::machine(DEFAULT_SERIES) };
    machine.programs.push(host_binary("sjfcfs").unwrap());
    machine
}

/// What the last comparison in the script has measured.
fn results_of(calls: &str) -> Value {
    let functions =
        [include_str!("checks.sh"), include_str!("cgroups.sh"), include_str!("compare.sh")];
    let output = machine().run(&(functions.concat() + calls)).unwrap();
    let (printed, json) = output.trim_end().rsplit_once('\n').unwrap();
    println!("{printed}");
    serde_json::from_str(json).unwrap()
}

fn series<'a>(results: &'a Value, labels: [&str; 3]) -> &'a Value {
    let is_it =
        |series: &&Value| ["workload", "scheduler", "metric"].map(|field| &series[field]) == labels;
    results["series"].as_array().unwrap().iter().find(is_it).unwrap_or_else(|| panic!("{labels:?}"))
}

#[test]
fn it_measures_the_waits_of_a_command_and_gives_a_verdict() {
    let results = results_of("its_errors_are_clear; it_measures_a_command");
    let median = |scheduler, metric| {
        series(&results, ["the command", scheduler, metric])["median"].as_f64().unwrap()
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
fn it_measures_each_cgroups_work_and_auto_remembers_programs_between_turns() {
    let results = results_of("it_measures_cgroups_and_keeps_auto_warm");
    for scheduler in ["kernel", "control", "auto"] {
        let work = |subject| {
            series(&results, [subject, scheduler, "user_cpus"])["median"].as_f64().unwrap()
        };
        let [heavy, light] = ["cgroup /a<b", "cgroup /light"].map(work);
        assert!(
            (2.4..3.6).contains(&(heavy / light)) && (0.6..1.0).contains(&(heavy + light)),
            "{heavy}, {light}"
        );
    }
    // auto is attached afresh for the second run, and counts from 0 again.
    let hits = &series(&results, ["the command", "auto", "\"program_hits\":"])["values"][1];
    assert!(hits.as_f64() > Some(0.0), "{hits}");
}

#[test]
#[ignore = "long: make test-full"]
fn however_it_ends_the_host_keeps_its_scheduler() {
    let script = [include_str!("compare.sh"), "the_host_keeps_its_scheduler"].concat();
    crate::run(&machine().untimed(), &script);
}
