// SPDX-License-Identifier: GPL-2.0-only

//! The BPF program: attaching it, telling it of changes, and detaching it.

mod load;
mod read;

use std::collections::BTreeSet;
use std::mem::MaybeUninit;
use std::path::Path;

use anyhow::{Result, anyhow};
use libbpf_rs::{Link, MapCore, MapFlags, OpenObject, ProgramInput};
use scx_utils::{scx_ops_attach, uei_exited, uei_read};
use sjfcfs_policy::{MaxWait, Settings};

use crate::cgroups::watch::Change;
use crate::cgroups::{files, path};
use crate::ending::Ending;
use crate::guard::{self, Guard};
use crate::host;
use crate::kernel_log::KernelLog;
use crate::log::log;
use crate::skeleton::{SjfcfsSkel, types};
use crate::state::State;
use crate::stats::Totals;

pub struct Scheduler<'a> {
    /// Dropping this detaches the scheduler. It comes before the guard, which must outlast that.
    link: Option<Link>,
    guard: Option<Guard>,
    skeleton: SjfcfsSkel<'a>,
    /// `None` until it has been tried.
    idle_trace: Option<libbpf_rs::Result<Link>>,
    ignores_max_wait: bool,
    /// How many times settings have been made.
    generation: u64,
    /// What had been counted when they last were.
    pub at_setting: Totals,
}

impl<'a> Scheduler<'a> {
    pub fn attach(state: &mut State, object: &'a mut MaybeUninit<OpenObject>) -> Result<Self> {
        let skeleton = load::load(state.flags, &state.cgroups, object)?;
        let mut scheduler = Self {
            link: None,
            guard: None,
            idle_trace: None,
            skeleton,
            ignores_max_wait: state.flags.ignore_max_wait,
            generation: 0,
            at_setting: Totals::default(),
        };
        scheduler.set(state.settings)?;
        scheduler.set_critical(&state.critical)?;
        if let Some(memory) = &mut scheduler.skeleton.maps.bss_data {
            let table: &mut [u8] = bytemuck::cast_slice_mut(&mut memory.programs.opaque);
            table.iter_mut().zip(&state.programs).for_each(|(byte, kept)| *byte = *kept);
        }
        // Another may have come while this one was being verified.
        host::require_none_attached()?;
        match Guard::is_needed().then(Guard::start).transpose() {
            Ok(guard) => scheduler.guard = guard,
            Err(error) => log(format_args!(
                "warning: this kernel can hang as it detaches a scheduler, and the guard against that has failed: {error:#}"
            )),
        }
        let kernel_log = KernelLog::from_now();
        let link = guard::as_real_time(|| scx_ops_attach!(scheduler.skeleton, sjfcfs_ops));
        scheduler.link =
            Some(link.map_err(|error| host::explain_attach_error(error, &kernel_log))?);
        Ok(scheduler)
    }

    /// Call it now and then. The trace costs each idle CPU a little, so it waits for the first quota.
    pub fn keep_idle_time_counted(&mut self) {
        let program = &self.skeleton.progs.on_idle;
        if self.idle_trace.is_none() && program.autoload() && self.has_seen_quota() {
            self.idle_trace = Some(program.attach().inspect_err(|error| {
                log(format_args!("/proc/stat will count too little idle time: {error}"))
            }));
        }
    }

    /// Passes on what the files now say.
    pub fn read_cgroups(&self, change: &Change) {
        match change {
            Change::Cgroup(folder) => self.read_cgroup(folder),
            Change::Tree(top) => files::for_each_below(top, |folder| self.read_cgroup(folder)),
        }
    }

    /// A hook may report a newer value before this passes on the old, so it reads until nothing changes.
    fn read_cgroup(&self, folder: &Path) {
        let mut last = None;
        while let Some(settings) = files::Settings::read(folder).filter(|&new| last != Some(new)) {
            last = Some(settings);
            // SAFETY: the struct holds only integers, and has no padding.
            let mut bytes: [u8; size_of::<types::cgroup_files>()] =
                unsafe { std::mem::transmute(types::cgroup_files::from(settings)) };
            let input = ProgramInput { context_in: Some(&mut bytes), ..Default::default() };
            if let Err(error) = self.skeleton.progs.configure_group.test_run(input) {
                return log(format_args!("not honoured: the settings of {folder:?} ({error})"));
            }
        }
    }

    /// Takes effect at once for tasks that are put, and within a slice for the rest.
    pub fn set(&mut self, mut settings: Settings) -> Result<()> {
        if self.ignores_max_wait {
            settings.max_wait = MaxWait::OFF;
        }
        let mut bytes = MaybeUninit::<[u8; size_of::<Settings>()]>::zeroed();
        // SAFETY: it has the size of the settings. Only the kernel reads the bytes that are padding.
        let bytes = unsafe {
            bytes.as_mut_ptr().cast::<Settings>().write_unaligned(settings);
            bytes.assume_init_mut()
        };
        let input = ProgramInput { context_in: Some(&mut *bytes), ..Default::default() };
        self.skeleton.progs.configure.test_run(input)?;
        self.generation += 1;
        self.at_setting = self.totals()?;
        Ok(())
    }

    /// In place of those that were latency-critical.
    pub fn set_critical(&self, paths: &BTreeSet<String>) -> Result<()> {
        let table = &self.skeleton.maps.critical_paths;
        for key in table.keys().collect::<Vec<_>>() {
            if !paths.contains(&path::from_key(&key)) {
                table.delete(&key)?;
            }
        }
        paths.iter().try_for_each(|text| table.update(&path::to_key(text), &[1], MapFlags::ANY))?;
        for group in self.group_paths().into_keys() {
            let context_in = Some(&mut group.to_ne_bytes()[..]);
            let input = ProgramInput { context_in, ..Default::default() };
            self.skeleton.progs.review_group.test_run(input)?;
        }
        Ok(())
    }

    /// Whether the kernel has detached the scheduler.
    pub fn has_exited(&self) -> bool {
        // The macro makes a volatile read of the program's own memory.
        #[allow(clippy::undocumented_unsafe_blocks)]
        return uei_exited!(&self.skeleton, uei);
    }

    /// Prints and returns the kernel's account of why it ended.
    pub fn detach(&mut self) -> (Result<()>, Ending) {
        self.guard.iter_mut().for_each(Guard::alert);
        self.link = None;
        if self.guard.take().is_some_and(Guard::finish) {
            let cause = anyhow!("real-time tasks have stalled all others, so it has detached");
            return (Err(cause), Ending::Watchdog);
        }
        let kind = self.skeleton.maps.data_data.as_ref().map_or(0, |data| data.uei.kind as u64);
        let exit = uei_read!(&self.skeleton, uei);
        (exit.report(), if exit.should_restart() { Ending::Restart } else { Ending::of(kind) })
    }
}
