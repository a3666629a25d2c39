// SPDX-License-Identifier: GPL-2.0-only

//! The BPF program: loading it, attaching it, and its memory.

use std::io::Read;
use std::mem::MaybeUninit;

use anyhow::{Context, Result, ensure};
use libbpf_rs::{Link, MapCore, MapFlags, OpenObject};
use scx_utils::{
    UserExitInfo, compat, scx_ops_attach, scx_ops_load, scx_ops_open, uei_exited, uei_read,
};
use sjfcfs_policy::{MS, MaxWait, Policy, Settings, Timing};

use crate::cli::Attach;
use crate::log::log;
use crate::skeleton::{SjfcfsSkel, SjfcfsSkelBuilder, types};
use crate::stats::Totals;
use crate::{host, topology};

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
        settings: Settings,
        object: &'a mut MaybeUninit<OpenObject>,
    ) -> Result<Self> {
        let mut scheduler = Self {
            skeleton: load(flags, object)?,
            link: None,
            ignores_max_wait: flags.ignore_max_wait,
        };
        scheduler.set(settings)?;
        // Another may have come while this one was being verified.
        host::require_none_attached()?;
        let link = scx_ops_attach!(scheduler.skeleton, sjfcfs_ops);
        scheduler.link = Some(link.map_err(host::explain_load_error)?);
        Ok(scheduler)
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
            (&raw mut (*policy).timing).write_volatile(TIMING);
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

fn load<'a>(flags: &Attach, object: &'a mut MaybeUninit<OpenObject>) -> Result<SjfcfsSkel<'a>> {
    let domains = topology::domains(flags.domain_cpus as usize)?;
    if flags.verbose > 0 {
        log(format_args!("CPU domains: {domains:?}"));
    }
    let options = flags.libbpf.clone().into_bpf_open_opts();
    let mut open = scx_ops_open!(SjfcfsSkelBuilder::default(), object, sjfcfs_ops, options)?;

    let cpus = domains.iter().map(Vec::len).sum::<usize>() as u32;
    let constants = open.maps.rodata_data.as_mut().context("the program has no constants")?;
    let most = constants.domain_of_cpu.len();
    ensure!(
        cpus as usize <= most,
        "this host may have {cpus} CPUs, and the most supported is {most}"
    );
    (constants.nr_cpus, constants.nr_domains) = (cpus, domains.len() as u32);
    constants.forget_every = flags.forget_every;
    for (index, domain) in domains.iter().enumerate() {
        domain.iter().for_each(|&cpu| constants.domain_of_cpu[cpu] = index as u16);
    }
    open.maps.cpu_ctxs.set_max_entries(cpus)?;
    open.maps.domains.set_max_entries(domains.len() as u32)?;
    open.maps.queues.set_max_entries(cpus + domains.len() as u32)?;
    // It serves only a helper of scx's that the hooks do not use.
    open.progs.scx_lib_init_probe.set_autoload(false);

    let exists = |function| compat::ksym_exists(function).unwrap_or(false);
    let by_tracepoint = exists("scx_bpf_reenqueue_local___v2") || exists("scx_bpf_dsq_reenq");
    open.progs.on_switch.set_autoload(by_tracepoint);
    open.progs.sjfcfs_cpu_release.set_autoload(!by_tracepoint);

    let ops = open.struct_ops.sjfcfs_ops_mut();
    if by_tracepoint {
        ops.cpu_release = std::ptr::null_mut();
    }
    ops.exit_dump_len = flags.exit_dump_len as u32;
    // Without these, such tasks would bypass the order and the wait bound.
    ops.flags |= *compat::SCX_OPS_ENQ_EXITING | *compat::SCX_OPS_ENQ_MIGRATION_DISABLED;
    if flags.partial {
        ops.flags |= *compat::SCX_OPS_SWITCH_PARTIAL;
    }
    // The macro's unsafe blocks are scx's own.
    #[allow(clippy::undocumented_unsafe_blocks)]
    scx_ops_load!(open, sjfcfs_ops, uei).map_err(host::explain_load_error)
}
