//! A right kernel passes, and each planted bug is caught by the test that is meant for it.

use std::ops::RangeInclusive;

use sjfcfs_guest::root;
use sjfcfs_tests::assert_has;

use crate::Class;

const SJF: &str = "sjf-order sjf-alpha sjf-non-preemptive sjf-preemptive";
const CFS: &str = "cfs-order cfs-quantum cfs-new-burst";
const LOTTERY: &str = "lottery-shares lottery-inheritance";
const MLFQ: &str = "mlfq-levels mlfq-newcomer mlfq-wake mlfq-allotment mlfq-boost";

fn passes(tests: &[&str], seeds: RangeInclusive<u32>) -> Class {
    let class = Class::in_rust(&tests.join(" "), "");
    class.hand_in("ours", None);
    let seeds: Vec<_> = seeds.map(|seed| seed.to_string()).collect();
    class.grade(&format!("--seed {}", seeds.join(",")));
    assert_eq!(class.failures("ours"), "");
    assert_eq!(class.results("ours")["score"], tests.join(" ").split(' ').count() as f64);
    class
}

#[test]
fn our_sjf_and_cfs_pass_on_20_seeds() {
    let class = passes(&[SJF, CFS, "starvation several-cpus xv6-works performance"], 1..=20);
    assert_has(&class.read("marks/ranking.csv"), "\n1,\"ours\",");
    assert_has(&class.read("marks/ranking.csv"), "\"sjfcfs, simulated\",\"auto\",");
}

#[test]
fn our_lottery_and_mlfq_pass_on_20_seeds() {
    passes(&[LOTTERY, MLFQ, "bad-arguments"], 1..=20);
}

/// Each bug is a file, a piece of it, what replaces that, and the test that must fail.
fn catches(tests: &str, more: &str, bugs: &[[&str; 4]]) -> Class {
    let class = Class::in_rust(tests, more);
    for (index, &[file, old, new, _]) in bugs.iter().enumerate() {
        class.hand_in(&format!("bug{index}"), Some((file, old, new)));
    }
    class.grade("--seed 1");
    for (index, [.., new, test]) in bugs.iter().enumerate() {
        let (results, failures) =
            (class.results(&format!("bug{index}")), class.failures(&format!("bug{index}")));
        println!("{new}:{failures}\n");
        assert_eq!(results["output"], "", "{new}");
        assert_has(&failures, &format!("\n{test} (secret)"));
    }
    class
}

#[test]
fn bugs_in_sjf_are_caught() {
    let (key, call) =
        ("task.key_for(remaining(task, policy))", "alpha * (SCHED_ALPHA_ONE / 100), preemptive");
    let class = catches(
        SJF,
        "",
        &[
            ["sjf.rs", key, "(1 << 40) - remaining(task, policy)", "sjf-order"],
            ["choose.h", call, "(100 - alpha) * (SCHED_ALPHA_ONE / 100), preemptive", "sjf-alpha"],
            ["choose.h", call, "SCHED_ALPHA_ONE / 2, preemptive", "sjf-alpha"],
            ["choose.h", call, "alpha * (SCHED_ALPHA_ONE / 100), 0", "sjf-preemptive"],
            ["choose.h", call, "alpha * (SCHED_ALPHA_ONE / 100), 1", "sjf-non-preemptive"],
        ],
    );
    let page = class.read("marks/bug0.html");
    for wanted in [">Yours<", ">Expected<", "At tick 0, ", "is the least of the ready jobs"] {
        assert_has(&page, wanted);
    }
}

#[test]
fn bugs_in_cfs_are_caught() {
    let quantum = "Some(waited.checked_div(runnable().into()).unwrap_or(waited))";
    let key = "fn key(task: &Task, _now: Nanos, _policy: &Policy) -> Key {\n        task.key_for(task.burst())";
    let keyed = |by: &str| format!("fn key(task: &Task, now: Nanos, _: &Policy) -> Key {{ {by}");
    let never_reset = "fn end_burst(task: &mut Task, _: &mut Policy) { task.predict(task.estimate() + task.burst()) }\n";
    catches(
        CFS,
        "",
        &[
            ["cfs.rs", quantum, "Some(policy.timing.min_quantum())", "cfs-quantum"],
            ["cfs.rs", quantum, "Some(8 * policy.timing.min_quantum())", "cfs-quantum"],
            ["cfs.rs", quantum, "Some(waited)", "cfs-quantum"],
            ["cfs.rs", key, &keyed("now"), "cfs-order"],
            ["choose.h", "use(SCHED_CFS,", "use(SCHED_RR,", "cfs-quantum"],
            [
                "cfs.rs",
                key,
                &(never_reset.to_string() + &keyed("task.estimate() + task.burst()")),
                "cfs-new-burst",
            ],
        ],
    );
}

#[test]
fn starvation_and_unchecked_arguments_are_caught() {
    catches(
        "starvation bad-arguments",
        "",
        &[
            ["choose.h", "100 * TICK};", "SCHED_WAIT_OFF};", "starvation"],
            ["choose.h", "alpha * (SCHED", "(alpha < 0 ? 0 : alpha) * (SCHED", "bad-arguments"],
        ],
    );
}

#[test]
fn bugs_in_lottery_are_caught() {
    let delay = "task.key_for(exponential(bits))";
    catches(
        "lottery-shares",
        "",
        &[
            ["lottery.rs", delay, "exponential(bits)", "lottery-shares"],
            ["lottery.rs", delay, "task.key_for(ONE)", "lottery-shares"],
        ],
    );
}

#[test]
fn bugs_in_mlfq_are_caught() {
    catches(
        MLFQ,
        "",
        &[
            ["choose.h", "GROWTH] = 2", "GROWTH] = 1", "mlfq-levels"],
            ["choose.h", "SCHED_MLFQ, .preempt = 1", "SCHED_MLFQ, .preempt = 0", "mlfq-newcomer"],
            ["mlfq.rs", "(Wake::Top, Stop::Blocked) => 0", "(_, Stop::Blocked) => 0", "mlfq-wake"],
            [
                "mlfq.rs",
                "(Wake::Top, Stop::Blocked) => 0",
                "(_, Stop::Blocked) => before",
                "mlfq-allotment",
            ],
            ["choose.h", "BOOST] = 100", "BOOST] = 100000", "mlfq-boost"],
        ],
    );
}

#[test]
fn a_kernel_that_hangs_or_panics_gets_that_result() {
    let key = "task.key_for(task.burst())";
    let class = catches(
        "sjf-order cfs-order",
        "[limits]\ntest_seconds = 10",
        &[
            ["cfs.rs", key, "loop {}", "cfs-order"],
            ["cfs.rs", key, "panic!(\"my bug\")", "cfs-order"],
        ],
    );
    assert_has(&class.failures("bug0"), "The kernel hangs");
    assert_has(&class.failures("bug1"), "The kernel panics");
    assert_has(&class.failures("bug1"), "my bug");
    assert_eq!(["bug0", "bug1"].map(|student| class.results(student)["score"].clone()), [1.0, 1.0]);
}

#[test]
fn the_blank_files_compile_and_fail_and_ours_get_full_marks() {
    let class = Class::new("");
    for (student, folder) in [("blank", "course/rust"), ("ours", "policy/src/algorithms")] {
        for name in ["sjf.rs", "cfs.rs"] {
            class.write(
                &format!("in/{student}/{name}"),
                std::fs::read(root().join(folder).join(name)).unwrap(),
            );
        }
    }
    let shipped = std::fs::read_to_string(root().join("course/rust/course.toml")).unwrap();
    class.write("course.toml", crate::replaced(&shipped, r#""../..""#, &format!("{:?}", root())));
    class.grade("--seed 1");
    assert_eq!(
        (class.failures("ours"), &class.results("ours")["score"]),
        (String::new(), &100.0.into())
    );
    let results = class.results("blank");
    assert_eq!(results["output"], "");
    for test in results["tests"].as_array().unwrap() {
        assert_eq!(test["status"], "failed", "{test}");
    }
}
