//! Being asked to stop.

use anyhow::Result;
use nix::sys::signal::{SigHandler, Signal, signal};

/// As a shell reports a command that Ctrl-C has ended.
pub const INTERRUPTED: u8 = 130;

/// Calls `stop`, from a new thread, at Ctrl-C, SIGTERM, and a hang-up unless `nohup` has said to ignore that.
pub fn on_stop(stop: impl FnMut() + Send + 'static) -> Result<()> {
    // SAFETY: ignoring a signal runs no code.
    let ignore_hangup = || unsafe { signal(Signal::SIGHUP, SigHandler::SigIgn) };
    let was_ignored = matches!(ignore_hangup()?, SigHandler::SigIgn);
    ctrlc::set_handler(stop)?;
    if was_ignored {
        ignore_hangup()?;
    }
    Ok(())
}
