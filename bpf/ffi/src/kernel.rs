// SPDX-License-Identifier: GPL-2.0-only

//! The scheduler's [`Kernel`], by the functions in `../hooks`.

use core::mem::MaybeUninit;
use core::ops::{ControlFlow, Deref, DerefMut};
use core::ptr::NonNull;

use sjfcfs_policy::{Class, Nanos, Scope, Topology};
use sjfcfs_sched::kernel::{Context, Cursor, Kick, Timer};
use sjfcfs_sched::tables::{
    Counters, Cpu, Domain, Globals, Group, Name, Programs, Queue, Sampler, TaskContext,
};
use sjfcfs_sched::{CpuId, DomainId, DsqId, GroupId, Kernel, QueueId, Thread};

use crate::memory::Bpf;
use crate::types::{Numbers, Walk, optional};

/// Each line is a method that a C function defines as it is. Then come the functions that the other methods need.
macro_rules! methods {
    ($($method:ident => $name:ident($($argument:ident: $type:ty),*) $(-> $result:ty)?;)+ { $($others:tt)+ }) => {
        imports! {
            $(safe fn $name($($argument: $type),*) $(-> $result)?;)+
            $($others)+
        }

        macro_rules! plain_methods {
            () => { $(fn $method(&self, $($argument: $type),*) $(-> $result)? { $name($($argument),*) })+ };
        }
    };
}

methods! {
    globals => kernel_globals() -> &'static Globals;
    sampler => kernel_sampler() -> &'static Sampler;
    cpu => kernel_cpu(cpu: CpuId) -> Option<&'static Cpu>;
    domain => kernel_domain(domain: DomainId) -> Option<&'static Domain>;
    queue => kernel_queue(queue: QueueId) -> Option<&'static Queue>;
    group => kernel_group(group: GroupId) -> Option<&'static Group>;
    counters => kernel_counters() -> Option<&'static Counters>;
    nr_cpus => kernel_nr_cpus() -> u32;
    nr_domains => kernel_nr_domains() -> u32;
    max_groups => kernel_max_groups() -> u32;
    domain_of => kernel_domain_of(cpu: CpuId) -> DomainId;
    is_slow => kernel_is_slow(cpu: CpuId) -> bool;
    sibling_of => kernel_sibling_of(cpu: CpuId) -> CpuId;
    tick_period => kernel_tick_period() -> Nanos;
    watchdog_timeout => kernel_watchdog_timeout() -> Nanos;
    now => kernel_now() -> Nanos;
    this_cpu => kernel_this_cpu() -> CpuId;
    current => kernel_current() -> Thread;
    context => kernel_context() -> Context;
    is_in_user_mode => kernel_is_in_user_mode() -> bool;
    id => kernel_id(p: Thread) -> u32;
    read_name => kernel_read_name(p: Thread, name: &mut Name);
    weight => kernel_weight(p: Thread) -> u32;
    nice => kernel_nice(p: Thread) -> i32;
    class => kernel_class(p: Thread) -> Class;
    slice => kernel_slice(p: Thread) -> Nanos;
    is_kthread => kernel_is_kthread(p: Thread) -> bool;
    is_exiting => kernel_is_exiting(p: Thread) -> bool;
    must_run => kernel_must_run(p: Thread) -> bool;
    watch_return => kernel_watch_return(p: Thread) -> bool;
    is_blocking => kernel_is_blocking(p: Thread) -> bool;
    is_waiting_for_io => kernel_is_waiting_for_io(p: Thread) -> bool;
    cgroup_of => kernel_cgroup_of(p: Thread) -> u64;
    has_slice => kernel_has_slice(p: Thread) -> bool;
    cpu_time => kernel_cpu_time(p: Thread) -> Nanos;
    task_clock => kernel_task_clock(p: Thread) -> Nanos;
    order_of => kernel_order_of(p: Thread) -> u64;
    cpu_of => kernel_cpu_of(p: Thread) -> CpuId;
    is_migration_disabled => kernel_is_migration_disabled(p: Thread) -> bool;
    nr_allowed => kernel_nr_allowed(p: Thread) -> u32;
    mask_of => kernel_mask_of(p: Thread) -> u64;
    mask_word => kernel_mask_word(mask: u64, word: u32) -> u64;
    is_online => kernel_is_online(cpu: CpuId) -> bool;
    any_idle => kernel_any_idle() -> bool;
    claim_idle => kernel_claim_idle(cpu: CpuId) -> bool;
    kick => kernel_kick(cpu: CpuId, kick: Kick);
    capacity => kernel_capacity(cpu: CpuId) -> u32;
    set_frequency => kernel_set_frequency(cpu: CpuId, hint: u32);
    nr_queued => kernel_nr_queued(dsq: DsqId) -> u32;
    has_local_tasks => kernel_has_local_tasks(cpu: CpuId) -> bool;
    move_to_dsq => kernel_move_to_dsq(from: Cursor, p: Thread, dsq: DsqId, order: u64) -> bool;
    move_to_cpu => kernel_move_to_cpu(from: Cursor, p: Thread, cpu: CpuId);
    take => kernel_take(dsq: DsqId) -> bool;
    prepare_group => kernel_prepare_group(group: GroupId, dsq: DsqId) -> bool;
    {
        safe fn kernel_programs() -> *mut Programs;
        safe fn kernel_task(p: Thread) -> *mut TaskContext;
        safe fn kernel_topology(topology: &mut Topology);
        safe fn kernel_find_idle(cpu: CpuId, scope: Scope, whole_core: bool) -> u32;
        safe fn kernel_claim_any_idle(p: Thread, whole_core: bool) -> u32;
        safe fn kernel_running_on(cpu: CpuId, name: &mut Name) -> u32;
        safe fn kernel_runs_class_of(cpu: CpuId, p: Thread) -> bool;
        safe fn kernel_start_domain_timer(domain: DomainId, delay: Nanos);
        safe fn kernel_start_release_timer(group: GroupId, delay: Nanos);
        safe fn kernel_start_decay_timer(delay: Nanos);
        safe fn kernel_lock_rcu();
        safe fn kernel_unlock_rcu();
        safe fn kernel_peek(dsq: DsqId) -> Option<Thread>;
        safe fn kernel_start_walk(walk: *mut Walk, dsq: DsqId, backwards: bool);
        safe fn kernel_next_task(walk: *mut Walk) -> Option<Thread>;
        safe fn kernel_end_walk(walk: *mut Walk);
        safe fn kernel_start_numbers(numbers: *mut Numbers, count: u32);
        safe fn kernel_next_number(numbers: *mut Numbers) -> Option<&'static u32>;
        safe fn kernel_end_numbers(numbers: *mut Numbers);
    }
}

/// A task that is in a DSQ may be looked at only so.
fn under_rcu<R>(read: impl FnOnce() -> R) -> R {
    kernel_lock_rcu();
    let result = read();
    kernel_unlock_rcu();
    result
}

impl Kernel for Bpf {
    plain_methods!();

    fn programs(&self) -> impl DerefMut<Target = Programs> {
        // SAFETY: it is a global. CPUs may race, but any mixture of two values is valid.
        unsafe { &mut *kernel_programs() }
    }

    fn task(&self, p: Thread) -> Option<impl DerefMut<Target = TaskContext>> {
        // SAFETY: `create` has filled it in. No event borrows one twice, which the model checks.
        unsafe { kernel_task(p).as_mut() }
    }

    fn peek_task(&self, p: Thread) -> Option<impl Deref<Target = TaskContext>> {
        // SAFETY: as for `task`. Another CPU may change it, but any mixture of two values is valid.
        unsafe { kernel_task(p).as_ref() }
    }

    fn topology(&self) -> Topology {
        let mut topology =
            Topology { has_smt: false, has_caches: false, has_nodes: false, has_slow_cores: false };
        kernel_topology(&mut topology);
        topology
    }

    fn find_idle(&self, cpu: CpuId, scope: Scope, whole_core: bool) -> Option<CpuId> {
        optional(kernel_find_idle(cpu, scope, whole_core))
    }

    fn claim_any_idle(&self, p: Thread, whole_core: bool) -> Option<CpuId> {
        optional(kernel_claim_any_idle(p, whole_core))
    }

    fn running_on(&self, cpu: CpuId, name: &mut Name) -> Option<u32> {
        optional(kernel_running_on(cpu, name))
    }

    fn runs_class_of(&self, cpu: CpuId, p: Thread) -> bool {
        kernel_runs_class_of(cpu, p)
    }

    fn start_timer(&self, timer: Timer, delay: Nanos) {
        match timer {
            Timer::Domain(domain) => kernel_start_domain_timer(domain, delay),
            Timer::Release(group) => kernel_start_release_timer(group, delay),
            Timer::Decay => kernel_start_decay_timer(delay),
        }
    }

    fn peek<R>(&self, dsq: DsqId, read: impl FnOnce(Thread) -> R) -> Option<R> {
        under_rcu(|| kernel_peek(dsq).map(read))
    }

    fn walk(
        &self,
        dsq: DsqId,
        backwards: bool,
        mut visit: impl FnMut(Thread, Cursor) -> ControlFlow<()>,
    ) {
        let mut room = MaybeUninit::<Walk>::uninit();
        let walk = NonNull::from(&mut room).cast::<Walk>();
        under_rcu(|| {
            kernel_start_walk(walk.as_ptr(), dsq, backwards);
            while kernel_next_task(walk.as_ptr())
                .is_some_and(|p| visit(p, Cursor(walk.cast())).is_continue())
            {}
            kernel_end_walk(walk.as_ptr());
        });
    }

    fn find<R>(&self, count: u32, mut ask: impl FnMut(u32) -> Option<R>) -> Option<R> {
        let mut room = MaybeUninit::<Numbers>::uninit();
        let numbers = room.as_mut_ptr();
        kernel_start_numbers(numbers, count);
        let answer =
            core::iter::from_fn(|| kernel_next_number(numbers).copied()).find_map(&mut ask);
        kernel_end_numbers(numbers);
        answer
    }
}
