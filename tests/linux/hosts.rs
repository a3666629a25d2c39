//! Machines that are not two equal CPUs. See `hosts.sh`.

use std::time::Duration;

use sjfcfs_guest::linux::{CPU_MODEL, DEFAULT_SERIES, Machine, SERIES};
use sjfcfs_tests::Placement;

use crate::lab::{benchmark, for_benchmark};
use crate::machine;

/// The one that is built here, with veth, core scheduling and the accounting of interrupts.
const OWN_KERNEL: &str = "6.12";

fn run(machine: Machine, script: &str) {
    crate::run(&machine, &format!("{}\n{script}", include_str!("hosts.sh")));
}

fn with_cpus(cpus: &str) -> Machine {
    Machine { cpus: cpus.into(), ..machine(DEFAULT_SERIES) }
}

/// QEMU gives only Intel's CPUs a second thread.
fn with_smt(kernel: &str, cpus: &str) -> Machine {
    let extra = vec!["-cpu".into(), format!("{CPU_MODEL},vendor=GenuineIntel")];
    Machine { cpus: cpus.into(), extra, ..machine(kernel) }
}

#[test]
fn consumers_wait_for_producers_on_one_cpu() {
    run(with_cpus("1"), "attach; consumers_wait_for_producers; detach");
}

#[test]
fn hogs_do_not_share_a_core_while_another_is_idle() {
    let script = "attach --domain-cpus 4; hogs_get_whole_cores; running_siblings_part; detach";
    run(with_smt(DEFAULT_SERIES, "8,cores=4,threads=2"), script);
}

#[test]
fn long_work_moves_to_a_fast_core_and_idle_work_to_a_slow_one() {
    let script = "
        pretend_capacity 0 400; pretend_capacity 1 1024
        attach; moves 0 1; moves 1 0 chrt --idle 0; detach";
    run(with_cpus("2"), script);
}

#[test]
fn frequency_hints_follow_the_load() {
    run(
        with_cpus("2").untimed(),
        "frequency_follows_the_load; frequency_follows_the_load --partial",
    );
}

/// The kernel refuses a program for which its verifier takes a million steps, and loading takes
/// time in proportion to them.
#[test]
fn the_verifier_keeps_to_its_budget_and_cpus_that_share_no_cache_share_a_domain() {
    let script =
        r"is_verified_within 100000 300000; prints 'domains: \[\[0, 1\]\]' cat verbose.log";
    run(with_cpus("2,sockets=2").untimed(), script);
}

#[test]
fn it_explains_isolcpus_and_quotes_the_kernel_otherwise() {
    let mut machine = with_cpus("2").untimed();
    machine.boot_options += " isolcpus=1";
    let script = r#"
        refuses 'isolcpus= has isolated CPUs 1' sh -c 'scx_sjfcfs; echo $? >status; false'
        prints '^3$' cat status
        echo >none
        mount -o bind none $CPUS/isolated
        refuses 'Its log says: sched_ext: Not compatible' scx_sjfcfs"#;
    run(machine, script);
}

#[test]
fn it_attaches_again_when_the_kernel_asks() {
    run(with_cpus("2").untimed(), "a_cpu_goes_while_it_loads");
}

const WAKE_UPS: &str = "
    attach
    a_packet_wakes_its_server_at_once
    a_packet_wakes_its_server_at_once taskset -c 1
    consumers_wait_for_producers taskset -c 1
    detach";

#[test]
fn a_pinned_consumer_waits_for_its_producer_but_a_server_does_not_for_the_task_interrupted() {
    run(machine(DEFAULT_SERIES), &format!("use_loopback; {WAKE_UPS}"));
}

/// Kernels keep the count of interrupts in different places.
#[test]
#[ignore = "long: make test-full"]
fn interrupts_are_told_from_system_calls_on_every_kernel() {
    for kernel in SERIES {
        println!("Linux {kernel}");
        let network = if kernel == OWN_KERNEL { "use_veth" } else { "use_loopback" };
        run(machine(kernel), &format!("{network}; {WAKE_UPS}"));
    }
}

#[test]
#[ignore = "long: make test-full"]
fn interrupts_are_not_charged_to_bursts() {
    run(machine(OWN_KERNEL), "use_veth; attach; interrupts_are_not_in_bursts; detach");
}

#[test]
#[ignore = "long: make test-full"]
fn core_scheduling_starves_nobody() {
    // After forcing a CPU to idle, this kernel can find a stale flag of its own, and warns.
    let script = "
        attach --max-wait 100ms
        for setting in rr sjf cfs auto; do
            scx_sjfcfs set --alg $setting --max-wait 100ms
            core_scheduling_starves_nobody
        done
        detach
        dmesg -c | grep WARNING | grep -v pick_task_scx && fail 'the kernel warned'
        true";
    run(with_smt(OWN_KERNEL, "2,cores=1,threads=2").in_real_time(), script);
}

#[test]
#[ignore = "long: make test-full"]
fn idle_cpus_do_not_walk_a_queue_of_tasks_that_they_may_not_run() {
    run(with_cpus("4").in_real_time(), "confined_hogs_cost_others_nothing");
}

/// The hooks' own time is their count of instructions, as long as no other CPU runs meanwhile. So
/// one thread naps and may have any CPU, and then ten take turns on one. On this clock QEMU takes
/// about five minutes to bring 64 CPUs online.
#[test]
#[ignore = "long: make test-full"]
fn the_hooks_take_as_many_instructions_for_a_switch_with_64_cpus_online_as_with_4() {
    let [few, many] = [4, 64].map(|cpus| {
        let limit = Duration::from_secs(1800);
        let machine = Machine { cpus: cpus.to_string(), limit, ..for_benchmark(0) };
        let script = format!(
            r#"[ $(nproc) = {cpus} ]
            bench='sjfcfs bench --runs 1 --seconds 2 --schedulers auto'
            $bench --json free --only cost-1
            taskset -c 1 $bench --json pinned --only cost-10
            echo "{{\"series\": [$(cat free), $(cat pinned)]}}" >json"#
        );
        let runs = benchmark(&machine, &script).1;
        [0, 1].map(|run| runs[run]["series"][0]["median"].as_f64().unwrap())
    });
    println!("{few:.0?} instructions, and {many:.0?}");
    assert!(few.into_iter().zip(many).all(|(few, many)| few > 0.0 && many <= 1.2 * few));
}

#[test]
#[ignore = "long: make test-full"]
fn a_switch_takes_as_many_steps_with_512_possible_cpus_as_with_8() {
    let steps = |possible: u32| -> f64 {
        let mut machine =
            with_cpus(&format!("4,sockets={},cores=4,maxcpus={possible}", possible / 4))
                .in_real_time();
        let arguments = "-M q35 -device intel-iommu,intremap=on,eim=on";
        machine.extra = arguments.split(' ').map(String::from).collect();
        let script = format!(
            "{}\n{}\nprints '^0-{}$' cat $CPUS/possible
            attach --alg cfs; probe_steps; steps_for_each_switch 0-3",
            include_str!("checks.sh"),
            include_str!("hosts.sh"),
            possible - 1
        );
        machine.run(&script).unwrap().trim().parse().unwrap()
    };
    let [few, many] = [8, 512].map(steps);
    println!("{few} steps, and {many}");
    assert!(few > 0.0 && many <= 1.25 * few + 1.0);
}
