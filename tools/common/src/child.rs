//! Child processes that do not outlive us.

use std::os::unix::process::CommandExt;
use std::process::Command;

/// The command will be told to stop if the thread that starts it goes first.
pub fn stop_with_parent(command: &mut Command) -> &mut Command {
    // SAFETY: `prctl` is safe between fork and exec.
    unsafe {
        command.pre_exec(|| {
            libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGTERM);
            Ok(())
        })
    }
}
