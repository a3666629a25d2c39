// SPDX-License-Identifier: GPL-2.0-only

//! Fitting the BPF program to this machine and kernel, and loading it.

use std::mem::MaybeUninit;
use std::ptr::null_mut;

use anyhow::{Context, Result, ensure};
use libbpf_rs::OpenObject;
use libbpf_rs::skel::OpenSkel;
use scx_utils::{compat, scx_ops_load, scx_ops_open};
use sjfcfs_common::clock;
use sjfcfs_sched::tables::Group;

use crate::cgroups::Support;
use crate::cli::Attach;
use crate::log::log;
use crate::skeleton::{OpenSjfcfsSkel, SjfcfsSkel, SjfcfsSkelBuilder, types};
use crate::topology::Machine;
use crate::{host, watchdog};

/// The entries for cgroups in the table of groups. The first is unused, and the second is the root's.
const MAX_GROUPS: u32 = 8192;

pub fn load<'a>(
    flags: &Attach,
    cgroups: &Support,
    object: &'a mut MaybeUninit<OpenObject>,
) -> Result<SjfcfsSkel<'a>> {
    let machine = Machine::read(flags.domain_cpus as usize)?;
    if flags.verbose > 0 {
        log(format_args!("CPU domains: {:?}", machine.domains));
        log(format_args!("{:?}", machine.topology));
    }
    let options = flags.libbpf.clone().into_bpf_open_opts();
    let mut open = scx_ops_open!(SjfcfsSkelBuilder::default(), object, sjfcfs_ops, options)?;
    describe_machine(&mut open, &machine)?;
    choose_cgroup_hooks(&mut open, cgroups)?;
    choose_release_hook(&mut open);
    // Kernels that have this function count idle time rightly.
    open.progs.on_idle.set_autoload(
        cgroups.is_on() && !compat::ksym_exists("kcpustat_dyntick_start").unwrap_or(false),
    );
    open.progs.on_idle.set_autoattach(false);
    if flags.verbose > 2 {
        // The verifier's statistics.
        open.open_object_mut().progs_mut().for_each(|mut program| program.set_log_level(4));
    }
    // It serves only a helper of scx's that the hooks do not use.
    open.progs.scx_lib_init_probe.set_autoload(false);

    let constants = constants(&mut open)?;
    (constants.forget_every, constants.lose_timer_every) =
        (flags.forget_every, flags.lose_timer_every);
    (constants.watchdog_timeout, constants.tick_period) =
        (watchdog::timeout(), clock::tick_period());
    let ops = open.struct_ops.sjfcfs_ops_mut();
    ops.exit_dump_len = flags.exit_dump_len as u32;
    // Without these, such tasks would bypass the order and the wait bound.
    ops.flags |= *compat::SCX_OPS_ENQ_EXITING | *compat::SCX_OPS_ENQ_MIGRATION_DISABLED;
    // Without this, a task could not leave a CPU that has nothing else to run.
    ops.flags |= *compat::SCX_OPS_ENQ_LAST;
    if flags.partial {
        ops.flags |= *compat::SCX_OPS_SWITCH_PARTIAL;
    }
    // The macro's unsafe blocks are scx's own.
    #[allow(clippy::undocumented_unsafe_blocks)]
    scx_ops_load!(open, sjfcfs_ops, uei).map_err(host::explain_load_error)
}

fn constants<'a>(open: &'a mut OpenSjfcfsSkel) -> Result<&'a mut types::rodata> {
    open.maps.rodata_data.as_deref_mut().context("the program has no constants")
}

fn describe_machine(open: &mut OpenSjfcfsSkel, machine: &Machine) -> Result<()> {
    let (cpus, domains) = (machine.places.len() as u32, machine.domains.len() as u32);
    let constants = constants(open)?;
    let most = constants.domain_of_cpu.len();
    ensure!(
        cpus as usize <= most,
        "this host may have {cpus} CPUs, and the most supported is {most}"
    );
    (constants.nr_cpus, constants.nr_domains) = (cpus, domains);
    for (index, domain) in machine.domains.iter().enumerate() {
        domain.iter().for_each(|&cpu| constants.domain_of_cpu[cpu] = index as u16);
    }
    // The sets of fast and of slow CPUs come first.
    let (first_cache, first_node) = (2, 2 + machine.caches);
    for (theirs, place) in constants.cpu_places.iter_mut().zip(&machine.places) {
        *theirs = types::cpu_place {
            is_slow: place.is_slow.into(),
            cache_set: (first_cache + place.cache) as u16,
            node_set: (first_node + place.node) as u16,
            sibling: place.sibling as u16,
        };
    }
    constants.machine.has_smt.write(machine.topology.has_smt);
    constants.machine.has_caches.write(machine.topology.has_caches);
    constants.machine.has_nodes.write(machine.topology.has_nodes);
    constants.machine.has_slow_cores.write(machine.topology.has_slow_cores);
    open.maps.cpu_sets.set_max_entries((first_node + machine.nodes) as u32)?;
    open.maps.cpus.set_max_entries(cpus)?;
    open.maps.domains.set_max_entries(domains)?;
    Ok(open.maps.queues.set_max_entries(cpus + domains)?)
}

fn choose_cgroup_hooks(open: &mut OpenSjfcfsSkel, cgroups: &Support) -> Result<()> {
    macro_rules! drop_unless_usable {
        ($($hook:ident => $program:ident),+) => {$(
            if !cgroups.is_on() || !Support::has_hook(stringify!($hook)) {
                open.struct_ops.sjfcfs_ops_mut().$hook = null_mut();
                open.progs.$program.set_autoload(false);
            }
        )+};
    }
    drop_unless_usable!(
        cgroup_init => sjfcfs_cgroup_init,
        cgroup_exit => sjfcfs_cgroup_exit,
        cgroup_move => sjfcfs_cgroup_move,
        cgroup_set_weight => sjfcfs_cgroup_set_weight,
        cgroup_set_bandwidth => sjfcfs_cgroup_set_bandwidth,
        cgroup_set_idle => sjfcfs_cgroup_set_idle
    );
    open.progs.configure_group.set_autoload(cgroups.root.is_some());
    open.progs.review_group.set_autoload(cgroups.is_on());
    if cgroups.is_on() {
        let constants = constants(open)?;
        (constants.follows_cgroups, constants.max_groups) = (true, MAX_GROUPS);
        open.maps.groups.set_max_entries(MAX_GROUPS + Group::AUTOGROUPS)?;
        open.maps.path_by_group.set_max_entries(MAX_GROUPS)?;
        open.maps.group_by_id.set_max_entries(MAX_GROUPS)?;
        // Without this, the first kernels with sched_ext warn that weights are ignored.
        if !has_event_counters() {
            let flag = compat::read_enum("scx_ops_flags", "SCX_OPS_HAS_CGROUP_WEIGHT");
            open.struct_ops.sjfcfs_ops_mut().flags |= flag.unwrap_or(0);
        }
    }
    Ok(())
}

/// They came in 6.15, which also deprecated the flag above.
fn has_event_counters() -> bool {
    compat::ksym_exists("scx_bpf_events").unwrap_or(false)
}

/// How the hooks learn that a higher class has taken a CPU.
fn choose_release_hook(open: &mut OpenSjfcfsSkel) {
    let exists = |function| compat::ksym_exists(function).unwrap_or(false);
    let by_tracepoint = exists("scx_bpf_reenqueue_local___v2") || exists("scx_bpf_dsq_reenq");
    open.progs.on_switch.set_autoload(by_tracepoint);
    open.progs.sjfcfs_cpu_release.set_autoload(!by_tracepoint);
    if by_tracepoint {
        open.struct_ops.sjfcfs_ops_mut().cpu_release = null_mut();
    }
}

#[cfg(test)]
mod tests {
    /// Of the kernel's 512. The rest is room for a new policy, and for another compiler.
    const MOST_STACK: u32 = 416;

    #[test]
    fn no_chain_of_calls_comes_near_the_end_of_the_stack() {
        let deepest = include_str!(concat!(env!("OUT_DIR"), "/stack.txt"));
        let (bytes, chain) = deepest.split_once(' ').unwrap();
        assert!(chain.contains("sched_"), "no call was found: {deepest}");
        assert!((256..=MOST_STACK).contains(&bytes.parse().unwrap()), "{deepest}");
    }
}
