//! What sched_ext offers: tables, facts about tasks and CPUs, DSQs, kicks and timers.

use core::ops::{ControlFlow, Deref, DerefMut};
use core::ptr::NonNull;

use sjfcfs_policy::{Class, Nanos, Scope, Topology};

use crate::tables::{
    Counters, Cpu, Domain, Globals, Group, Name, Programs, Queue, Sampler, TaskContext,
};
use crate::{CpuId, DomainId, DsqId, GroupId, Memory, QueueId, Subprograms};

/// The kernel's own record of a task.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(transparent)]
pub struct Thread(pub NonNull<()>);

/// Where a [`Kernel::walk`] has got to.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Cursor(pub NonNull<()>);

/// What a CPU is in the middle of, when a task wakes there.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u32)]
pub enum Context {
    /// Or a softirq. The running task has nothing to do with it.
    Interrupt,
    /// A fault or a kernel thread's work. The running task has not asked for the wake-up.
    Kernel,
    /// A system call of the running task's.
    Call,
    /// A softirq during such a call. It may deliver what the call has sent on the loopback.
    SoftirqInCall,
}

impl Context {
    pub fn is_in_call(self) -> bool {
        matches!(self, Self::Call | Self::SoftirqInCall)
    }
}

/// How a CPU is asked to schedule.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
pub enum Kick {
    /// It is not.
    None,
    /// Only if it is idle.
    IfIdle,
    /// Its task goes on if that has slice left.
    Reschedule,
    /// Its task's slice ends.
    Preempt,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Timer {
    Domain(DomainId),
    /// Releases a group's throttled tasks.
    Release(GroupId),
    /// Lowers the frequency hints of idle CPUs.
    Decay,
}

/// Methods that cannot fail return `Option` all the same where the verifier demands a check.
pub trait Kernel: Memory + Subprograms {
    // The tables. All but `task` start as zeros.

    fn globals(&self) -> &Globals;
    fn sampler(&self) -> &Sampler;
    fn programs(&self) -> impl DerefMut<Target = Programs>;
    fn cpu(&self, cpu: CpuId) -> Option<&Cpu>;
    fn domain(&self, domain: DomainId) -> Option<&Domain>;
    fn queue(&self, queue: QueueId) -> Option<&Queue>;
    fn group(&self, group: GroupId) -> Option<&Group>;
    /// Those of the CPU that this runs on.
    fn counters(&self) -> Option<&Counters>;
    /// `None` if there was no memory for one. Such a task is simply treated as overdue.
    fn task(&self, p: Thread) -> Option<impl DerefMut<Target = TaskContext>>;
    /// The same for a task whose run queue is not locked.
    fn peek_task(&self, p: Thread) -> Option<impl Deref<Target = TaskContext>>;

    // The machine. These never change, and count every CPU that could ever be online.

    fn nr_cpus(&self) -> u32;
    fn nr_domains(&self) -> u32;
    /// The entries in the table of groups that are for cgroups. Those for autogroups follow.
    fn max_groups(&self) -> u32;
    fn topology(&self) -> Topology;
    fn domain_of(&self, cpu: CpuId) -> DomainId;
    fn is_slow(&self, cpu: CpuId) -> bool;
    /// The next CPU of its core, round and round.
    fn sibling_of(&self, cpu: CpuId) -> CpuId;
    fn tick_period(&self) -> Nanos;
    fn watchdog_timeout(&self) -> Nanos;

    // The here and now.

    fn now(&self) -> Nanos;
    fn this_cpu(&self) -> CpuId;
    /// The task on this CPU, of whatever class.
    fn current(&self) -> Thread;
    fn context(&self) -> Context;
    /// During a tick: whether that task was in user mode.
    fn is_in_user_mode(&self) -> bool;

    // Tasks.

    fn id(&self, p: Thread) -> u32;
    fn read_name(&self, p: Thread, name: &mut Name);
    /// From 1 to 10,000.
    fn weight(&self, p: Thread) -> u32;
    fn nice(&self, p: Thread) -> i32;
    fn class(&self, p: Thread) -> Class;
    /// The slice that it has asked for with `sched_setattr`, or 0.
    fn slice(&self, p: Thread) -> Nanos;
    fn is_kthread(&self, p: Thread) -> bool;
    fn is_exiting(&self, p: Thread) -> bool;
    /// It is dying, or it holds up an RCU grace period, whose stall would get us ejected.
    fn must_run(&self, p: Thread) -> bool;
    /// Asks for [`crate::events::tasks::leave_kernel`] when it next returns to user space. Returns
    /// false if the kernel cannot tell of that, as before 6.18.
    fn watch_return(&self, p: Thread) -> bool;
    /// It is on its way to sleep.
    fn is_blocking(&self, p: Thread) -> bool;
    fn is_waiting_for_io(&self, p: Thread) -> bool;
    /// The kernel's id for its cgroup, whether or not that has the cpu controller.
    fn cgroup_of(&self, p: Thread) -> u64;
    fn has_slice(&self, p: Thread) -> bool;
    /// The kernel's count. That leaves out what interrupts took, if it can tell.
    fn cpu_time(&self, p: Thread) -> Nanos;
    /// When that was brought up to date, by a clock of its CPU's.
    fn task_clock(&self, p: Thread) -> Nanos;
    /// What it was inserted in its DSQ by.
    fn order_of(&self, p: Thread) -> u64;
    /// The CPU on whose run queue it is, or last was.
    fn cpu_of(&self, p: Thread) -> CpuId;
    fn is_migration_disabled(&self, p: Thread) -> bool;
    /// How many CPUs its mask has.
    fn nr_allowed(&self, p: Thread) -> u32;
    /// A handle on its mask, for [`Self::mask_word`]. It is never 0.
    fn mask_of(&self, p: Thread) -> u64;
    fn mask_word(&self, mask: u64, word: u32) -> u64;

    // CPUs.

    fn is_online(&self, cpu: CpuId) -> bool;
    /// The id of a CPU's task, of whatever class, with its name. `None` if it is idle.
    fn running_on(&self, cpu: CpuId, name: &mut Name) -> Option<u32>;
    /// Whether that task is of the same class as this one.
    fn runs_class_of(&self, cpu: CpuId, p: Thread) -> bool;
    fn any_idle(&self) -> bool;
    /// A CPU in a scope around `cpu` that is idle, or whose whole core is. Not for [`Scope::Any`].
    fn find_idle(&self, cpu: CpuId, scope: Scope, whole_core: bool) -> Option<CpuId>;
    /// Reserves it if it is idle. It must then be given a task, or kicked.
    fn claim_idle(&self, cpu: CpuId) -> bool;
    /// The same for any CPU of a task's mask.
    fn claim_any_idle(&self, p: Thread, whole_core: bool) -> Option<CpuId>;
    /// It takes effect after the event.
    fn kick(&self, cpu: CpuId, kick: Kick);
    fn capacity(&self, cpu: CpuId) -> u32;
    fn set_frequency(&self, cpu: CpuId, hint: u32);
    /// In place of any earlier time.
    fn start_timer(&self, timer: Timer, delay: Nanos);

    // DSQs. Only `dispatch` and the timers may move tasks. A `dispatch` for another CPU may only
    // `take` them: for any other move the kernel would wait for a lock that it already holds.

    /// Unlike a peek, this does not take the DSQ's lock.
    fn nr_queued(&self, dsq: DsqId) -> u32;
    /// Whether a CPU's local DSQ has tasks. It then runs those, and does not dispatch.
    fn has_local_tasks(&self, cpu: CpuId) -> bool;
    fn peek<R>(&self, dsq: DsqId, read: impl FnOnce(Thread) -> R) -> Option<R>;
    /// Visits the tasks that are in a DSQ now.
    fn walk(
        &self,
        dsq: DsqId,
        backwards: bool,
        visit: impl FnMut(Thread, Cursor) -> ControlFlow<()>,
    );
    /// Fails if the task has left the DSQ that is being walked.
    fn move_to_dsq(&self, from: Cursor, p: Thread, dsq: DsqId, order: u64) -> bool;
    fn move_to_cpu(&self, from: Cursor, p: Thread, cpu: CpuId);
    /// Moves to the local DSQ of the CPU that needs a task the first one that may run there.
    fn take(&self, dsq: DsqId) -> bool;
    /// Gives an entry in the table of groups its DSQ and timer, unless it has them.
    fn prepare_group(&self, group: GroupId, dsq: DsqId) -> bool;

    // Loops that the verifier need not follow to their end.

    /// The first answer for a number below `count`.
    fn find<R>(&self, count: u32, ask: impl FnMut(u32) -> Option<R>) -> Option<R>;

    fn for_each(&self, count: u32, mut visit: impl FnMut(u32)) {
        self.find(count, |index| {
            visit(index);
            None::<()>
        });
    }
}
