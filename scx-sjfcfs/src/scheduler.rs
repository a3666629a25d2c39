// SPDX-License-Identifier: GPL-2.0-only

//! The BPF program: attaching it, and its memory.

use std::io::Read;
use std::mem::MaybeUninit;
use std::path::Path;

use anyhow::{Context, Result};
use libbpf_rs::{Link, MapCore, MapFlags, OpenObject, ProgramInput};
use scx_utils::{UserExitInfo, compat, scx_ops_attach, uei_exited, uei_read};
use sjfcfs_policy::{MS, MaxWait, Policy, Settings, Timing};

use crate::cgroups::watch::Change;
use crate::cgroups::{Support, files};
use crate::cli::Attach;
use crate::host;
use crate::kernel_log::KernelLog;
use crate::load::load;
use crate::log::log;
use crate::skeleton::{SjfcfsSkel, types};
use crate::stats::Totals;
use crate::watchdog;

/// Long enough that switching costs a hog little; a woken task does not wait for it.
const TIMING: Timing = Timing::continuous(2 * MS);

pub struct Scheduler<'a> {
    skeleton: SjfcfsSkel<'a>,
    /// Dropping this detaches the scheduler.
    link: Option<Link>,
    ignores_max_wait: bool,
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

impl<'a> Scheduler<'a> {
    pub fn attach(
        flags: &Attach,
        cgroups: &Support,
        settings: Settings,
        object: &'a mut MaybeUninit<OpenObject>,
    ) -> Result<Self> {
        let mut scheduler = Self {
            skeleton: load(flags, cgroups, object)?,
            link: None,
            ignores_max_wait: flags.ignore_max_wait,
        };
        scheduler.set(settings)?;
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
        let globals = self.skeleton.maps.bss_data.as_mut().context("the program has no globals")?;
        // SAFETY: the build script sized `policy` for a `Policy`. The hooks may see it half
        // written, but every mix of old and new fields is a valid policy.
        unsafe {
            let policy = (&raw mut globals.policy).cast::<Policy>();
            (&raw mut (*policy).timing).write_volatile(TIMING.with_watchdog(watchdog::timeout()));
            (&raw mut (*policy).settings).write_volatile(settings);
            std::sync::atomic::fence(std::sync::atomic::Ordering::Release);
            (&raw mut globals.generation).write_volatile(globals.generation.wrapping_add(1));
        }
        Ok(())
    }

    pub fn totals(&self) -> Result<Totals> {
        let generation =
            self.skeleton.maps.bss_data.as_ref().map_or(0, |globals| globals.generation);
        let per_cpu =
            self.skeleton.maps.counters.lookup_percpu(&0u32.to_ne_bytes(), MapFlags::ANY)?;
        let bytes = per_cpu.unwrap_or_default().concat();
        // SAFETY: `counters` holds only integers.
        Ok(Totals::sum(unsafe { records(&bytes) }, generation))
    }

    pub fn tasks(&self) -> Result<Vec<types::task_row>> {
        let link =
            self.skeleton.links.list_tasks.as_ref().context("the task list is not attached")?;
        let mut bytes = Vec::new();
        libbpf_rs::Iter::new(link)?.read_to_end(&mut bytes)?;
        // SAFETY: `task_row` holds only integers.
        Ok(unsafe { records(&bytes) }.collect())
    }

    /// Whether the kernel has detached the scheduler.
    pub fn has_exited(&self) -> bool {
        // The macro makes a volatile read of the program's own memory.
        #[allow(clippy::undocumented_unsafe_blocks)]
        return uei_exited!(&self.skeleton, uei);
    }

    /// Returns the kernel's account of why it ended, and whether that was the watchdog.
    pub fn detach(&mut self) -> (UserExitInfo, bool) {
        self.link = None;
        let kind = self.skeleton.maps.data_data.as_ref().map(|data| data.uei.kind as u64);
        let stall = compat::read_enum("scx_exit_kind", "SCX_EXIT_ERROR_STALL").ok();
        (uei_read!(&self.skeleton, uei), kind == stall)
    }
}
