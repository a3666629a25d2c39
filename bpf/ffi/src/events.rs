// SPDX-License-Identifier: GPL-2.0-only

//! The scheduler's events, for the hooks to raise. `sjfcfs_sched::events` documents them.

use sjfcfs_policy::{Nanos, ProgramId, Settings};
use sjfcfs_sched::events::inspect::{Row, inspect};
use sjfcfs_sched::events::{
    self, Cause, Enqueue, Placement, Verdict, cgroups, host, tasks, timers,
};
use sjfcfs_sched::kernel::Kick;
use sjfcfs_sched::tables::{Group, TaskContext};
use sjfcfs_sched::{CpuId, DomainId, GroupId, Thread};

use crate::memory::Bpf;
use crate::types::Executable;

exports! {
    fn event_wake(p: Thread, prev: CpuId, cause: Cause, to: &mut Placement) {
        *to = events::wake(&Bpf, p, prev, cause);
    }
    fn event_enqueue(p: Thread, why: Enqueue, to: &mut Placement) {
        *to = events::enqueue(&Bpf, p, why);
    }
    fn event_dispatch(cpu: CpuId, prev: Option<Thread>) -> Verdict {
        events::dispatch(&Bpf, cpu, prev)
    }
    fn event_start(p: Thread) -> Verdict {
        events::start(&Bpf, p)
    }
    fn event_tick(p: Thread) -> Verdict {
        events::tick(&Bpf, p)
    }
    fn event_stop(p: Thread, is_runnable: bool) -> Kick {
        events::stop(&Bpf, p, is_runnable)
    }

    fn timers_check_domain(domain: DomainId) {
        timers::check_domain(&Bpf, domain);
    }
    fn timers_release(group: GroupId) {
        timers::release(&Bpf, group);
    }
    fn timers_decay() {
        timers::decay(&Bpf);
    }

    fn tasks_create(t: &mut TaskContext, parent: Option<Thread>, group: GroupId) {
        tasks::create(&Bpf, t, parent, group);
    }
    fn tasks_exec(executable: &Executable) {
        let Executable { file, user, name, arguments } = executable;
        tasks::exec(&Bpf, ProgramId::new(*file, *user, name, arguments));
    }
    fn tasks_give_way(p: Thread) {
        tasks::give_way(&Bpf, p);
    }
    fn tasks_leave_kernel() -> Verdict {
        tasks::leave_kernel(&Bpf)
    }
    fn tasks_change_group(p: Thread, group: GroupId) {
        tasks::change_group(&Bpf, p, group);
    }
    fn tasks_leave(p: Thread) {
        tasks::leave(&Bpf, p);
    }
    fn tasks_inspect(p: Thread, row: &mut Row) -> bool {
        inspect(&Bpf, p, row)
    }

    fn cgroups_create(parent: GroupId) -> GroupId {
        cgroups::create(&Bpf, parent).unwrap_or(Group::NONE)
    }
    fn cgroups_remove(group: GroupId) {
        cgroups::remove(&Bpf, group);
    }
    fn cgroups_set_weight(group: GroupId, weight: u32) {
        cgroups::set_weight(&Bpf, group, weight);
    }
    fn cgroups_set_idle(group: GroupId, is_idle: bool) {
        cgroups::set_idle(&Bpf, group, is_idle);
    }
    fn cgroups_set_critical(group: GroupId, is_critical: bool) {
        cgroups::set_critical(&Bpf, group, is_critical);
    }
    fn cgroups_set_quota(group: GroupId, quota: Nanos, period: Nanos, burst: Nanos) {
        cgroups::set_quota(&Bpf, group, quota, period, burst);
    }
    fn cgroups_follow_autogroup(p: Thread, id: u32, weight: u32) {
        cgroups::follow_autogroup(&Bpf, p, id, weight);
    }

    fn host_configure(settings: &Settings) {
        host::configure(&Bpf, settings);
    }
    fn host_attach() -> bool {
        host::attach(&Bpf)
    }
    fn host_cpu_online(cpu: CpuId) {
        host::cpu_online(&Bpf, cpu);
    }
    fn host_cpu_taken(p: Thread) -> bool {
        host::cpu_taken(&Bpf, p)
    }
    fn host_cpu_offline(cpu: CpuId) {
        host::cpu_offline(&Bpf, cpu);
    }
}
