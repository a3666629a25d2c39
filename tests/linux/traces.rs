//! The text of ftrace, trace-cmd and perf gives what our own recording of the same moments does.

use serde_json::Value;
use sjfcfs_guest::find;
use sjfcfs_guest::linux::{DEFAULT_SERIES, host_binary};

use crate::machine;

/// With it, the tools print a switch in a shorter form.
const PLUGIN: &str = "/usr/lib/x86_64-linux-gnu/traceevent/plugins/plugin_sched_switch.so";

#[test]
fn the_real_tools_output_is_read() {
    let mut machine = machine(DEFAULT_SERIES);
    machine.programs.extend(["perf", "trace-cmd"].map(|name| find(&[name]).unwrap()));
    machine.programs.push(host_binary("sjfcfs").unwrap());
    machine.files.push((PLUGIN.into(), std::fs::read(PLUGIN).unwrap()));
    let output =
        machine.run(&[include_str!("checks.sh"), include_str!("traces.sh")].concat()).unwrap();
    let runs: Vec<(_, Value)> = (output.lines().filter_map(|line| line.split_once(" gives ")))
        .map(|(file, json)| (file, serde_json::from_str(json).unwrap()))
        .collect();
    assert_eq!(runs.len(), 7, "{output}");
    let figures = |run: &Value| {
        let tasks = run["recorded"]["tasks"].as_array().unwrap().iter();
        let mut ours: Vec<_> =
            tasks.filter(|task| task["name"].as_str().unwrap().starts_with("my job:")).collect();
        ours.sort_by_key(|task| task["name"].as_str());
        ours.iter()
            .map(|task| ["bursts", "cpu_ms"].map(|field| task[field].as_f64().unwrap()))
            .collect::<Vec<_>>()
    };
    let expected = figures(&runs[0].1);
    assert!(expected.len() >= 3 && expected.iter().any(|task| task[0] >= 20.0), "{expected:?}");
    for (file, run) in &runs[1..] {
        let found = figures(run);
        println!("{file}: {found:?} for {expected:?}");
        assert!(
            found.len() == expected.len()
                && run["cpus"] == 2
                && !run["notes"].to_string().contains("skipped"),
            "{file}"
        );
        for ([bursts, time], [true_bursts, true_time]) in found.into_iter().zip(&expected) {
            assert!(bursts == *true_bursts && (time / true_time - 1.0).abs() < 0.05, "{file}");
        }
    }
}
