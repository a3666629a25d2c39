//! The scheduler is never ejected, and keeps its wait bound. See `faults.sh`.

use std::time::Duration;

use sjfcfs_guest::linux::{CPU_MODEL, DEFAULT_SERIES, Machine, SERIES};
use sjfcfs_tests::Placement;

use crate::machine;

const ON_ANY_MACHINE: &str = "stress_ng pinned_hogs unlimited_slices real_time_ticks affinity_flips cgroup_churn yield_loops live_switches";
/// On the real clock, the host may delay each timer interrupt by milliseconds, and a wait in
/// these adds that up over hundreds of turns. So it is judged on the instruction clock.
const LONG_QUEUES: &str = "five_hundred_pinned two_thousand_tasks";
const ON_SEVERAL_CPUS: &str = "hotplug real_time_hog";

fn run(mut machine: Machine, script: &str) {
    // khugepaged runs at nice 19, so its share allows it a longer wait than the bound.
    machine.boot_options += " transparent_hugepage=never";
    crate::run(&machine, &format!("{}\n{script}", include_str!("faults.sh")));
}

fn survives(machine: Machine, flags: &str, faults: &[&str]) {
    run(machine, &format!("attach {flags}; survive {}; detach", faults.join(" ")));
}

/// Every fault that two CPUs allow.
fn survives_all(machine: Machine, flags: &str) {
    let faults = [ON_ANY_MACHINE, "storms", ON_SEVERAL_CPUS].join(" ");
    run(
        machine,
        &format!(
            "attach {flags}; survive {faults}; stay_attached nice_levels {LONG_QUEUES}; detach"
        ),
    );
}

fn with(cpus: &str, boot_options: &str) -> Machine {
    let mut machine = machine(DEFAULT_SERIES).in_real_time();
    machine.cpus = cpus.into();
    machine.boot_options += &format!(" {boot_options}");
    machine
}

/// In these, what one CPU does races with what the other does.
#[test]
fn it_survives_stress_ng_races_and_attaching_under_load() {
    let script = "
        attach_before_younger_hogs
        survive stress_ng affinity_flips cgroup_churn hotplug
        detach
        attach_cycles 2";
    run(with("2,sockets=32,cores=2,maxcpus=64", ""), script);
}

/// It goes on from `classroom.sh`, to save attaching again.
#[test]
fn every_policy_keeps_the_wait_bound_and_follows_nice() {
    let script = "
        survive pinned_hogs real_time_ticks yield_loops
        stay_attached nice_levels
        notice_broken_bound pinned_hogs
        detach";
    let script = [include_str!("classroom.sh"), script].concat();
    run(with("2", "").counting_instructions(4), &script);
}

#[test]
#[ignore = "long: make test-full"]
fn every_fault_can_catch_a_broken_wait_bound() {
    let faults = [ON_ANY_MACHINE, ON_SEVERAL_CPUS].join(" ");
    let script =
        format!("attach; notice_broken_bound {faults}; detach; notice_missing_bound storms");
    run(with("2", ""), &script);
}

#[test]
#[ignore = "long: make test-full"]
fn the_wait_bound_holds_in_long_queues() {
    let script =
        format!("attach; survive {LONG_QUEUES}; detach; notice_missing_bound {LONG_QUEUES}");
    run(with("2", "").counting_instructions(3), &script);
}

#[test]
#[ignore = "long: make test-full"]
fn it_survives_eight_thousand_hogs_on_one_cpu() {
    run(with("1", "").counting_instructions(4), "attach; eight_thousand_hogs; detach");
}

#[test]
#[ignore = "long: make test-full"]
fn it_survives_every_fault_on_every_kernel() {
    for kernel in SERIES {
        println!("Linux {kernel}");
        survives_all(machine(kernel).in_real_time(), "");
    }
}

#[test]
#[ignore = "long: make test-full"]
fn it_survives_with_a_queue_for_each_cpu() {
    survives_all(with("2", ""), "--domain-cpus 1");
}

#[test]
#[ignore = "long: make test-full"]
fn it_survives_on_one_cpu() {
    run(
        with("1", ""),
        &format!("attach; survive {ON_ANY_MACHINE}; stay_attached nice_levels; detach"),
    );
}

#[test]
#[ignore = "long: make test-full"]
fn it_survives_with_the_tick_stopped() {
    let tickless =
        "[ $(cat /sys/devices/system/cpu/nohz_full) = 1 ] || fail 'the tick is not stopped'";
    run(
        with("2", "nohz_full=1"),
        &format!("{tickless}; attach; survive pinned_hogs unlimited_slices; detach"),
    );
}

#[test]
#[ignore = "long: make test-full"]
fn it_survives_on_two_numa_nodes_with_smt() {
    let mut machine = with("8,sockets=2,cores=2,threads=2", "");
    let node = |n: u32| {
        format!(
            "-object memory-backend-ram,id=m{n},size=1G -numa node,memdev=m{n},cpus={}-{}",
            4 * n,
            4 * n + 3
        )
    };
    let arguments = format!("-cpu {CPU_MODEL},vendor=GenuineIntel {} {}", node(0), node(1));
    machine.extra = arguments.split(' ').map(String::from).collect();
    let domains = r"prints 'domains: \[\[0, 1, 2, 3\], \[4, 5, 6, 7\]\]' cat scheduler.log";
    let faults = [ON_ANY_MACHINE, ON_SEVERAL_CPUS, "storms"].join(" ");
    // Eight CPUs share the host's two cores, so each may stand still for a while.
    run(
        machine,
        &format!(
            "SLACK=1500; attach -v; {domains}; survive {faults}; stay_attached five_hundred_pinned; detach"
        ),
    );
}

#[test]
#[ignore = "long: make test-full"]
fn it_survives_tasks_that_have_no_context() {
    survives(with("2", ""), "--forget-every 3", &["stress_ng storms yield_loops"]);
}

#[test]
#[ignore = "long: make test-full"]
fn every_kernel_attaches_it_beside_younger_hogs() {
    for kernel in SERIES {
        println!("Linux {kernel}");
        run(machine(kernel).in_real_time(), "attach_before_younger_hogs; detach");
    }
}

#[test]
#[ignore = "long: make test-full"]
fn it_attaches_and_detaches_fifty_times_under_load() {
    // The verifier takes up to 20 s each time.
    run(Machine { limit: Duration::from_secs(1800), ..with("2", "") }, "attach_cycles 50");
}

#[test]
#[ignore = "long: make test-full"]
fn it_survives_half_an_hour_of_mixed_faults() {
    let faults = [ON_ANY_MACHINE, ON_SEVERAL_CPUS, "storms"].join(" ");
    let background = "stressor tick 4 1900 >/dev/null & stressor yield 1 1900 >/dev/null &";
    let soak = format!(
        "end=$(($(date +%s) + 1800)); while [ $(date +%s) -lt $end ]; do
            survive {faults}; stay_attached five_hundred_pinned
        done"
    );
    let machine = Machine { limit: Duration::from_secs(2400), ..with("2", "") };
    run(machine, &format!("attach; {background} {soak}; detach"));
}
