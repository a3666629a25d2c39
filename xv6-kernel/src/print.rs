//! The kernel's own messages.

use core::fmt::{Arguments, Write};

use crate::device::uart::{Transmitter, UART};

macro_rules! println {
    ($($arg:tt)*) => { $crate::print::line(format_args!($($arg)*)) };
}

/// Says why the machine cannot go on, and turns it off. For faults that are not
/// the kernel's, such as a missing disk; its own are panics.
macro_rules! fatal {
    ($($arg:tt)*) => {{
        println!("xv6: {}", format_args!($($arg)*));
        $crate::device::power_off(1)
    }};
}

pub fn line(message: Arguments) {
    _ = writeln!(UART.lock(), "{message}");
}

/// For a panic, which may have happened with the lock held.
pub fn without_lock(message: Arguments) {
    _ = Transmitter.write_fmt(message);
}
