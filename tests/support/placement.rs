//! How a test's guest shares the host with those of other tests.

use sjfcfs_guest::{Clock, Cores, linux, xv6};

/// Every test's guest is given one of these, so that any tests may run at the same time.
pub trait Placement: Sized {
    fn placed(self, clock: Clock, cores: Cores) -> Self;

    /// Each instruction takes 2^shift ns, so the host's load cannot disturb the guest. Its CPUs
    /// take turns on one core, and divide those instructions.
    fn counting_instructions(self, shift: u8) -> Self {
        self.placed(Clock::Instructions { shift }, Cores::One)
    }

    /// On the real clock, for a test in which nothing depends on how long anything takes.
    /// QEMU is a third quicker when it need not count.
    fn untimed(self) -> Self {
        self.placed(Clock::Real, Cores::One)
    }

    /// On the real clock, with the host to itself, so that its CPUs really run at once.
    fn in_real_time(self) -> Self {
        self.placed(Clock::Real, Cores::All)
    }
}

impl Placement for linux::Machine {
    fn placed(self, clock: Clock, cores: Cores) -> Self {
        Self { clock, cores, ..self }
    }
}

impl Placement for xv6::Machine {
    fn placed(self, clock: Clock, cores: Cores) -> Self {
        Self { clock, cores, ..self }
    }
}
