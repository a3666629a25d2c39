//! The scheduler, cross-compiled, on an emulated arm64 machine.

use sjfcfs_guest::linux::{DEFAULT_SERIES, Machine};
use sjfcfs_tests::Placement;

#[test]
#[ignore = "long: make test-full"]
fn it_schedules_on_arm64() {
    let machine =
        Machine::arm64(DEFAULT_SERIES, &["scx_sjfcfs", "stressor"]).unwrap().in_real_time();
    let functions = [include_str!("faults.sh"), include_str!("cgroups.sh")].concat();
    let script = "
        prints '^aarch64$' uname -m
        attach; survive pinned_hogs yield_loops; notice_broken_bound pinned_hogs; detach
        settings_before_and_after_attaching";
    crate::run(&machine, &format!("{functions}\n{script}"));
}
