//! cgroups' CPU settings hold. See `cgroups.sh`.

use sjfcfs_guest::linux::{DEFAULT_SERIES, SERIES};

fn run(kernel: &str, script: &str) {
    crate::run(&crate::machine(kernel), &format!("{}\n{script}", include_str!("cgroups.sh")));
}

#[test]
fn settings_count_whenever_they_are_made() {
    run(DEFAULT_SERIES, "settings_before_and_after_attaching");
}

#[test]
fn throttled_tasks_do_not_trip_the_watchdog_and_can_be_killed() {
    run(DEFAULT_SERIES, "smallest_quota_with_hundreds_of_tasks");
}

#[test]
fn throttled_tasks_do_not_stall_rcu() {
    run(DEFAULT_SERIES, "throttled_readers_do_not_stall_rcu");
}

#[test]
fn what_cannot_be_honoured_is_named() {
    run(DEFAULT_SERIES, "what_is_not_honoured_is_named; files_that_cannot_be_watched_or_read");
}

#[test]
#[ignore = "long: make test-full"]
fn settings_count_on_every_kernel() {
    for kernel in SERIES.into_iter().filter(|&kernel| kernel != DEFAULT_SERIES) {
        println!("Linux {kernel}");
        run(kernel, "settings_before_and_after_attaching; smallest_quota_with_hundreds_of_tasks");
        run(kernel, "throttled_readers_do_not_stall_rcu");
    }
}
