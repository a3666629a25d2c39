//! The five policies that courses teach.

use sjfcfs_guest::linux::DEFAULT_SERIES;

use crate::{machine, run};

#[test]
fn they_keep_the_wait_bound_and_follow_nice() {
    let script = format!("{}\n{}", include_str!("faults.sh"), include_str!("classroom.sh"));
    run(&machine(DEFAULT_SERIES), &script);
}
