//! Leaving the host as it was found when the benchmark is interrupted, whatever a workload is doing.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::time::Duration;

use anyhow::{Result, anyhow};
use sjfcfs_common::signals::{self, INTERRUPTED};
use sjfcfs_measure::processes::{adopt_orphans, end_descendants};
use sjfcfs_measure::scheduler::await_detachment;
use tempfile::TempDir;

use crate::cgroup;

/// A server takes a moment to shut down.
const GRACE: Duration = Duration::from_secs(2);

/// From now on, Ctrl-C or SIGTERM calls `report`, and then exits. That is given a function which ends
/// every workload and removes what they have made, and must call it.
///
/// Returns the folder of all temporary files. Keep it until the benchmark ends.
pub fn on_interrupt(report: impl Fn(&dyn Fn()) + Send + 'static) -> Result<TempDir> {
    let (folder, was_cpu_enabled) = (tempfile::tempdir()?, cgroup::is_cpu_enabled());
    // A server may run as another user.
    fs::set_permissions(&folder, Permissions::from_mode(0o711))?;
    tempfile::env::override_temp_dir(folder.path())
        .map_err(|_| anyhow!("a benchmark has begun already"))?;
    adopt_orphans()?;
    let path = folder.path().to_owned();
    signals::on_stop(move || {
        report(&|| {
            cgroup::forbid_more();
            end_descendants(GRACE);
            cgroup::remove_all(was_cpu_enabled);
            _ = fs::remove_dir_all(&path);
            await_detachment();
        });
        std::process::exit(INTERRUPTED.into())
    })?;
    Ok(folder)
}
