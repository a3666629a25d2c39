//! Operating the scheduler, and what it says when it cannot run.

use sjfcfs_guest::linux::{DEFAULT_SERIES, Machine, SERIES};
use sjfcfs_tests::Placement;

use crate::{machine, run};

#[test]
fn the_commands_work_and_their_errors_are_clear() {
    run(&machine(DEFAULT_SERIES).untimed(), include_str!("commands.sh"));
}

#[test]
#[ignore = "long: make test-full"]
fn the_commands_work_on_every_kernel() {
    for kernel in SERIES {
        run(&machine(kernel).in_real_time(), include_str!("commands.sh"));
    }
}

#[test]
fn it_explains_a_host_that_cannot_run_it() {
    // Each mount makes the guest look like such a host.
    let script = "
        mount -t tmpfs none /sys/kernel
        refuses 'make linux' scx_sjfcfs
        mkdir -p /sys/kernel/sched_ext/root
        echo enabled >/sys/kernel/sched_ext/state
        echo lavd >/sys/kernel/sched_ext/root/ops
        mkdir -p /run/scx/root
        echo theirs >/run/scx/root/stats
        refuses 'another scheduler, lavd, is attached' scx_sjfcfs
        prints theirs cat /run/scx/root/stats
        umount /sys/kernel
        echo '#1 SMP PREEMPT_RT' >version
        mount -o bind version /proc/sys/kernel/version
        refuses 'PREEMPT_RT kernel' sh -c 'scx_sjfcfs; echo $? >status; false'
        prints '^3$' cat status
        umount /proc/sys/kernel/version
        echo junk >btf
        mount -o bind btf /sys/kernel/btf/vmlinux
        refuses 'BTF is missing or malformed' scx_sjfcfs";
    run(&machine(DEFAULT_SERIES).untimed(), script);
}

#[test]
#[ignore = "long: make test-full"]
fn it_explains_a_kernel_with_malformed_btf() {
    run(&machine("7.1.13").untimed(), "refuses 'BTF is malformed' scx_sjfcfs");
}

#[test]
#[ignore = "long: make test-full"]
fn it_attaches_again_after_an_rcu_stall_gets_it_ejected() {
    // The kernel's RCU thread is an ordinary task, so this one keeps it from running.
    let script = "
        echo 3 >/sys/module/rcupdate/parameters/rcu_cpu_stall_timeout
        attach
        chrt -f 10 stressor hog 1 8 >/dev/null
        eventually grep -q 'RCU.*attaching again' scheduler.log
        eventually sh -c 'scx_sjfcfs status | grep \"restarts 1\"'
        detach >/dev/null
        dmesg -c >/dev/null";
    run(&Machine { cpus: "1".into(), ..machine("6.18") }, script);
}

/// The timer gives the pinned task back to its CPU every few milliseconds.
#[test]
#[ignore = "long: make test-full"]
fn a_task_pinned_beside_two_real_time_ones_is_not_enqueued_again_and_again() {
    let script = "
        attach --alg cfs --max-wait 10ms
        taskset -c 1 stressor hog 1 12 >/dev/null &
        sleep 0.5
        chrt -f 20 taskset -c 1 stressor tick 1 8 >/dev/null &
        chrt -f 10 taskset -c 1 stressor hog 1 8 >/dev/null
        was_not_ejected
        detach";
    run(&machine("7.3"), script);
}

/// On this kernel, nothing can make a real-time task leave a CPU to a task pinned there.
#[test]
#[ignore = "long: make test-full"]
fn it_attaches_again_after_a_real_time_hog_gets_it_ejected() {
    let script = "
        export SCX_TIMEOUT_MS=3000
        attach --alg sjf --alpha 0.25
        taskset -c 1 stressor hog 1 8 >/dev/null &
        sleep 0.5
        chrt -f 10 taskset -c 1 stressor hog 1 6 >/dev/null
        eventually grep -q 'stall.*attaching again' scheduler.log
        prints 'ready wait=[0-9]{7}us estimate=.* share=' cat scheduler.log
        prints 'sjf --alpha 0.25 .*restarts [1-9]' scx_sjfcfs status
        detach >/dev/null
        dmesg -c >/dev/null";
    run(&machine("6.18").in_real_time(), script);
}
