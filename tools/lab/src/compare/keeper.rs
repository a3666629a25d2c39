//! The process that runs the command for one turn. When the turn ends, or `compare` does, however it
//! does, this ends all that the command has started.

use std::ffi::{CString, OsString};
use std::fs::File;
use std::io::{stderr, stdin, stdout};
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc;
use std::thread::spawn;
use std::time::Duration;

use anyhow::{Context, Result};
use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::TimeValLike;
use nix::sys::wait::{WaitStatus, wait};
use serde::{Deserialize, Serialize};
use sjfcfs_common::{clock, signals};
use sjfcfs_measure::processes::{adopt_orphans, end_descendants, stop_with_parent};
use sjfcfs_policy::Nanos;

use super::waits::LAUNCHER;

/// A process that has been told to stop is killed after this.
const GRACE: Duration = Duration::from_secs(5);

/// What the keeper prints.
#[derive(Deserialize, Serialize)]
pub struct Outcome {
    /// `None` if the command had to be stopped.
    pub ending: Option<Ending>,
    /// Of the command and all that it started.
    pub user_time: Nanos,
}

#[derive(Deserialize, Serialize)]
pub enum Ending {
    Succeeded { elapsed: Nanos },
    Failed { status: String },
    NotStarted { error: String },
}

/// Closing the keeper's input ends the turn.
pub fn start(command: &[OsString], duration: Option<Nanos>, output: &File) -> Result<Child> {
    let mut keeper = Command::new("/proc/self/exe");
    keeper.arg0(LAUNCHER).arg("keep").args(duration.map(|time| format!("--nanos={time}")));
    keeper.arg("--").args(command).process_group(0);
    Ok(keeper.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(output.try_clone()?).spawn()?)
}

/// The keeper itself. All that the command prints goes to standard error.
pub fn run(command: &[OsString], duration: Option<Nanos>) -> Result<()> {
    let (sender, endings) = mpsc::channel();
    let (on_signal, on_input) = (sender.clone(), sender.clone());
    signals::on_stop(move || _ = on_signal.send(None))?;
    spawn(move || {
        _ = std::io::copy(&mut stdin(), &mut std::io::sink());
        _ = on_input.send(None);
    });
    adopt_orphans()?;
    nix::sys::prctl::set_name(&CString::new(LAUNCHER)?)?;

    let (program, arguments) = command.split_first().context("no command was given")?;
    let mut command = Command::new(program);
    command.args(arguments).stdin(Stdio::null()).stdout(stderr()).process_group(0);
    let began = clock::now();
    let started = stop_with_parent(&mut command).spawn().map(|child| child.id() as i32);
    let collector = spawn(move || match started {
        Err(error) => _ = sender.send(Some(Ending::NotStarted { error: error.to_string() })),
        // Orphans too, so that their CPU time counts.
        Ok(id) => std::iter::from_fn(|| wait().ok())
            .filter(|status| status.pid().is_some_and(|pid| pid.as_raw() == id))
            .for_each(|status| _ = sender.send(Some(ending_of(status, clock::now() - began)))),
    });
    let ending =
        endings.recv_timeout(duration.map_or(Duration::MAX, Duration::from_nanos)).ok().flatten();
    end_descendants(GRACE);
    _ = collector.join();
    let user_time = getrusage(UsageWho::RUSAGE_CHILDREN)?.user_time().num_nanoseconds() as Nanos;
    Ok(serde_json::to_writer(stdout(), &Outcome { ending, user_time })?)
}

fn ending_of(status: WaitStatus, elapsed: Nanos) -> Ending {
    let status = match status {
        WaitStatus::Exited(_, 0) => return Ending::Succeeded { elapsed },
        WaitStatus::Exited(_, code) => format!("exit status: {code}"),
        WaitStatus::Signaled(_, signal, _) => format!("signal: {signal}"),
        other => format!("{other:?}"),
    };
    Ending::Failed { status }
}
