// SPDX-License-Identifier: GPL-2.0-only

//! `scx_sjfcfs`: loads the scheduler, attaches it, and answers questions about
//! it. Every scheduling decision is made in the kernel, without this process.

mod aside;
mod cgroups;
mod cli;
mod commands;
mod control;
mod daemon;
mod ending;
mod guard;
mod host;
mod kernel_log;
mod libbpf_log;
mod log;
mod prometheus;
mod requests;
mod scheduler;
mod state;
mod stats;
mod status;
mod tasks;
mod text;
mod topology;
mod waits;
mod watchdog;

/// Generated from the BPF object by the build script.
#[allow(clippy::all, clippy::undocumented_unsafe_blocks)]
mod skeleton {
    include!(concat!(env!("OUT_DIR"), "/skeleton.rs"));
}

use std::process::ExitCode;

use anyhow::Result;
use cli::{Cli, Command};

fn run(cli: Cli) -> Result<()> {
    match cli.command {
        Some(Command::Set(flags)) => commands::set(&flags),
        Some(Command::Status { json }) => commands::status(json),
        Some(Command::Top(flags)) => commands::top::run(&flags),
        Some(Command::Why(flags)) => commands::why::run(&flags),
        Some(Command::Run { command }) => commands::run(&command),
        Some(Command::StandAside) => aside::run(),
        Some(Command::Guard) => guard::run(),
        Some(Command::Generate { what }) => commands::generate(what),
        None if cli.attach.help_stats => stats::describe(),
        None => match cli.attach.monitor {
            Some(interval) => commands::monitor(interval, cli.attach.json),
            None => daemon::run(&cli.attach),
        },
    }
}

fn main() -> ExitCode {
    let Err(error) = run(Cli::read()) else { return ExitCode::SUCCESS };
    if error
        .downcast_ref::<std::io::Error>()
        .is_some_and(|e| e.kind() == std::io::ErrorKind::BrokenPipe)
    {
        return ExitCode::SUCCESS;
    }
    log::log(format_args!("{error:#}"));
    // systemd does not start it again after either of these.
    match () {
        () if error.is::<host::Unsupported>() => ExitCode::from(3),
        () if error.is::<ending::StoppedBySysRq>() => ExitCode::from(4),
        () => ExitCode::FAILURE,
    }
}
