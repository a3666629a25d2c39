//! cgroups' CPU settings hold. See `cgroups.sh`.

use sjfcfs_guest::linux::{DEFAULT_SERIES, Machine, SERIES};
use sjfcfs_tests::Placement;

use crate::machine;

fn run(machine: Machine, script: &str) {
    crate::run(&machine, &format!("{}\n{script}", include_str!("cgroups.sh")));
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
