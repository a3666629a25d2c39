// SPDX-License-Identifier: GPL-2.0-only

//! The process that holds the scheduler: attach, answer requests, and attach
//! again if the kernel asks for that or its watchdog fired.

use std::mem::MaybeUninit;
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use libbpf_rs::PrintLevel;
use scx_stats::StatsServer;
use serde_json::{Value, to_value};
use sjfcfs_policy::{Alpha, MS, Settings};
use sjfcfs_sched::events::tasks::Row;

use crate::cgroups::Support;
use crate::cgroups::watch::{self, Change};
use crate::cli::{self, Attach};
use crate::control::{self, Request, Status, Task};
use crate::log::log;
use crate::scheduler::Scheduler;
use crate::stats::{self, Totals};
use crate::{host, watchdog};

/// How often to look whether the kernel has detached the scheduler.
const POLL: Duration = Duration::from_secs(1);

enum Event {
    Stop,
    Changed(Change, Sender<Result<()>>),
    Totals(Sender<Result<Totals>>),
    Request(Request, Sender<Result<Value>>),
}

pub fn run(flags: &Attach) -> Result<()> {
    let settings = flags.setting.settings(Settings::new(cli::DEFAULT_ALGORITHM))?;
    if let Some(path) = &flags.libbpf.kconfig {
        std::fs::read_to_string(path).with_context(|| format!("cannot read --kconfig {path}"))?;
    }
    host::require_sched_ext()?;
    host::require_root("attach a scheduler")?;
    host::require_none_attached()?;
    let level =
        [None, Some(PrintLevel::Info), Some(PrintLevel::Debug)][flags.verbose.min(2) as usize];
    libbpf_rs::set_print(level.map(|level| (level, (|_, message| eprint!("{message}")) as _)));
    host::require_btf()?;

    let (sender, events) = mpsc::channel();
    stop_on_signals(sender.clone())?;
    let cgroups = Support::probe(!flags.no_cgroups, flags.partial);
    if let Some(root) = cgroups.to_watch() {
        let events = sender.clone();
        // Waiting until each has been read keeps them from piling up.
        watch::start(root, move |change| {
            _ = ask_main_thread(&events, |reply| Event::Changed(change, reply))
        });
    }
    let mut daemon = Daemon { flags, cgroups, settings, restarts: 0 };
    let mut server = None;
    loop {
        let mut object = MaybeUninit::uninit();
        let mut scheduler =
            Scheduler::attach(flags, &daemon.cgroups, daemon.settings, &mut object)?;
        // Only now, since until now the sockets may have been another scheduler's.
        if server.is_none() {
            server = Some(start_services(&sender, flags.stats)?);
        }
        for what in daemon.cgroups.not_honoured(scheduler.merged_cgroups()) {
            log(format_args!("not honoured: {what}"));
        }
        log(format_args!("attached: {}", daemon.settings));
        let stopped = daemon.serve(&mut scheduler, &events);
        let (exit, stalled) = scheduler.detach();
        log(format_args!("{}", scheduler.totals()?.metrics()));
        match exit.report() {
            Ok(()) if stopped || !exit.should_restart() => return Ok(()),
            Err(error) if stopped || !stalled => return Err(error),
            Err(error) => log(format_args!("{error}; attaching again")),
            Ok(()) => {}
        }
        daemon.restarts += 1;
    }
}

/// Ctrl-C, SIGTERM, and a hang-up unless `nohup` has said to ignore that.
fn stop_on_signals(events: Sender<Event>) -> Result<()> {
    // SAFETY: ignoring a signal runs no code.
    let ignore_hangup = || unsafe { libc::signal(libc::SIGHUP, libc::SIG_IGN) };
    let was_ignored = ignore_hangup() == libc::SIG_IGN;
    ctrlc::set_handler(move || _ = events.send(Event::Stop))?;
    if was_ignored {
        ignore_hangup();
    }
    Ok(())
}

/// The main thread owns the scheduler.
fn ask_main_thread<T>(
    events: &Sender<Event>,
    event: impl FnOnce(Sender<Result<T>>) -> Event,
) -> Result<T> {
    let (reply, answer) = mpsc::channel();
    _ = events.send(event(reply));
    answer.recv().context("the scheduler is stopping")?
}

fn start_services(
    events: &Sender<Event>,
    print_every: Option<Duration>,
) -> Result<StatsServer<(), ()>> {
    let (for_requests, for_totals) = (events.clone(), events.clone());
    control::serve(move |request| {
        ask_main_thread(&for_requests, |reply| Event::Request(request, reply))
    })?;
    let server =
        StatsServer::new(stats::server_data(move || ask_main_thread(&for_totals, Event::Totals)))
            .launch()?;
    if let Some(interval) = print_every {
        std::thread::spawn(move || stats::print_every(interval));
    }
    Ok(server)
}

struct Daemon<'a> {
    flags: &'a Attach,
    cgroups: Support,
    settings: Settings,
    restarts: u64,
}

impl Daemon<'_> {
    /// Returns true when told to stop, and false when the kernel has detached the scheduler.
    fn serve(&mut self, scheduler: &mut Scheduler, events: &Receiver<Event>) -> bool {
        while !scheduler.has_exited() {
            match events.recv_timeout(POLL) {
                Ok(Event::Stop) => return true,
                Ok(Event::Changed(change, reply)) => {
                    scheduler.read_cgroups(&change);
                    _ = reply.send(Ok(()));
                }
                Ok(Event::Totals(reply)) => _ = reply.send(scheduler.totals()),
                Ok(Event::Request(request, reply)) => {
                    _ = reply.send(self.answer(scheduler, request))
                }
                Err(_) => {}
            }
        }
        false
    }

    fn answer(&mut self, scheduler: &mut Scheduler, request: Request) -> Result<Value> {
        match request {
            Request::Tasks => {
                return Ok(to_value(scheduler.tasks()?.iter().map(task).collect::<Vec<_>>())?);
            }
            Request::Status => {}
            Request::Set(line) => {
                let settings = self
                    .settings
                    .with(line.split_whitespace())
                    .map_err(|error| anyhow!("{error}"))?;
                watchdog::check_max_wait(settings.max_wait)?;
                scheduler.set(settings)?;
                self.settings = settings;
                log(format_args!("set: {settings}"));
            }
        }
        Ok(to_value(Status {
            setting: self.settings.to_string(),
            algorithm: self.settings.algorithm.to_string(),
            alpha: f64::from(self.settings.alpha.millionths()) / f64::from(Alpha::ONE),
            preempt: self.settings.is_preemptive(),
            max_wait_ms: self.settings.max_wait.nanos().unwrap_or(0) as f64 / MS as f64,
            partial: self.flags.partial,
            pid: std::process::id(),
            restarts: self.restarts,
            not_honoured: self.cgroups.not_honoured(scheduler.merged_cgroups()),
            metrics: scheduler.totals()?.metrics(),
        })?)
    }
}

fn task(row: &Row) -> Task {
    let name = row.name.split(|&byte| byte == 0).next().unwrap_or_default();
    Task {
        pid: row.id as i32,
        name: String::from_utf8_lossy(name).into(),
        state: Row::STATES[row.state as usize].into(),
        cpu: row.cpu,
        weight: row.weight,
        estimate_ns: row.estimate,
        burst_ns: row.burst,
        wait_ns: row.wait,
    }
}
