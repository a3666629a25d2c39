//! The processes that are waiting for one thing, so that a wake-up need not
//! search the process table for them.

use core::sync::atomic::{AtomicU64, Ordering::SeqCst};

use xv6_abi::param::NPROC;

use crate::cpu::InterruptsOff;
use crate::error::{Error, Result};
use crate::{process, sched};

/// One bit for each slot of the process table.
pub struct WaitQueue([AtomicU64; NPROC.div_ceil(64)]);

impl WaitQueue {
    pub const fn new() -> Self {
        Self([const { AtomicU64::new(0) }; _])
    }

    /// Sleeps until `ready` gives an answer. Whoever changes what it looks at must
    /// then call [`Self::wake_all`]. The process joins the queue before it looks,
    /// so a change is either seen or followed by a wake-up.
    pub fn wait_for<T>(&self, mut ready: impl FnMut() -> Option<T>) -> T {
        let me = sched::current();
        let (word, bit) = (&self.0[me / 64], 1 << (me % 64));
        loop {
            word.fetch_or(bit, SeqCst);
            if let Some(answer) = ready() {
                word.fetch_and(!bit, SeqCst);
                return answer;
            }
            sched::sleep();
        }
    }

    /// [`Self::wait_for`] something that may never happen.
    pub fn wait_unless_killed<T>(&self, mut ready: impl FnMut() -> Option<Result<T>>) -> Result<T> {
        self.wait_for(|| if process::is_killed() { Some(Err(Error::Killed)) } else { ready() })
    }

    pub fn wake_all(&self) {
        // If the first to wake took this CPU, the others would sleep until the waker ran again.
        let _off = InterruptsOff::new();
        for (index, word) in self.0.iter().enumerate() {
            let mut waiting = word.swap(0, SeqCst);
            while waiting != 0 {
                sched::wake(index * 64 + waiting.trailing_zeros() as usize);
                waiting &= waiting - 1;
            }
        }
    }
}
