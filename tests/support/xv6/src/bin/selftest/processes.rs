//! fork, exit, wait and kill.

use sjfcfs_policy::MS;
use xv6_abi::param::NPROC;
use xv6_abi::syscall::Call;
use xv6_user::prelude::*;
use xv6_user::processes::find;

use crate::{KILLED, raw, status_of};

crate::tests!(
    wait_returns_each_child_once,
    wait_keeps_the_child_if_its_pointer_is_bad,
    init_adopts_and_collects_orphans,
    kill_ends_a_process_whatever_it_is_doing,
    init_cannot_be_killed,
    a_full_process_table_fails_fork,
    unknown_calls_and_instructions_are_refused,
);

fn wait_returns_each_child_once() {
    let mut started: Vec<_> = (0..10).map(|n| (sys::spawn(|| n).unwrap(), n)).collect();
    let mut ended: Vec<_> = core::iter::from_fn(|| sys::wait().ok()).collect();
    started.sort_unstable();
    ended.sort_unstable();
    assert_eq!(ended, started);
}

fn wait_keeps_the_child_if_its_pointer_is_bad() {
    let child = sys::spawn(|| 7).unwrap();
    assert!(raw(Call::Wait, [1 << 40, 0, 0]).is_err());
    assert_eq!(sys::wait(), Ok((child, 7)));
}

fn init_adopts_and_collects_orphans() {
    let orphan = status_of(|| {
        let sleeper = || {
            sys::pause(u32::MAX);
            0
        };
        sys::exit(sys::spawn(sleeper).unwrap())
    });
    assert_eq!(find(orphan).unwrap().parent, 1);
    sys::kill(orphan).unwrap();
    while find(orphan).is_some() {
        sys::sleep_until(sys::clock() + MS);
    }
}

fn kill_ends_a_process_whatever_it_is_doing() {
    let activities: [fn(); 5] = [
        || xv6_user::processes::spin(u64::MAX / 2),
        || sys::pause(u32::MAX),
        || _ = sys::read(sys::STDIN, &mut [0]),
        || _ = sys::read(sys::pipe().unwrap()[0], &mut [0]),
        || _ = sys::write(sys::pipe().unwrap()[1], &[0; 4096]),
    ];
    for (activity, delay) in activities.into_iter().flat_map(|a| [(a, 0), (a, 5 * MS)]) {
        let child = sys::spawn(|| {
            activity();
            0
        });
        sys::sleep_until(sys::clock() + delay);
        sys::kill(child.unwrap()).unwrap();
        assert_eq!(sys::wait_for(child.unwrap()), Ok(KILLED));
    }
}

fn init_cannot_be_killed() {
    for pid in [1, 0, -1, i32::MAX] {
        assert!(sys::kill(pid).is_err());
    }
}

fn a_full_process_table_fails_fork() {
    let room = NPROC - sys::procinfo().len();
    assert_eq!(core::iter::from_fn(|| sys::spawn(|| 0).ok()).count(), room);
    assert_eq!(core::iter::from_fn(|| sys::wait().ok()).count(), room);
    assert_eq!(status_of(|| ()), 0);
}

fn unknown_calls_and_instructions_are_refused() {
    for number in [0, 62, 63, 1 << 32 | 1, usize::MAX] {
        // SAFETY: there are no such calls.
        assert!(unsafe { sys::raw(number, [0; 3]) }.is_err());
    }
    // SAFETY: user mode may not do this, so it has no effect but to end the child.
    assert_eq!(status_of(|| unsafe { core::arch::asm!("csrw satp, zero") }), KILLED);
}
