//! The calls on time and on the scheduler.

use sjfcfs_policy::{Algorithm, MS, Settings};
use xv6_abi::sched::SchedParam;
use xv6_abi::syscall::Call;
use xv6_user::prelude::*;

use crate::raw;

crate::tests!(a_setting_reads_back_and_a_bad_one_changes_nothing, sleeps_last_as_long_as_asked);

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
    sys::sched_set(original).unwrap();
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
