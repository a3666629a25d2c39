//! The commands of `sjfcfs` that need root.

use serde_json::Value;
use sjfcfs_guest::linux::{DEFAULT_SERIES, Machine, SERIES, bench_machine, host_binary};
use sjfcfs_tests::Placement;

use crate::{machine, run};

fn records(mut machine: Machine) {
    machine.programs.push(host_binary("sjfcfs").unwrap());
    run(&machine, include_str!("record.sh"));
}

#[test]
fn it_records() {
    records(machine(DEFAULT_SERIES));
}

#[test]
#[ignore = "long: make test-full"]
fn it_records_on_every_kernel() {
    SERIES.into_iter().for_each(|kernel| records(machine(kernel).in_real_time()));
}

pub fn for_benchmark(shift: u8) -> Machine {
    bench_machine(DEFAULT_SERIES).unwrap().counting_instructions(shift)
}

/// It asserts that there are figures, and nothing about them.
#[test]
fn the_benchmark_measures_every_kind_of_workload() {
    let script = "
        ip link set lo up
        sjfcfs bench --runs 1 --seconds 1 --schedulers auto --json one --only balance,order,stress-switch,pingpong-pipe,hackbench,redis,wakeup,locality,cost-10,loader
        sjfcfs bench --runs 2 --seconds 1 --schedulers kernel,told --json two --chart chart --only mixed
        grep -o '<rect x=' chart | wc -l
        echo \"[$(cat one), $(cat two)]\" | tr -d '\\n'; echo";
    let output = bench_machine(DEFAULT_SERIES).unwrap().untimed().run(script).unwrap();
    let [json, bars] = [0, 1].map(|n| output.lines().nth_back(n).unwrap());
    let results: Vec<Value> = serde_json::from_str(json).unwrap();
    let [one, two] = [0, 1].map(|n| results[n]["series"].as_array().unwrap());
    assert_eq!((one.len(), two.len(), bars), (14, 12, "3"), "{output}");
    let is_measured = |series: &Value| {
        series["median"].as_f64().unwrap() > 0.0 || series["metric"] == "idle_cpu_percent"
    };
    assert!(one.iter().chain(two).all(is_measured), "{output}");
    assert_eq!((&two[0]["scheduler"], &two[0]["ratio_to_kernel"]), (&"kernel".into(), &1.0.into()));
}

/// Runs a script that writes the file `json`. Returns what else it printed, and the file's series.
pub fn benchmark(machine: &Machine, script: &str) -> (String, Vec<Value>) {
    let output = machine.run(&format!("{script}\ntr -d '\\n' <json; echo")).unwrap();
    let (printed, json) = output.trim_end().rsplit_once('\n').unwrap();
    println!("{printed}");
    let results: Value = serde_json::from_str(json).unwrap();
    (printed.into(), results["series"].as_array().unwrap().clone())
}

/// Of a benchmark of one scheduler.
#[track_caller]
pub fn median<'a>(all: impl IntoIterator<Item = &'a Value>, workload: &str, metric: &str) -> f64 {
    let series =
        all.into_iter().find(|series| series["workload"] == workload && series["metric"] == metric);
    series.and_then(|series| series["median"].as_f64()).expect(metric)
}

#[test]
fn the_benchmark_alternates_schedulers_and_changes_our_policies_live() {
    let script = "
        (while sleep 0.2; do scx_sjfcfs status 2>/dev/null | head -n 1; done >settings) &
        sjfcfs bench --runs 2 --seconds 6 --schedulers kernel,cfs,rr --json json --only locality
        kill $!
        echo in charge: $(cut -d ' ' -f 1 settings | uniq), attached: $(cat /sys/kernel/sched_ext/enable_seq)";
    let (printed, all) = benchmark(&for_benchmark(3), script);
    let turns =
        printed.lines().filter_map(|line| line.strip_prefix("sjfcfs: run ")?.split(", ").nth(1));
    assert_eq!(turns.collect::<Vec<_>>(), ["kernel", "cfs", "rr", "rr", "cfs", "kernel"]);
    assert!(printed.contains("in charge: cfs rr cfs, attached: 1"));

    let number = |value: &Value| value.as_f64().unwrap();
    let [first, second] =
        [0, 1].map(|run| number(&all[2]["values"][run]) / number(&all[0]["values"][run]));
    let paired = &all[2]["paired_ratio"];
    let mean = number(&paired["geometric_mean"]);
    assert!((mean - (first * second).sqrt()).abs() < 1e-9, "{paired}");
    assert!(number(&paired["interval"][0]) <= mean && mean <= number(&paired["interval"][1]));
}

/// The kernel's own scheduler is known to keep to weights, so it is the benchmark that is on trial.
#[test]
fn the_benchmark_measures_contention_and_a_build_and_leaves_no_process_behind() {
    let mut machine = for_benchmark(3);
    machine.add_compiler().unwrap();
    let script = "
        sjfcfs bench --runs 1 --seconds 2 --schedulers kernel --json json --only contention,compile-beside-frames
        if pidof sjfcfs make cc1; then exit 1; fi";
    let (_, all) = benchmark(&machine, script);
    let mut workloads: Vec<_> = all.iter().map(|series| &series["workload"]).collect();
    workloads.dedup();
    assert_eq!(workloads.len(), 12);
    for series in &all {
        let (metric, value) =
            (series["metric"].as_str().unwrap(), series["median"].as_f64().unwrap());
        let is_plausible = match metric {
            _ if metric.ends_with("_missed_percent") => (0.0..=100.0).contains(&value),
            "bg_cpu_percent" | "low_cpu_percent" => value >= 0.0,
            _ => value > 0.0,
        };
        assert!(is_plausible, "{series}");
    }
    let share =
        |case, group| median(&all, &format!("contention-{case}"), &format!("{group}_cpu_percent"));
    assert!(share("nice", "high") > 3.0 * share("nice", "low"));
    assert!(share("nice", "high") + share("nice", "low") < 150.0, "they are not on one CPU");
    assert!(share("sched-idle", "fg") > 10.0 * share("sched-idle", "bg"));
    assert!(median(&all, "compile-beside-frames", "files_per_s") > 0.0);
}

/// The kernel's own scheduler serves all of these well, so again the benchmark is on trial.
#[test]
fn the_benchmark_times_tasks_that_wait_for_each_other_and_cleans_up() {
    let limits = [
        ("harm-misjudged", "run_p50_ms", 10.0..100.0),
        ("harm-heartbeat", "worker_check_p50_ms", 0.1..10.0),
        ("harm-idle-helper", "client_wait_p50_ms", 0.2..10.0),
        // A step takes 0.6 ms of CPU time.
        ("harm-ranks", "ranks_per_s", 300.0..1667.0),
        ("harm-limiter", "frame_late_per_s", 55.0..62.0),
        ("harm-signals", "signal_wait_per_s", 5000.0..1e6),
        ("harm-freeze", "pause_p50_ms", 0.01..100.0),
    ];
    let only = limits.each_ref().map(|limit| limit.0).join(",");
    let script = format!(
        "sjfcfs bench --runs 1 --seconds 3 --schedulers kernel --json json --only {only}
        if pidof sjfcfs || ls -d .tmp* /sys/fs/cgroup/sjfcfs* 2>/dev/null | grep .; then exit 1; fi"
    );
    let (_, all) = benchmark(&Machine { cpus: "1".into(), ..for_benchmark(2) }, &script);
    for (workload, metric, limit) in limits {
        let value = median(&all, workload, metric);
        assert!(limit.contains(&value), "{workload}: {metric} is {value}");
    }
}

#[test]
#[ignore = "long: make test-full"]
fn a_stream_of_programs_has_its_stated_load_on_cpus_that_share_a_clock() {
    let script = "sjfcfs bench --runs 1 --seconds 3 --schedulers kernel --json json \
        --shared-clock --only programs";
    let (_, all) = benchmark(&Machine { cpus: "4".into(), ..for_benchmark(0) }, script);
    for workload in ["programs-85", "programs-rt-85"] {
        let load = median(&all, workload, "load_percent");
        assert!((82.0..90.0).contains(&load), "{workload}: {load}");
    }
}

#[test]
#[ignore = "long: make test-full"]
fn the_benchmark_loads_postgres_and_builds_and_cleans_up() {
    let mut machine = bench_machine(DEFAULT_SERIES).unwrap().in_real_time();
    machine.add_compiler().unwrap();
    machine.add_postgres().unwrap();
    let script = "
        sjfcfs bench --runs 3 --seconds 5 --schedulers kernel --json json --only postgres,compile-alone
        if pidof postgres pgbench || ls -d .tmp* 2>/dev/null; then exit 1; fi";
    let (_, all) = benchmark(&machine, script);
    let postgres = |metric| median(&all, "postgres", metric);
    assert!((65.0..99.0).contains(&postgres("cpu_busy_percent")));
    assert!(postgres("lookup_mean_ms") < postgres("mean_ms"));
    assert!(postgres("mean_ms") < postgres("aggregate_mean_ms"));
    assert!(postgres("lookup_p99_ms") < postgres("aggregate_p99_ms"));
    assert!(median(&all, "compile-alone", "files_per_s") > 0.0);
}

#[test]
fn the_benchmark_leaves_a_scheduler_alone_and_notices_one_that_is_ejected() {
    let mut machine = machine(DEFAULT_SERIES).untimed();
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
