// SPDX-License-Identifier: GPL-2.0-only

//! The BPF program: attaching it, and its memory.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::io::Read;
use std::mem::{MaybeUninit, offset_of};
use std::path::Path;

use anyhow::{Context, Result};
use libbpf_rs::{Link, MapCore, MapFlags, OpenObject, ProgramInput};
use scx_utils::{UserExitInfo, scx_ops_attach, uei_exited, uei_read};
use sjfcfs_policy::{MaxWait, Settings};
use sjfcfs_sched::GroupId;
use sjfcfs_sched::accounts::demand::runnable_in;
use sjfcfs_sched::tables::{Cpu, Group};

use crate::cgroups::watch::Change;
use crate::cgroups::{files, path};
use crate::ending::Ending;
use crate::host;
use crate::kernel_log::KernelLog;
use crate::load::load;
use crate::log::log;
use crate::requests::State;
use crate::skeleton::{SjfcfsSkel, types};
use crate::stats::{CgroupTotals, Totals};
use crate::tasks::{Listed, Names, Task};

pub struct Scheduler<'a> {
    skeleton: SjfcfsSkel<'a>,
    /// Dropping this detaches the scheduler.
    link: Option<Link>,
    ignores_max_wait: bool,
    /// How many times settings have been made.
    generation: u64,
    /// What had been counted when they last were.
    pub at_setting: Totals,
}

/// Views bytes from the kernel as the C structs that they are.
///
/// # Safety
///
/// Any bytes must be a valid `T`.
unsafe fn records<T>(bytes: &[u8]) -> impl Iterator<Item = T> {
    // SAFETY: each chunk is the size of a `T`, and the caller vouches for the rest.
    bytes
        .chunks_exact(size_of::<T>())
        .map(|chunk| unsafe { chunk.as_ptr().cast::<T>().read_unaligned() })
}

fn word_at(entry: &[u8], offset: usize) -> u64 {
    entry.get(offset..).and_then(<[u8]>::first_chunk).map_or(0, |&word| u64::from_ne_bytes(word))
}

impl<'a> Scheduler<'a> {
    pub fn attach(state: &State, object: &'a mut MaybeUninit<OpenObject>) -> Result<Self> {
        let State { flags, cgroups, .. } = state;
        let mut scheduler = Self {
            skeleton: load(flags, cgroups, object)?,
            link: None,
            ignores_max_wait: flags.ignore_max_wait,
            generation: 0,
            at_setting: Totals::default(),
        };
        scheduler.set(state.settings)?;
        scheduler.set_critical(&state.critical)?;
        // Another may have come while this one was being verified.
        host::require_none_attached()?;
        let kernel_log = KernelLog::from_now();
        let link = scx_ops_attach!(scheduler.skeleton, sjfcfs_ops);
        scheduler.link =
            Some(link.map_err(|error| host::explain_attach_error(error, &kernel_log))?);
        // Some kernels report changes in a setting, but not the value that it already has.
        if let Some(root) = &cgroups.root {
            scheduler.read_cgroups(&Change::Tree(root.clone()));
        }
        Ok(scheduler)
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

    /// How many cgroups count as part of their parents.
    pub fn merged_cgroups(&self) -> u32 {
        self.skeleton.maps.bss_data.as_ref().map_or(0, |globals| globals.nr_merged_cgroups)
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

    pub fn totals(&self) -> Result<Totals> {
        let per_cpu =
            self.skeleton.maps.counters.lookup_percpu(&0u32.to_ne_bytes(), MapFlags::ANY)?;
        let counters = per_cpu.unwrap_or_default().concat();
        let mut runnable = 0;
        for key in self.skeleton.maps.cpus.keys() {
            let entry = self.skeleton.maps.cpus.lookup(&key, MapFlags::ANY)?.unwrap_or_default();
            runnable += u64::from(runnable_in(word_at(&entry, offset_of!(Cpu, load))));
        }
        // SAFETY: `Counters` holds only integers.
        Ok(Totals::sum(unsafe { records(&counters) }, runnable, self.generation))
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

    /// Of each cgroup that has the cpu controller, but the root.
    pub fn group_paths(&self) -> HashMap<GroupId, String> {
        let table = &self.skeleton.maps.path_by_group;
        let entry = |key: Vec<u8>| {
            let path = table.lookup(&key, MapFlags::ANY).ok()??;
            Some((GroupId::from_ne_bytes(*key.first_chunk()?), path::from_key(&path)))
        };
        table.keys().filter_map(entry).collect()
    }

    pub fn cgroup_totals(&self) -> BTreeMap<String, CgroupTotals> {
        let totals = |(group, path): (GroupId, String)| {
            let entry = self.skeleton.maps.groups.lookup(&group.to_ne_bytes(), MapFlags::ANY);
            let entry = entry.ok()??;
            let totals = CgroupTotals {
                wait_ns: word_at(&entry, offset_of!(Group, wait_time)),
                throttles: word_at(&entry, offset_of!(Group, throttles)),
                throttled_ns: word_at(&entry, offset_of!(Group, throttled_time)),
            };
            Some((path, totals))
        };
        self.group_paths().into_iter().filter_map(totals).collect()
    }

    pub fn tasks(&self) -> Result<Vec<Task>> {
        let link =
            self.skeleton.links.list_tasks.as_ref().context("the task list is not attached")?;
        let mut bytes = Vec::new();
        libbpf_rs::Iter::new(link)?.read_to_end(&mut bytes)?;
        // SAFETY: `Listed` holds only integers.
        let listed: Vec<Listed> = unsafe { records(&bytes) }.collect();
        let names = Names::new(self.group_paths(), &listed);
        Ok(listed.iter().map(|task| names.task(task)).collect())
    }

    /// Whether the kernel has detached the scheduler.
    pub fn has_exited(&self) -> bool {
        // The macro makes a volatile read of the program's own memory.
        #[allow(clippy::undocumented_unsafe_blocks)]
        return uei_exited!(&self.skeleton, uei);
    }

    /// Returns the kernel's account of why it ended.
    pub fn detach(&mut self) -> (UserExitInfo, Ending) {
        self.link = None;
        let kind = self.skeleton.maps.data_data.as_ref().map_or(0, |data| data.uei.kind as u64);
        (uei_read!(&self.skeleton, uei), Ending::of(kind))
    }
}
