// SPDX-License-Identifier: GPL-2.0-only

//! Messages for the user.

use std::fmt::Arguments;
use std::io::Write;

/// Prints to standard error. Losing the terminal must not bring the scheduler down.
pub fn log(message: Arguments) {
    _ = std::io::stderr().write_all(format!("scx_sjfcfs: {message}\n").as_bytes());
}
