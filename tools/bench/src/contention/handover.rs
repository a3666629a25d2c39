//! Services in which one task hands something to another, and waits for it.

use std::io::{Error, Result};
use std::ptr::null_mut;

use sjfcfs_common::clock;
use sjfcfs_policy::{MS, Nanos, US};

use super::processes::{start_dependent, with_threads};
use super::shared::Bell;
use super::stopwatch::Stopwatch;
use crate::load::spin_for;
use crate::os::{self, check};
use crate::shared_clock::end_turn;

/// Between a client and the thread that serves it.
#[derive(Default)]
struct Line {
    request: Bell,
    reply: Bell,
}

impl Line {
    fn call(&self) {
        self.request.ring();
        self.reply.wait();
    }

    fn answer(&self, work: Nanos) {
        self.request.wait();
        spin_for(work);
        self.reply.ring();
    }
}

/// Each member of a group pauses for a little longer than the last, so that they drift apart.
pub fn heartbeat(watch: Stopwatch, job: Nanos, member: u64) -> Result<()> {
    const CHECK: usize = 0;
    const JOB: usize = 1;
    let requests = [(JOB, job), (JOB, job), (JOB, job), (CHECK, 100 * US)].into_iter().cycle();
    let line = Line::default();
    let serve = |_| requests.clone().for_each(|(_, work)| line.answer(work));
    with_threads(1, serve, || {
        for (kind, _) in requests.clone() {
            clock::sleep_until(clock::now() + (10 + member % 4) * MS);
            watch.time(kind, clock::now(), || line.call());
        }
    })
}

pub fn idle_helper(watch: Stopwatch, work: Nanos, pause: Nanos) -> Result<()> {
    let line = Line::default();
    let help = |_| {
        if os::make_idle(0).is_ok() {
            loop {
                line.answer(work);
            }
        }
    };
    with_threads(1, help, || {
        loop {
            clock::sleep_until(clock::now() + pause);
            watch.time(0, clock::now(), || line.call());
        }
    })
}

/// Signals that are sent while one is pending are lost, so the rate is that of the receiver's turns.
pub fn signals(watch: Stopwatch) -> Result<()> {
    // SAFETY: a set is plain integers, and the calls touch nothing else.
    let wanted = unsafe {
        let mut set = std::mem::zeroed();
        libc::sigemptyset(&mut set);
        libc::sigaddset(&mut set, libc::SIGUSR1);
        check(libc::sigprocmask(libc::SIG_BLOCK, &set, null_mut()))?;
        set
    };
    let receiver = std::process::id() as libc::pid_t;
    start_dependent(|| {
        loop {
            // SAFETY: touches no memory.
            check(unsafe { libc::kill(receiver, libc::SIGUSR1) })?;
            end_turn();
        }
    })?;
    loop {
        // SAFETY: the call reads the set, and writes only to the number.
        match watch.time(0, clock::now(), || unsafe { libc::sigwait(&wanted, &mut 0) }) {
            0 => {}
            error => return Err(Error::from_raw_os_error(error)),
        }
    }
}
