//! `sjfcfs`: simulate, record, show and benchmark schedules. docs/lab.md is its manual.

mod bench;
mod cli;
mod gantt;
mod input;
mod os;
mod progress;
mod record;
mod recording;
mod report;
mod schedule;
mod setup;
mod sim;
mod simulator;
mod summary;
mod table;
mod text;
mod tracer;
mod workload;

use std::io::ErrorKind;
use std::process::ExitCode;

fn main() -> ExitCode {
    let closed_pipe = |error: &anyhow::Error| {
        let of_json = || error.downcast_ref().and_then(serde_json::Error::io_error_kind);
        error.downcast_ref().map(std::io::Error::kind).or_else(of_json)
            == Some(ErrorKind::BrokenPipe)
    };
    match <cli::Command as clap::Parser>::parse().run() {
        Ok(status) => status,
        Err(error) if closed_pipe(&error) => ExitCode::SUCCESS,
        Err(error) => {
            text::say(format_args!("{error:#}"));
            ExitCode::FAILURE
        }
    }
}
