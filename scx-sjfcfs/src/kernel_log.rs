// SPDX-License-Identifier: GPL-2.0-only

//! What the kernel logs about sched_ext, which is where it says why it refused a scheduler.

use std::fs::File;
use std::io::{ErrorKind, Read, Seek, SeekFrom};
use std::os::unix::fs::OpenOptionsExt;

/// `None` where the log cannot be read.
pub struct KernelLog(Option<File>);

impl KernelLog {
    /// Passes over all that has been logged so far.
    pub fn from_now() -> Self {
        let file = File::options().read(true).custom_flags(libc::O_NONBLOCK).open("/dev/kmsg");
        Self(file.ok().filter(|mut file| file.seek(SeekFrom::End(0)).is_ok()))
    }

    /// The first line about sched_ext since then. Later ones only elaborate.
    pub fn first_line(&self) -> Option<String> {
        let (mut file, mut record) = (self.0.as_ref()?, [0; 8192]);
        loop {
            let length = match file.read(&mut record) {
                // Some records were overwritten.
                Err(error) if error.kind() == ErrorKind::BrokenPipe => continue,
                length => length.ok().filter(|&length| length > 0)?,
            };
            let text = String::from_utf8_lossy(&record[..length]);
            let line = text.lines().next().and_then(|line| line.split_once(';'));
            if let Some((_, message)) = line.filter(|(_, message)| message.contains("sched_ext")) {
                return Some(message.into());
            }
        }
    }
}
