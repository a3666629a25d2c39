//! cgroups' CPU settings hold. See `cgroups.sh`.

use sjfcfs_guest::linux::{DEFAULT_SERIES, Machine, SERIES};
use sjfcfs_tests::Placement;

use crate::machine;

fn run(machine: Machine, script: &str) {
    crate::run(&machine, &format!("{}\n{script}", include_str!("cgroups.sh")));
}

const FROM_6_18: &str = "no_task_is_held_with_a_lock; system_calls_keep_to_a_quota";
const ON_ANY_KERNEL: &str =
    "idle_groups_keep_their_order_and_weight; a_critical_group_goes_first_within_its_share";

fn on_one_cpu(kernel: &str) -> Machine {
    Machine { cpus: "1".into(), ..machine(kernel) }
}

#[test]
fn settings_count_whenever_they_are_made() {
    run(machine(DEFAULT_SERIES).counting_instructions(4), "settings_before_and_after_attaching");
}

#[test]
fn throttled_tasks_neither_trip_the_watchdog_nor_stall_rcu_and_can_be_killed() {
    run(machine(DEFAULT_SERIES), "throttling_does_no_harm");
}

#[test]
fn a_quota_holds_no_lock_and_idle_and_critical_groups_keep_their_order() {
    run(on_one_cpu(DEFAULT_SERIES), &format!("attach; {FROM_6_18}; {ON_ANY_KERNEL}; detach"));
}

#[test]
#[ignore = "long: make test-full"]
fn containers_are_kept_alike_on_every_kernel() {
    for kernel in SERIES.into_iter().filter(|&kernel| kernel != DEFAULT_SERIES) {
        println!("Linux {kernel}");
        let (is_old, quota) = (["6.12", "6.16"].contains(&kernel), "system_calls_keep_to_a_quota");
        let script = match is_old {
            true => format!("attach; {quota}; {ON_ANY_KERNEL}; detach"),
            false => format!("attach; {FROM_6_18}; {ON_ANY_KERNEL}; detach; idle_counts_unmounted"),
        };
        run(on_one_cpu(kernel), &script);
    }
}

#[test]
fn sessions_crowds_and_new_weights_have_their_shares() {
    let script = "attach; sessions_share_equally; a_new_weight_counts_at_once; a_crowd_keeps_to_a_tiny_quota; detach";
    run(on_one_cpu(DEFAULT_SERIES).counting_instructions(2), script);
}

#[test]
#[ignore = "long: make test-full"]
fn on_the_newest_kernel_a_crowd_keeps_to_its_quota() {
    run(
        on_one_cpu("7.3").counting_instructions(2),
        "attach; a_crowd_keeps_to_a_tiny_quota; detach",
    );
}

#[test]
fn what_cannot_be_honoured_is_named() {
    run(
        machine(DEFAULT_SERIES),
        "what_is_not_honoured_is_named; files_that_cannot_be_watched_or_read",
    );
}

#[test]
#[ignore = "long: make test-full"]
fn settings_count_on_every_kernel() {
    for kernel in SERIES {
        println!("Linux {kernel}");
        let script = "settings_before_and_after_attaching; throttling_does_no_harm";
        run(machine(kernel).in_real_time(), script);
    }
}
