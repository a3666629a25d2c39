// SPDX-License-Identifier: GPL-2.0-only

//! The kernel's names and times, as users see them.

use sjfcfs_policy::{MS, Nanos, SECOND};

/// Up to the first zero. A byte that is not UTF-8 is written as `\xff`.
pub fn text_of(bytes: &[u8]) -> String {
    let chunks = bytes.split(|&byte| byte == 0).next().unwrap_or_default().utf8_chunks();
    chunks.map(|chunk| format!("{}{}", chunk.valid(), chunk.invalid().escape_ascii())).collect()
}

pub fn millis(time: Nanos) -> f64 {
    time as f64 / MS as f64
}

pub fn seconds(time: Nanos) -> f64 {
    time as f64 / SECOND as f64
}
