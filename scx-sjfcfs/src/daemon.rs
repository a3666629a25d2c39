// SPDX-License-Identifier: GPL-2.0-only

//! The process that holds the scheduler: attach, answer requests, and attach
//! again if the kernel asks for that or has ejected it.

use std::collections::BTreeSet;
use std::mem::MaybeUninit;
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow};
use libbpf_rs::PrintLevel;
use scx_stats::StatsServer;
use serde_json::Value;
use sjfcfs_common::text::printable;
use sjfcfs_policy::Settings;

use crate::cgroups::Support;
use crate::cgroups::watch::{self, Change};
use crate::cli::{self, Attach};
use crate::control::{self, Request};
use crate::ending::{Ending, Retries, StoppedBySysRq};
use crate::log::log;
use crate::prometheus::TextFile;
use crate::requests::State;
use crate::scheduler::Scheduler;
use crate::stats::{self, Totals};
use crate::{aside, host};

/// How often to look whether the kernel has detached the scheduler.
const POLL: Duration = Duration::from_secs(1);

enum Event {
    Stop,
    Changed(Change, Sender<Result<()>>),
    Totals(Sender<Result<Totals>>),
    Request(Request, Sender<Result<Value>>),
}

/// Why the scheduler detaches.
#[derive(Clone, Copy, PartialEq)]
enum Reason {
    Stop,
    StandAside,
    /// The kernel has done it.
    Kernel,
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
    let mut state = State { flags, cgroups, settings, critical: BTreeSet::new(), restarts: 0 };
    state.critical = state.marked(&flags.critical.latency_critical, &[])?;
    let file = flags.prometheus_file.as_deref().map(TextFile::new).transpose()?;
    host::warn_if_one_task_can_hang_it();
    let (mut server, mut retries) = (None, Retries::default());
    let (mut print_every, mut stood_aside) = (flags.stats, false);
    loop {
        let mut object = MaybeUninit::uninit();
        let mut scheduler = match Scheduler::attach(&state, &mut object) {
            // One that the comparison had started was still on its way in.
            Err(_) if stood_aside && host::attached().is_some() => match stand_aside(&events) {
                Reason::Stop => return Ok(()),
                _ => continue,
            },
            attached => attached?,
        };
        let attached_at = Instant::now();
        // Only now, since until now the sockets may have been another scheduler's.
        if server.is_none() {
            server = Some(start_services(&sender)?);
        }
        if let Some(interval) = print_every.take() {
            let json = flags.json;
            std::thread::spawn(move || stats::print_every(interval, json));
        }
        for what in state.not_honoured(&scheduler) {
            log(format_args!("not honoured: {}", printable(&what)));
        }
        log(format_args!("attached: {}", state.settings));
        let reason = serve(&mut state, &mut scheduler, &events, file.as_ref());
        let (exit, ending) = scheduler.detach();
        log(format_args!("{}", scheduler.totals()?.metrics()));
        stood_aside = reason == Reason::StandAside;
        if stood_aside {
            log(format_args!("standing aside for 'sjfcfs compare'"));
            drop((server.take(), scheduler));
            match stand_aside(&events) {
                Reason::Stop => return Ok(()),
                _ => continue,
            }
        }
        let stopped = reason == Reason::Stop;
        match exit.report() {
            Ok(()) if stopped || !exit.should_restart() => return Ok(()),
            Ok(()) => {}
            Err(error) if ending == Ending::SysRq => return Err(error.context(StoppedBySysRq)),
            Err(error) if stopped || !retries.allow(ending, attached_at.elapsed()) => {
                return Err(error);
            }
            Err(error) => log(format_args!("{error}; attaching again")),
        }
        state.restarts += 1;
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

fn start_services(events: &Sender<Event>) -> Result<StatsServer<(), ()>> {
    let (for_requests, for_totals) = (events.clone(), events.clone());
    control::serve(move |request| {
        ask_main_thread(&for_requests, |reply| Event::Request(request, reply))
    })?;
    StatsServer::new(stats::server_data(move || ask_main_thread(&for_totals, Event::Totals)))
        .launch()
}

/// Waits until the host is ours again.
fn stand_aside(events: &Receiver<Event>) -> Reason {
    while aside::is_asked() || host::attached().is_some() {
        match events.recv_timeout(aside::POLL) {
            Ok(Event::Stop) => return Reason::Stop,
            Ok(Event::Request(_, reply)) => {
                _ = reply.send(Err(anyhow!("scx_sjfcfs is standing aside for 'sjfcfs compare'")));
            }
            _ => {}
        }
    }
    Reason::StandAside
}

fn serve(
    state: &mut State,
    scheduler: &mut Scheduler,
    events: &Receiver<Event>,
    file: Option<&TextFile>,
) -> Reason {
    let (mut write_at, mut has_failed) = (Instant::now(), false);
    while !scheduler.has_exited() {
        if let Some(file) = file.filter(|_| Instant::now() >= write_at) {
            let written = state.snapshot(scheduler).and_then(|snapshot| file.write(&snapshot));
            if let (Err(error), false) = (&written, has_failed) {
                log(format_args!("{error:#}"));
            }
            (write_at, has_failed) =
                (Instant::now() + state.flags.prometheus_interval, written.is_err());
        }
        let until_write = file.map_or(POLL, |_| write_at.duration_since(Instant::now()));
        match events.recv_timeout(POLL.min(until_write)) {
            Ok(Event::Stop) => return Reason::Stop,
            Ok(Event::Changed(change, reply)) => {
                scheduler.read_cgroups(&change);
                _ = reply.send(Ok(()));
            }
            Ok(Event::Totals(reply)) => _ = reply.send(scheduler.totals()),
            Ok(Event::Request(request, reply)) => {
                let is_to_stand_aside = matches!(request, Request::StandAside);
                _ = reply.send(state.answer(scheduler, request));
                if is_to_stand_aside {
                    return Reason::StandAside;
                }
            }
            Err(_) => {}
        }
    }
    Reason::Kernel
}
