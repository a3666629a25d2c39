//! Asking why a task waited, and the figures for alerts. See `waits.sh`.

use std::io::Write;
use std::process::Command;

use serde_json::Value;
use sjfcfs_guest::linux::{DEFAULT_SERIES, Machine, SERIES, find_or_unpack};
use sjfcfs_guest::root;
use sjfcfs_tests::{Placement, output_of};

use crate::machine;

/// Each part of the output follows a line such as `== name`.
fn explains(kernel: &str) {
    let functions =
        [include_str!("checks.sh"), include_str!("cgroups.sh"), include_str!("waits.sh")];
    let mut machine = Machine { cpus: "2".into(), ..machine(kernel) }.counting_instructions(4);
    machine.programs.push(sjfcfs_guest::find(&["unshare"]).unwrap());
    let output = machine.run(&format!("{}\nquiet_kernel", functions.join("\n"))).unwrap();
    let part = |name: &str| {
        let rest = output.split_once(&format!("== {name}\n")).expect(name).1;
        rest.split_once("== ").map_or(rest, |(part, _)| part)
    };
    let json = |name| serde_json::from_str::<Value>(part(name)).expect(name);
    println!("{}", part("why"));

    let longest = json("status")["longest_wait"].clone();
    assert!(longest["cause"] == "real_time" && longest["length_ns"].as_u64() > Some(790_000_000));
    let tasks = json("top")["tasks"].as_array().unwrap().clone();
    assert!(tasks.is_sorted_by_key(|task| -task["longest_wait_ns"].as_i64().unwrap()));
    assert!(
        tasks.len() == 3 && tasks.iter().all(|task| task["cgroup"] == "/pod/a\"b\\c"),
        "{tasks:?}"
    );
    let cgroups = json("cgroups")["cgroups"].as_array().unwrap().clone();
    let pod = cgroups.iter().find(|row| row["cgroup"] == "/pod").unwrap();
    assert!(pod["tasks"] == 0 && pod["throttled_ns"].as_u64() > Some(1_000_000_000), "{pod}");
    let interval: Value = serde_json::from_str(part("monitor").lines().last().unwrap()).unwrap();
    assert!(interval["longest_wait_us"].as_u64().unwrap() < 500_000, "{interval}");

    let metrics = part("prometheus");
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(metrics.as_bytes()).and_then(|()| std::io::Seek::rewind(&mut file)).unwrap();
    let promtool = find_or_unpack("prometheus", "usr/bin/promtool").unwrap();
    output_of(Command::new(promtool).args(["check", "metrics"]).stdin(file));
    let value = |series: &str| -> f64 {
        let line =
            metrics.lines().find_map(|line| line.strip_prefix(&format!("scx_sjfcfs_{series} ")));
        line.expect(series).parse().unwrap()
    };
    assert!(value(r#"cgroup_throttled_seconds_total{cgroup="/pod"}"#) > 1.0);
    assert!(value(r#"cgroup_throttles_total{cgroup="/pod/a\"b\\c"}"#) == 0.0);
    assert!(value(r#"cgroup_wait_seconds_total{cgroup="/pair"}"#) > 0.5);
    assert!(value(r#"wait_seconds_bucket{le="0.134217728"}"#) < value("wait_seconds_count"));
    assert_eq!(value("unlisted_cgroups"), 14.0);
    let waits_over = |bound: &str, cgroup: &str, kind: &str| {
        let [name, labels] =
            ["cgroup_wait_duration_seconds".into(), format!(r#"cgroup="{cgroup}",kind="{kind}""#)];
        value(&format!("{name}_count{{{labels}}}"))
            - value(&format!(r#"{name}_bucket{{{labels},le="{bound}"}}"#))
    };
    // Each of the pair has waited once for the real-time task.
    assert_eq!(
        ["0.268435456", "1.073741824"].map(|bound| waits_over(bound, "/pair", "cpu")),
        [2.0, 0.0]
    );
    assert!(waits_over("0.004194304", r#"/pod/a\"b\\c"#, "quota") > 10.0);
    assert!(waits_over("0.004194304", "/", "best_effort") > 0.0);
    let [had, due] = ["cpu", "due"]
        .map(|time| value(&format!(r#"cgroup_{time}_seconds_total{{cgroup="/pair"}}"#)));
    // On some kernels interrupts are charged to no task, and they take several percent here.
    assert!(had > 2.0 && (0.9..1.1).contains(&(due / (had + 0.5))), "had {had}, and was due {due}");
    // It shares the real-time task's 0.85 s with the kernel's threads that waited too: four at most.
    // What it is due is sampled, and can be 3% out over the 2 s between the readings.
    let [before, after] = ["before", "after"].map(|name| {
        let seconds = |field: &str| json(name)["cgroups"]["/pair"][field].as_f64().unwrap() / 1e9;
        seconds("due_ns") - seconds("cpu_ns")
    });
    assert!(
        (0.85 / 5.0 - 0.06..1.0).contains(&(after - before)),
        "it was short by {before}, and then by {after}"
    );
    assert!(value("written_timestamp_seconds") > 1e9);
}

#[test]
fn it_says_why_a_task_waited_and_writes_what_prometheus_accepts() {
    explains(DEFAULT_SERIES);
}

#[test]
fn the_alerts_tell_a_healthy_host_from_a_stall_starvation_and_a_stop() {
    let promtool = find_or_unpack("prometheus", "usr/bin/promtool").unwrap();
    output_of(
        Command::new(promtool).args(["test", "rules"]).arg(root().join("tests/linux/alerts.yml")),
    );
}

#[test]
#[ignore = "long: make test-full"]
fn it_says_why_on_every_kernel() {
    SERIES.into_iter().filter(|&kernel| kernel != DEFAULT_SERIES).for_each(explains);
}
