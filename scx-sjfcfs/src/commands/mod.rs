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
use sjfcfs_common::{class, sched_ext};
use sjfcfs_policy::{Options, Settings};

use crate::cli::{Cli, Generated, Set};
use crate::control::{Change, Request, ask};
use crate::status::Status;
use crate::{host, stats};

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
    let status: Status =
        ask(&Request::Change(Change { options: options.to_string(), mark, unmark }))?;
    let marks = if changes_marks { status.notes() } else { String::new() };
    Ok(writeln!(stdout(), "{}{marks}", status.setting)?)
}

pub fn status(json: bool) -> Result<()> {
    let status: Status =
        ask(&if host::is_root() { Request::Status } else { Request::PublicStatus })?;
    let text = if json { serde_json::to_string(&status)? } else { status.summary() };
    Ok(writeln!(stdout(), "{text}")?)
}

pub fn monitor(interval: Duration, json: bool) -> Result<()> {
    host::require_root("read the statistics socket")?;
    ask::<Status>(&Request::PublicStatus)?;
    stats::print_every(interval, json)
}

/// Becomes the command. Its children inherit the class.
pub fn run(command: &[OsString]) -> Result<()> {
    host::require_sched_ext()?;
    let ours = sched_ext::scheduler().is_some_and(|name| name.starts_with("sjfcfs"));
    ensure!(ours, "scx_sjfcfs is not attached: start it with 'sudo scx_sjfcfs --partial'");
    class::set(0, class::SCHED_EXT, 0).context("cannot change to SCHED_EXT")?;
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
