//! Being asked to stop.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use anyhow::Result;
use nix::sys::signal::{SigHandler, Signal, signal};

/// As a shell reports a command that Ctrl-C has ended.
pub const INTERRUPTED: u8 = 130;

static IS_STOPPING: AtomicBool = AtomicBool::new(false);

/// Whether a signal has come since [`on_stop`] was called.
pub fn is_stopping() -> bool {
    IS_STOPPING.load(Relaxed)
}

/// Calls `stop`, from a new thread, at Ctrl-C, SIGTERM, and a hang-up unless `nohup` has said to ignore that.
pub fn on_stop(mut stop: impl FnMut() + Send + 'static) -> Result<()> {
    // SAFETY: ignoring a signal runs no code.
    let ignore_hangup = || unsafe { signal(Signal::SIGHUP, SigHandler::SigIgn) };
    let was_ignored = matches!(ignore_hangup()?, SigHandler::SigIgn);
    ctrlc::set_handler(move || {
        IS_STOPPING.store(true, Relaxed);
        stop();
    })?;
    if was_ignored {
        ignore_hangup()?;
    }
    Ok(())
}
