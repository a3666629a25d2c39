//! Each release's workloads and recordings give the same figures, and JSON has lost no field.

use std::process::Command;

use serde_json::Value;
use sjfcfs_guest::linux::{DEFAULT_SERIES, Machine, host_binary};
use sjfcfs_tests::{Placement, output_of};

use crate::{fixture, fixture_text};

fn released(release: &str, name: &str) -> Value {
    serde_json::from_str(&fixture_text(release, name)).unwrap()
}

/// Every field of `old` is in `new`, which may have more, and `alike` holds of their values.
fn assert_kept(old: &Value, new: &Value, path: &str, alike: fn(&Value, &Value) -> bool) {
    let descend = |old, new: Option<&Value>, path: String| {
        assert_kept(old, new.unwrap_or_else(|| panic!("{path} is gone")), &path, alike);
    };
    match old {
        Value::Object(fields) => {
            fields.iter().for_each(|(key, old)| descend(old, new.get(key), format!("{path}.{key}")))
        }
        Value::Array(items) if !items.is_empty() => {
            (0..).zip(items).for_each(|(n, old)| descend(old, new.get(n), format!("{path}[{n}]")))
        }
        _ => assert!(alike(old, new), "{path} was {old}, and is {new}"),
    }
}

fn same_type(old: &Value, new: &Value) -> bool {
    std::mem::discriminant(old) == std::mem::discriminant(new) && old.is_f64() == new.is_f64()
}

/// What `sjfcfs` prints now, in the folder of a release's fixtures.
fn sjfcfs(release: &str, arguments: &str) -> String {
    let mut sjfcfs = Command::new(host_binary("sjfcfs").unwrap());
    output_of(sjfcfs.current_dir(fixture(release, "")).args(arguments.split(' ')))
}

/// The outputs of 51f05e7 whose tasks differ in weight. Its rr did not share in proportion to that.
const WRONG_UNDER_RR: [&str; 3] = ["textbook.json", "workload.json", "linux.json"];

/// Without the wait bound, every policy but `auto` is a textbook's, so its figures are fixed.
fn assert_same_figures(release: &str, output: &str, arguments: &str) {
    let old = released(release, output);
    let new: Value = serde_json::from_str(&sjfcfs(release, arguments)).unwrap();
    let Some(policies) = old["policies"].as_array() else {
        return assert_kept(&old, &new, output, Value::eq);
    };
    assert_kept(&old, &new, output, same_type);
    assert_kept(&old["recorded"], &new["recorded"], output, Value::eq);
    for (n, old) in policies.iter().enumerate() {
        let policy = old["policy"].as_str().unwrap();
        let is_corrected =
            release == "51f05e7" && policy.starts_with("rr") && WRONG_UNDER_RR.contains(&output);
        // A textbook's mlfq has no boost now. None of these runs was long enough to have had one.
        let old = &mut old.clone();
        if arguments.contains("--textbook") {
            old["policy"] = policy.replace("--boost 1s", "--boost off").into();
        }
        if !policy.starts_with("auto") && !is_corrected {
            assert_kept(old, &new["policies"][n], &format!("{output}, {policy}"), Value::eq);
        }
    }
}

#[test]
fn sim_gives_the_figures_of_a9d3650() {
    for (output, arguments) in [
        ("workload.json", "workload.csv --alg all"),
        ("xv6.json", "xv6.rec --alg all"),
        ("linux.json", "linux.rec --alg all"),
        ("oracle.json", "workload.csv --alg sjf --oracle"),
    ] {
        assert_same_figures("a9d3650", output, &format!("sim {arguments} --max-wait off --json"));
    }
}

#[test]
fn sim_and_gen_give_the_figures_and_workloads_of_51f05e7() {
    let commands = fixture_text("51f05e7", "commands.txt");
    assert_eq!(commands.lines().count(), 9);
    for (output, arguments) in commands.lines().map(|line| line.split_once(' ').unwrap()) {
        if output.ends_with(".json") {
            assert_same_figures("51f05e7", output, arguments);
        } else {
            assert_eq!(sjfcfs("51f05e7", arguments), fixture_text("51f05e7", output));
        }
    }
}

#[test]
fn status_and_bench_have_the_same_fields() {
    let mut machine = Machine::new(DEFAULT_SERIES).unwrap().untimed();
    machine.programs.push(host_binary("sjfcfs").unwrap());
    let script = r"
        sjfcfs bench --runs 2 --seconds 1 --schedulers kernel,cfs --only wakeup --json bench.json
        attach --alg sjf --alpha 0.25 --no-preempt --max-wait 250ms --no-cgroups
        scx_sjfcfs status --json >sjf.json
        scx_sjfcfs set --alg mlfq --levels 5 --boost 200ms --max-wait 250ms
        scx_sjfcfs status --json >mlfq.json
        detach
        echo [$(cat sjf.json), $(cat mlfq.json), $(cat bench.json)]";
    let output = machine.run(script).unwrap();
    let [sjf, mlfq, bench]: [Value; 3] =
        serde_json::from_str(output.lines().last().unwrap()).unwrap();
    let labels = |results: &Value| -> Vec<_> {
        let label = |series: &Value| {
            ["workload", "scheduler", "metric", "better"].map(|field| series[field].clone())
        };
        results["series"].as_array().unwrap().iter().map(label).collect()
    };

    for (release, status) in [("a9d3650", sjf), ("51f05e7", mlfq)] {
        let old = released(release, "status.json");
        assert_kept(&old, &status, "status", same_type);
        for field in ["setting", "algorithm", "alpha", "preempt", "max_wait_ms", "partial"] {
            assert_eq!(old[field], status[field], "{field}");
        }

        let old = released(release, "bench.json");
        assert_kept(&old, &bench, "bench", same_type);
        assert!(labels(&old).iter().all(|label| labels(&bench).contains(label)), "{bench}");
    }
}
