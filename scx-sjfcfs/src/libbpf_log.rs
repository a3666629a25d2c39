// SPDX-License-Identifier: GPL-2.0-only

//! What libbpf has to say: printed if that is asked for, and kept to explain a failure.

use std::sync::Mutex;

use libbpf_rs::PrintLevel;

/// The end of the verifier's log, which says why it refused the program.
static REFUSAL: Mutex<String> = Mutex::new(String::new());

pub fn listen(verbosity: u8) {
    libbpf_rs::set_print(Some(match verbosity {
        0 => (PrintLevel::Warn, keep_refusal as _),
        1 => (PrintLevel::Info, print as _),
        _ => (PrintLevel::Debug, print as _),
    }));
}

fn print(_: PrintLevel, message: String) {
    eprint!("{message}");
}

fn keep_refusal(_: PrintLevel, message: String) {
    if let Some((log, _)) = message.split_once("-- END PROG LOAD LOG --") {
        let lines: Vec<_> = log.lines().collect();
        *REFUSAL.lock().unwrap() = lines[lines.len().saturating_sub(4)..].join("\n") + "\n";
    }
}

/// Whole lines, or nothing.
pub fn refusal() -> String {
    REFUSAL.lock().unwrap().clone()
}
