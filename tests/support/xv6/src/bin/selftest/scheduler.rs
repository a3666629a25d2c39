//! The calls on time and on the scheduler.

use sjfcfs_policy::{Algorithm, MS, Settings};
use xv6_abi::attributes::ProcAttr;
use xv6_abi::realtime::{MAX_REALTIME, RealTime};
use xv6_abi::sched::{SchedOptions, SchedParam};
use xv6_abi::syscall::Call;
use xv6_user::prelude::*;

use crate::{raw, status_of};

crate::tests!(
    a_setting_reads_back_and_a_bad_one_changes_nothing,
    options_read_back_and_bad_ones_change_nothing,
    attributes_read_back_and_are_inherited,
    a_deadline_and_a_period_read_back_and_are_inherited,
    a_command_is_expected_to_run_for_as_long_as_it_last_did,
    waitx_tells_how_long_a_child_ran,
    sleeps_last_as_long_as_asked
);

fn a_setting_reads_back_and_a_bad_one_changes_nothing() {
    let original = sys::sched_get().unwrap();
    let line = "sjf --alpha 0.3 --no-preempt --max-wait 250ms";
    let wanted = Settings::new(Algorithm::Rr).with(line.split(' ')).unwrap();
    sys::sched_set(wanted).unwrap();
    let valid = SchedParam::from(Settings::new(Algorithm::Cfs));
    for bad in [
        SchedParam { algorithm: 99, ..valid },
        SchedParam { alpha: 1_000_001, ..valid },
        SchedParam { preempt: 2, ..valid },
        SchedParam { reserved: 1, ..valid },
        SchedParam { max_wait: -1i64 as u64, ..valid },
    ] {
        assert!(sys::sched_set(bad).is_err(), "{bad:?}");
    }
    assert!(raw(Call::SchedSet, [1 << 40, 0, 0]).is_err());
    assert_eq!(sys::sched_get(), Ok(wanted));
    sys::sched_set_options(original).unwrap();
}

fn options_read_back_and_bad_ones_change_nothing() {
    let original = sys::sched_get().unwrap();
    let wanted = original.with("mlfq --levels 5 --boost off".split(' ')).unwrap();
    sys::sched_set_options(wanted).unwrap();
    for (algorithm, values) in [(Algorithm::Mlfq, [0; 4]), (Algorithm::Lottery, [1, 1, 0, 0])] {
        let (param, options) =
            (SchedParam::from(Settings::new(algorithm)), SchedOptions { values });
        let addresses =
            [(&raw const param).expose_provenance(), (&raw const options).expose_provenance(), 0];
        assert!(raw(Call::SchedSetOptions, addresses).is_err());
    }
    assert_eq!(sys::sched_get(), Ok(wanted));
    sys::sched_set_options(original).unwrap();
}

fn attributes_read_back_and_are_inherited() {
    let are = |priority, nice, tickets| {
        assert_eq!(sys::procattr(0), Ok(ProcAttr { priority, nice, tickets }));
    };
    are(0, 0, 100);
    sys::setnice(0, -5).unwrap();
    are(-5, -5, 305);
    sys::setpriority(sys::getpid(), 60).and(sys::settickets(0, 250)).unwrap();
    let refused = [
        sys::setnice(0, 20),
        sys::setpriority(0, 1 << 15),
        sys::settickets(0, 0),
        sys::settickets(0, -1),
        sys::setnice(-1, 0),
        raw(Call::ProcAttr, [0, 1 << 40, 0]).map(drop),
    ];
    assert!(refused.iter().all(Result::is_err));
    assert_eq!(status_of(|| are(60, -5, 250)), 0);
}

fn a_deadline_and_a_period_read_back_and_are_inherited() {
    let are = |deadline, period| assert_eq!(sys::getrealtime(0), Ok(RealTime { deadline, period }));
    are(0, 0);
    sys::setdeadline(0, 5 * MS).and(sys::setperiod(sys::getpid(), MAX_REALTIME)).unwrap();
    let refused = [
        sys::setdeadline(0, MAX_REALTIME + 1),
        sys::setperiod(0, u64::MAX),
        sys::setperiod(-1, MS),
        sys::proclevel(-1).map(drop),
        raw(Call::GetRealTime, [0, 1 << 40, 0]).map(drop),
    ];
    assert!(refused.iter().all(Result::is_err));
    assert_eq!(status_of(|| are(5 * MS, MAX_REALTIME)), 0);
    sys::setdeadline(0, 0).and(sys::setperiod(0, 0)).unwrap();
    are(0, 0);
}

fn a_command_is_expected_to_run_for_as_long_as_it_last_did() {
    let original = sys::sched_get().unwrap();
    sys::sched_set(Settings::new(Algorithm::Auto)).unwrap();
    let estimate_of = |time| {
        let pid = sys::spawn(|| {
            sys::exec("/spin", &["spin", time]);
            1
        });
        let info = || xv6_user::processes::find(pid.unwrap()).unwrap();
        // It has its new name just before it has the history.
        while !info().name.starts_with(b"spin") || info().burst < 20 * MS {
            sys::sleep_until(sys::clock() + MS);
        }
        let estimate = info().estimate;
        assert_eq!(pid.and_then(sys::wait_for), Ok(0));
        estimate / (100 * MS)
    };
    assert_eq!(["650ms", "350ms", "650ms", "350ms"].map(estimate_of)[2..], [6, 3]);
    sys::sched_set_options(original).unwrap();
}

fn waitx_tells_how_long_a_child_ran() {
    let pid = sys::spawn(|| {
        sys::pause(2);
        xv6_user::processes::spin(3 * sys::sysinfo().tick);
        7
    });
    assert!(raw(Call::Waitx, [0, 0, 1 << 40]).is_err());
    let ended = sys::waitx().unwrap();
    assert!((Ok(ended.pid), ended.status) == (pid, 7) && (3..=4).contains(&ended.ran), "{ended:?}");
    assert!(sys::waitx().is_err());
}

fn sleeps_last_as_long_as_asked() {
    let ticks = sys::uptime();
    sys::pause(2);
    assert!(sys::uptime() >= ticks + 2);
    let time = sys::clock() + 3 * MS;
    sys::sleep_until(time);
    assert!(sys::clock() >= time);
    assert_eq!(raw(Call::Pause, [usize::MAX, 0, 0]), Ok(0), "a negative pause is none");
}
