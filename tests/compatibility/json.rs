//! The release's workloads and recordings give the same figures, and JSON has lost no field.

use std::process::Command;

use serde_json::Value;
use sjfcfs_guest::linux::{DEFAULT_SERIES, Machine, host_binary};
use sjfcfs_tests::output_of;

use crate::fixture;

fn released(name: &str) -> Value {
    serde_json::from_slice(&std::fs::read(fixture(name)).unwrap()).unwrap()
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

fn sim(input: &str, flags: &str) -> Value {
    let mut sjfcfs = Command::new(host_binary("sjfcfs").unwrap());
    sjfcfs.arg("sim").arg(fixture(input)).args(flags.split(' '));
    serde_json::from_str(&output_of(sjfcfs.args(["--max-wait", "off", "--json"]))).unwrap()
}

/// Without the wait bound, every policy but `auto` is a textbook's, so its figures are fixed.
#[test]
fn sim_gives_the_same_figures() {
    for (input, output) in
        [("workload.csv", "workload.json"), ("xv6.rec", "xv6.json"), ("linux.rec", "linux.json")]
    {
        let (old, new) = (released(output), sim(input, "--alg all"));
        assert_kept(&old, &new, input, same_type);
        assert_kept(&old["recorded"], &new["recorded"], input, Value::eq);
        for (n, old) in old["policies"].as_array().unwrap().iter().enumerate() {
            let policy = old["policy"].as_str().unwrap();
            if !policy.starts_with("auto") {
                assert_kept(old, &new["policies"][n], &format!("{input}, {policy}"), Value::eq);
            }
        }
    }
    let alone = sim("workload.csv", "--alg sjf --oracle");
    assert_kept(&released("oracle.json"), &alone, "one policy", Value::eq);
}

#[test]
fn status_and_bench_have_the_same_fields() {
    let mut machine = Machine::new(DEFAULT_SERIES).unwrap();
    machine.programs.push(host_binary("sjfcfs").unwrap());
    let script = r"
        sjfcfs bench --runs 1 --seconds 1 --schedulers kernel,cfs --only wakeup --json bench.json
        attach --alg sjf --alpha 0.25 --no-preempt --max-wait 250ms
        scx_sjfcfs status --json >status.json
        detach
        echo [$(cat status.json), $(cat bench.json)]";
    let output = machine.run(script).unwrap();
    let [status, bench]: [Value; 2] = serde_json::from_str(output.lines().last().unwrap()).unwrap();

    let old = released("status.json");
    assert_kept(&old, &status, "status", same_type);
    for field in ["setting", "algorithm", "alpha", "preempt", "max_wait_ms", "partial"] {
        assert_eq!(old[field], status[field], "{field}");
    }

    let old = released("bench.json");
    assert_kept(&old, &bench, "bench", same_type);
    let labels = |results: &Value| -> Vec<_> {
        let label = |series: &Value| {
            ["workload", "scheduler", "metric", "better"].map(|field| series[field].clone())
        };
        results["series"].as_array().unwrap().iter().map(label).collect()
    };
    assert!(labels(&old).iter().all(|label| labels(&bench).contains(label)), "{bench}");
}
