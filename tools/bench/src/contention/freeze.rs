//! Pausing a container. It is not frozen until each of its busy tasks has had a turn.

use std::fs::File;
use std::os::unix::fs::FileExt;

use anyhow::{Context, Result};
use sjfcfs_common::clock;
use sjfcfs_measure::Measurement;
use sjfcfs_policy::{MS, Nanos};

use super::harm;
use super::processes::ProcessGroup;
use crate::cgroup::{self, Cgroups};
use crate::latencies::Latencies;
use crate::load::spin_for;
use crate::os;

const HOGS_PER_CPU: usize = 4;
/// From thawing to the next pause.
const INTERVAL: Nanos = 100 * MS;

pub fn beside_build(cpus: usize, length: Nanos) -> Result<Vec<Measurement>> {
    // Declared before the processes, so that it is dropped after them.
    let mut cgroups = Cgroups::default();
    let (container, mut hogs) = (cgroups.make(None)?, ProcessGroup::default());
    for _ in 0..HOGS_PER_CPU * cpus {
        let hog = hogs.spawn(|| {
            loop {
                spin_for(MS);
            }
        })?;
        cgroup::write(&container, "cgroup.procs", &hog.to_string())?;
    }
    let events =
        File::open(container.join("cgroup.events")).context("cannot open cgroup.events")?;
    harm::beside_build(cpus, length, |length| {
        let (pauses, end) = (Latencies::default(), clock::now() + length);
        while clock::now() < end {
            let start = clock::now();
            cgroup::write(&container, "cgroup.freeze", "1")?;
            wait_until_frozen(&events, end + length).context("cannot read cgroup.events")?;
            pauses.add(clock::now() - start);
            cgroup::write(&container, "cgroup.freeze", "0")?;
            clock::sleep_until(clock::now() + INTERVAL);
        }
        let [p99, longest] = pauses.tail("pause_", length);
        Ok(vec![longest, p99, pauses.median("pause_", length)])
    })
}

/// Gives up at the `deadline`.
fn wait_until_frozen(events: &File, deadline: Nanos) -> std::io::Result<()> {
    let mut text = [0; 256];
    while clock::now() < deadline {
        let length = events.read_at(&mut text, 0)?;
        if text[..length].split(|&byte| byte == b'\n').any(|line| line == b"frozen 1") {
            break;
        }
        os::wait_for_change(events, 1000)?;
    }
    Ok(())
}
