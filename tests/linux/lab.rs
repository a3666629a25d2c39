//! The commands of `sjfcfs` that need root.

use serde_json::Value;
use sjfcfs_guest::linux::{DEFAULT_SERIES, SERIES, bench_machine, host_binary};

use crate::{machine, run};

fn records(kernel: &str) {
    let mut machine = machine(kernel);
    machine.programs.push(host_binary("sjfcfs").unwrap());
    run(&machine, include_str!("record.sh"));
}

#[test]
fn it_records() {
    records(DEFAULT_SERIES);
}

#[test]
#[ignore = "long: make test-full"]
fn it_records_on_every_kernel() {
    SERIES.into_iter().for_each(records);
}

/// It asserts that there are figures, and nothing about them.
#[test]
fn the_benchmark_measures_every_kind_of_workload() {
    let script = "
        ip link set lo up
        sjfcfs bench --runs 1 --seconds 1 --schedulers auto --json one --only balance,order,stress-switch,hackbench,redis,wakeup,locality,cost-10,loader
        sjfcfs bench --runs 2 --seconds 1 --schedulers kernel,told --json two --chart chart --only mixed
        grep -c '<rect y=' chart
        echo \"[$(cat one), $(cat two)]\" | tr -d '\\n'; echo";
    let output = bench_machine(DEFAULT_SERIES).unwrap().run(script).unwrap();
    let [json, bars] = [0, 1].map(|n| output.lines().nth_back(n).unwrap());
    let results: Vec<Value> = serde_json::from_str(json).unwrap();
    let [one, two] = [0, 1].map(|n| results[n]["series"].as_array().unwrap());
    assert_eq!((one.len(), two.len(), bars), (11, 12, "3"), "{output}");
    let is_measured = |series: &Value| {
        series["median"].as_f64().unwrap() > 0.0 || series["metric"] == "idle_cpu_percent"
    };
    assert!(one.iter().chain(two).all(is_measured), "{output}");
    assert_eq!((&two[0]["scheduler"], &two[0]["ratio_to_kernel"]), (&"kernel".into(), &1.0.into()));
}

#[test]
fn the_benchmark_leaves_a_scheduler_alone_and_notices_one_that_is_ejected() {
    let mut machine = machine(DEFAULT_SERIES);
    machine.programs.push(host_binary("sjfcfs").unwrap());
    let script = "
        refuses 'only root' as_nobody sjfcfs bench --only wakeup
        refuses 'no workload .wake' sjfcfs bench --only wake
        refuses 'scx_other is not installed' sjfcfs bench --schedulers scx_other
        attach
        refuses 'is attached: stop it first' sjfcfs bench --only wakeup
        detach >/dev/null
        sjfcfs bench --runs 1 --seconds 20 --only wakeup --schedulers cfs >log 2>&1 &
        eventually state_is enabled
        sleep 2
        echo S >/proc/sysrq-trigger
        wait $! && fail 'it counted a run without the scheduler'
        prints 'cfs failed in run 1: wakeup: it did not stay in charge' cat log";
    run(&machine, script);
}
