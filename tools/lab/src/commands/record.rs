//! `sjfcfs record`.

use std::ffi::OsString;
use std::fs::File;
use std::io::IsTerminal;
use std::os::unix::process::ExitStatusExt;
use std::path::PathBuf;
use std::process::{Child, Command, ExitCode};
use std::sync::mpsc;
use std::time::Duration;

use anyhow::{Context, Result};
use clap::Args;
use indicatif::ProgressBar;
use sjfcfs_common::duration::parse_positive;
use sjfcfs_common::{clock, sched_ext, signals};
use sjfcfs_measure::host;
use sjfcfs_measure::processes::{Signal, signal};
use sjfcfs_policy::{NEVER, Nanos, SECOND};
use sjfcfs_recording::{Header, Kind, Record};

use crate::text::log;
use crate::trace::{Tracer, Writer};

const POLL: Duration = Duration::from_millis(50);

#[derive(Args)]
pub struct Flags {
    /// The recording to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Stop after this long, such as 10s or 500ms, and end the command [default: at Ctrl-C]
    #[arg(long, value_name = "D", allow_hyphen_values = true, value_parser = duration)]
    duration: Option<Nanos>,
    /// The kernel's buffer for events, in KiB. Raise it if events are lost
    #[arg(long, value_name = "KIB", default_value_t = 16384, value_parser = 4..=1 << 20)]
    buffer: i64,
    /// Record the whole machine for as long as this command runs
    #[arg(trailing_var_arg = true, value_name = "CMD")]
    command: Vec<OsString>,
}

pub fn duration(text: &str) -> Result<Nanos> {
    parse_positive(text, SECOND)
}

impl Flags {
    /// With a command that ends by itself, the status is the command's.
    pub fn run(self) -> Result<ExitCode> {
        host::require_root("record the scheduler")?;
        let (interrupt, interrupts) = mpsc::channel();
        signals::on_stop(move || _ = interrupt.send(()))?;
        let mut tracer = Tracer::attach((self.buffer as u32).next_power_of_two() << 10)?;
        let (file, mut child) = self.start()?;
        let mut writer = Writer::new(file);
        let is_over = || {
            let interrupted = interrupts.recv_timeout(POLL).is_ok();
            interrupted || child.as_mut().is_some_and(|child| !matches!(child.try_wait(), Ok(None)))
        };
        let recorded = self.record(&mut tracer, &mut writer, is_over);

        let status = child.as_mut().and_then(|child| child.try_wait().ok()?);
        child.iter_mut().for_each(|child| signal(child, Signal::SIGTERM));
        recorded.with_context(|| format!("cannot write {}", self.output.display()))?;
        log(format_args!(
            "{} events in {}, {} lost",
            writer.events,
            self.output.display(),
            writer.lost
        ));
        if writer.lost > 0 {
            log("warning: the recording has gaps; raise --buffer");
        }
        if writer.is_full() {
            log("warning: it stopped at the size limit of a recording");
        }
        let code =
            status.and_then(|status| status.code().or(status.signal().map(|signal| 128 + signal)));
        Ok(ExitCode::from(code.unwrap_or(0) as u8))
    }

    /// Opens the file and starts the command. An old file is emptied only if both work.
    fn start(&self) -> Result<(File, Option<Child>)> {
        let existed = self.output.exists();
        let file = File::options().write(true).create(true).truncate(false).open(&self.output);
        let file = file.with_context(|| format!("cannot write {}", self.output.display()))?;
        let spawn = |(program, arguments): (&OsString, _)| {
            Command::new(program)
                .args::<&[_], _>(arguments)
                .spawn()
                .with_context(|| format!("cannot run {program:?}"))
        };
        let child = self.command.split_first().map(spawn).transpose();
        if child.is_err() && !existed {
            _ = std::fs::remove_file(&self.output);
        }
        let child = child?;
        if file.metadata()?.is_file() {
            file.set_len(0)?;
        }
        Ok((file, child))
    }

    fn record(
        &self,
        tracer: &mut Tracer,
        writer: &mut Writer,
        mut is_over: impl FnMut() -> bool,
    ) -> Result<()> {
        let scheduler = sched_ext::scheduler().unwrap_or("default scheduler".into());
        let header =
            Header::new(host::online_cpus(), 0, &format!("{}, {scheduler}", host::kernel_name()));
        writer.write_header(&header)?;
        writer.write(Record::mark(Kind::Start, tracer.started))?;
        if self.command.is_empty() {
            log("recording; Ctrl-C stops");
        }
        // A command has the terminal to itself.
        let shown = self.command.is_empty() && std::io::stderr().is_terminal();
        let spinner = if shown { ProgressBar::new_spinner() } else { ProgressBar::hidden() };
        let deadline = self.duration.map_or(NEVER, |duration| tracer.started + duration);
        while clock::now() < deadline && !writer.is_full() && !is_over() {
            tracer.drain(deadline, |record| writer.write(record))?;
            writer.flush()?;
            let seconds = (clock::now() - tracer.started) / SECOND;
            spinner.set_message(format!(
                "{seconds} s, {} events, {} lost",
                writer.events, writer.lost
            ));
        }
        spinner.finish_and_clear();
        let end = clock::now().min(deadline);
        tracer.detach();
        tracer.drain(end, |record| writer.write(record))?;
        writer.write(Record::mark(Kind::End, end))?;
        writer.flush()
    }
}
