// SPDX-License-Identifier: GPL-2.0-only

//! The commands that do not attach a scheduler themselves.

pub mod top;
pub mod why;

use std::ffi::OsString;
use std::io::{Write, stdout};
use std::os::unix::process::CommandExt;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use clap::CommandFactory;
use clap_complete::Shell;
use sjfcfs_common::text::printable;
use sjfcfs_policy::{Options, Settings};

use crate::cli::{Cli, Generated, Set};
use crate::control::{Change, Request, Status, ask};
use crate::{host, stats};

/// From the kernel's `uapi/linux/sched.h`.
const SCHED_EXT: libc::c_int = 7;

pub fn set(flags: &Set) -> Result<()> {
    let options = flags.setting.options();
    let (mark, unmark) =
        (flags.critical.latency_critical.clone(), flags.no_latency_critical.clone());
    let changes_marks = !(mark.is_empty() && unmark.is_empty());
    ensure!(
        options != Options::default() || changes_marks,
        "nothing to set: give --alg, or an option such as --max-wait"
    );
    if let Some(algorithm) = options.algorithm {
        flags.setting.settings(Settings::new(algorithm))?;
    }
    host::require_root("change the scheduler")?;
    let options = options.to_string();
    // A scheduler that has run since before an upgrade knows only the first.
    let request = match changes_marks {
        false => Request::Set(options),
        true => Request::Change(Change { options, mark, unmark }),
    };
    let status: Status = ask(&request)?;
    let marks = if changes_marks { notes(&status) } else { String::new() };
    Ok(writeln!(stdout(), "{}{marks}", status.setting)?)
}

pub fn status(json: bool) -> Result<()> {
    let status: Status = ask(&Request::Status)?;
    let text = if json { serde_json::to_string(&status)? } else { summary(&status) };
    Ok(writeln!(stdout(), "{text}")?)
}

fn summary(status: &Status) -> String {
    let scope = if status.partial { "SCHED_EXT tasks only" } else { "all tasks" };
    let Status { setting, pid, restarts, metrics, .. } = status;
    let longest = status.longest_wait.as_ref().map_or(String::new(), |longest| {
        let (name, pid, wait) = (printable(&longest.name), longest.pid, &longest.wait);
        format!("\n  the longest wait was that of {name} (pid {pid}), {wait}")
    });
    let notes = notes(status);
    format!("{setting} ({scope}, pid {pid}, restarts {restarts})\n{metrics}{longest}{notes}")
}

/// Each starts a line.
fn notes(status: &Status) -> String {
    let critical = status.latency_critical.iter().map(|path| ("latency-critical", path));
    let notes = critical.chain(status.not_honoured.iter().map(|what| ("not honoured", what)));
    notes.map(|(heading, text)| format!("\n{heading}: {}", printable(text))).collect()
}

pub fn monitor(interval: Duration, json: bool) -> Result<()> {
    host::require_root("read the statistics socket")?;
    ask::<Status>(&Request::Status)?;
    stats::print_every(interval, json)
}

/// Becomes the command. Its children inherit the class.
pub fn run(command: &[OsString]) -> Result<()> {
    host::require_sched_ext()?;
    let ours = host::attached().is_some_and(|name| name.starts_with("sjfcfs"));
    ensure!(ours, "scx_sjfcfs is not attached: start it with 'sudo scx_sjfcfs --partial'");
    let priority: libc::c_int = 0;
    // SAFETY: the kernel's `struct sched_param` is one int, which it only reads.
    if unsafe { libc::syscall(libc::SYS_sched_setscheduler, 0, SCHED_EXT, &priority) } != 0 {
        return Err(std::io::Error::last_os_error()).context("cannot change to SCHED_EXT");
    }
    let (program, arguments) = command.split_first().context("no command was given")?;
    let error = std::process::Command::new(program).args(arguments).exec();
    Err(error).with_context(|| format!("cannot run {program:?}"))
}

pub fn generate(what: Generated) -> Result<()> {
    let shell = match what {
        Generated::Man => {
            return Ok(clap_mangen::Man::new(Cli::command()).section("8").render(&mut stdout())?);
        }
        Generated::Bash => Shell::Bash,
        Generated::Zsh => Shell::Zsh,
        Generated::Fish => Shell::Fish,
    };
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "scx_sjfcfs", &mut script);
    Ok(stdout().write_all(&script)?)
}
