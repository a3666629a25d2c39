//! `sjfcfs`: simulate, record, show and benchmark schedules. docs/lab.md is its manual.

mod commands;
#[cfg(feature = "linux")]
mod compare;
mod progress;
mod report;
mod text;
#[cfg(feature = "linux")]
mod trace;

use std::io::ErrorKind;
use std::process::ExitCode;

fn main() -> ExitCode {
    // Before the command line is parsed, which would take longer than the shortest jobs do.
    #[cfg(feature = "linux")]
    if sjfcfs_bench::stand_in::act_if_asked() {
        return ExitCode::SUCCESS;
    }
    sjfcfs_sim::progress::show_with(progress::meter);
    let closed_pipe = |error: &anyhow::Error| {
        let of_json = || error.downcast_ref().and_then(serde_json::Error::io_error_kind);
        error.downcast_ref().map(std::io::Error::kind).or_else(of_json)
            == Some(ErrorKind::BrokenPipe)
    };
    match <commands::Command as clap::Parser>::parse().run() {
        Ok(status) => status,
        Err(error) if closed_pipe(&error) => ExitCode::SUCCESS,
        Err(error) => {
            text::log(format_args!("{error:#}"));
            ExitCode::FAILURE
        }
    }
}
