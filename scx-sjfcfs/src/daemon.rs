// SPDX-License-Identifier: GPL-2.0-only

//! The process that holds the scheduler: attach, answer requests, and attach
//! again if the kernel asks for that or has ejected it.

use std::mem::MaybeUninit;
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow};

use scx_stats::StatsServer;
use serde_json::Value;
use sjfcfs_common::text::printable;
use sjfcfs_common::{sched_ext, signals};
use sjfcfs_policy::Settings;

use crate::cgroups::watch::{self, Change};
use crate::cli::{self, Attach};
use crate::control::{self, Request};
use crate::ending::{Ending, Retries, StoppedBySysRq};
use crate::log::log;
use crate::prometheus::TextFile;
use crate::scheduler::Scheduler;
use crate::state::State;
use crate::stats::{self, Totals};
use crate::{aside, host, requests};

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
    check_host(flags)?;
    let (sender, events) = mpsc::channel();
    let stops = sender.clone();
    signals::on_stop(move || _ = stops.send(Event::Stop))?;
    let mut state = State::new(flags, settings)?;
    let file = flags.prometheus_file.as_deref().map(TextFile::new).transpose()?;
    let (mut server, mut retries) = (None, Retries::default());
    let (mut is_first, mut stood_aside) = (true, false);
    while !signals::is_stopping() {
        let mut object = MaybeUninit::uninit();
        let mut scheduler = match Scheduler::attach(&mut state, &mut object) {
            // One that the comparison had started was still on its way in.
            Err(_) if stood_aside && sched_ext::scheduler().is_some() => {
                stand_aside(&events);
                continue;
            }
            attached => attached?,
        };
        let attached_at = Instant::now();
        // Only now, since until now the sockets may have been another scheduler's.
        if server.is_none() {
            server = Some(start_services(&sender)?);
        }
        if std::mem::take(&mut is_first) {
            start_threads(&state, &sender);
        }
        // Some kernels report changes in a setting, but not the value that it already has.
        state
            .cgroups
            .root
            .clone()
            .inspect(|root| scheduler.read_cgroups(&Change::Tree(root.clone())));
        for what in requests::not_honoured(&state, &scheduler) {
            log(format_args!("not honoured: {}", printable(&what)));
        }
        log(format_args!("attached: {}", state.settings));
        let reason = serve(&mut state, &mut scheduler, &events, file.as_ref());
        let (outcome, ending) = scheduler.detach();
        log(format_args!("{}", scheduler.totals()?.metrics()));
        state.keep_programs(scheduler.programs());
        drop(scheduler);
        stood_aside = reason == Reason::StandAside;
        if stood_aside {
            log(format_args!("standing aside for 'sjfcfs compare'"));
            server = None;
            stand_aside(&events);
            continue;
        }
        match outcome {
            Ok(()) if ending != Ending::Restart => break,
            Ok(()) => {}
            Err(error) if ending == Ending::SysRq => return Err(error.context(StoppedBySysRq)),
            Err(error)
                if reason == Reason::Stop || !retries.allow(ending, attached_at.elapsed()) =>
            {
                return Err(error);
            }
            Err(error) => {
                log(format_args!("{error}; attaching again"));
                wait_for_ordinary_tasks_to_run();
            }
        }
        state.restarts += 1;
    }
    Ok(())
}

fn check_host(flags: &Attach) -> Result<()> {
    if let Some(path) = &flags.libbpf.kconfig {
        std::fs::read_to_string(path).with_context(|| format!("cannot read --kconfig {path}"))?;
    }
    host::require_sched_ext()?;
    host::require_root("attach a scheduler")?;
    host::require_timers()?;
    host::require_none_attached()?;
    crate::libbpf_log::listen(flags.verbose);
    host::require_btf()
}

/// While real-time tasks hold every CPU, the kernel's scheduler lets others run once a second, and
/// under ours they would not run at all. So this returns only after a second and a half of prompt wake-ups.
fn wait_for_ordinary_tasks_to_run() {
    const NAP: Duration = Duration::from_millis(100);
    let mut prompt = 0;
    while prompt < 15 && !signals::is_stopping() {
        let began = Instant::now();
        std::thread::sleep(NAP);
        prompt = if began.elapsed() < 7 * NAP { prompt + 1 } else { 0 };
    }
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

/// Those that last as long as the process.
fn start_threads(state: &State, events: &Sender<Event>) {
    if let Some(root) = state.cgroups.root.clone() {
        let events = events.clone();
        // Waiting until each has been read keeps them from piling up.
        watch::start(root, move |change| {
            _ = ask_main_thread(&events, |reply| Event::Changed(change, reply))
        });
    }
    if let Some(interval) = state.flags.stats {
        let json = state.flags.json;
        std::thread::spawn(move || stats::print_every(interval, json));
    }
}

/// Waits until the host is ours again.
fn stand_aside(events: &Receiver<Event>) {
    while (aside::is_asked() || sched_ext::scheduler().is_some()) && !signals::is_stopping() {
        if let Ok(Event::Request(_, reply)) = events.recv_timeout(aside::POLL) {
            _ = reply.send(Err(anyhow!("scx_sjfcfs is standing aside for 'sjfcfs compare'")));
        }
    }
}

fn serve(
    state: &mut State,
    scheduler: &mut Scheduler,
    events: &Receiver<Event>,
    file: Option<&TextFile>,
) -> Reason {
    let (mut write_at, mut has_failed) = (Instant::now(), false);
    while !scheduler.has_exited() {
        scheduler.keep_idle_time_counted();
        if let Some(file) = file.filter(|_| Instant::now() >= write_at) {
            let written =
                requests::snapshot(state, scheduler).and_then(|snapshot| file.write(&snapshot));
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
                _ = reply.send(requests::answer(state, scheduler, request));
                if is_to_stand_aside {
                    return Reason::StandAside;
                }
            }
            Err(_) => {}
        }
    }
    Reason::Kernel
}
