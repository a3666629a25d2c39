// SPDX-License-Identifier: GPL-2.0-only

//! The types and constants that C knows.

use core::fmt::{Result, Write};

use sjfcfs_policy::Class;
use sjfcfs_policy::{ProgramId, Scope, Settings, Topology};
use sjfcfs_sched::events::inspect::Row;
use sjfcfs_sched::events::{Cause, Enqueue, Target, Verdict};
use sjfcfs_sched::kernel::{Context, Cursor, Kick};
use sjfcfs_sched::subprograms::types::*;
use sjfcfs_sched::tables::{Counters, Cpu, Domain, Globals, Group, MAX_CPUS, Programs, Sampler};

use crate::header::CType;

/// What a [`ProgramId`] is made from.
#[repr(C)]
pub struct Executable {
    pub file: u64,
    pub user: u32,
    pub name: [u8; 16],
    pub arguments: [u8; ProgramId::ARGUMENT_BYTES],
}

/// Room for one of the kernel's iterators.
#[repr(C)]
pub struct Numbers([u64; 1]);
#[repr(C)]
pub struct Walk([u64; 6]);

impl CType for Thread {
    const TAG: &'static str = " __arg_trusted";

    fn write(out: &mut dyn Write) -> Result {
        out.write_str("struct task_struct *")
    }
}

impl CType for Option<Thread> {
    fn write(out: &mut dyn Write) -> Result {
        Thread::write(out)
    }
}

c_names!(Cursor => "struct walk *", Class => "u8");
c_names!(Cause => "u32", Context => "u32", Enqueue => "u32", Kick => "u32", Scope => "u32");
c_names!(Target => "u32", Verdict => "u32");

structs! {
    Globals as globals;
    Sampler as sampler;
    Programs as programs;
    Cpu as cpu_state;
    Domain as domain;
    Queue as queue;
    Group as group;
    Counters as counters;
    TaskContext as task_context;
    Task as policy_task;
    Rank as rank;
    Slot as dsq_slot;
    Step as clock_step;
    Sums as sums;
    Ascent as ascent;
    Candidate as candidate;
    Turn as turn;
    Tick as tick_sample;
    Wait as task_wait;
    Longest as longest_waits;
    Woken as woken;
    Settings as settings;
    Numbers as numbers;
    Walk as walk;
    Placement as placement { target, dsq, order, cpu, kick, is_served };
    Topology as topology { has_smt, has_caches, has_nodes, has_slow_cores };
    Executable as executable { file, user, name, arguments };
    Row as task_row { now, estimate, burst, wait, key, due, lag, id, cpu, state, weight, share, is_critical, level, name, present, waits, blocks };
}

pub fn write_constants(out: &mut dyn Write) -> Result {
    macro_rules! constants {
        ($($name:ident = $value:expr),+ $(,)?) => {
            $(writeln!(out, "#define {} {}U", stringify!($name), $value as u32)?;)+
        };
    }
    constants!(
        SLICE = sjfcfs_sched::SLICE,
        MAX_CPUS = MAX_CPUS,
        ROOT_GROUP = Group::ROOT,
        NONE = u32::MAX
    );
    constants!(CLASS_NORMAL = Class::Normal, CLASS_BATCH = Class::Batch, CLASS_IDLE = Class::Idle);
    constants!(
        CAUSE_FORK = Cause::Fork,
        CAUSE_WAKEUP = Cause::Wakeup,
        CAUSE_SYNC_WAKEUP = Cause::SyncWakeup
    );
    constants!(
        ENQUEUE_WAKEUP = Enqueue::Wakeup,
        ENQUEUE_LAST = Enqueue::Last,
        ENQUEUE_OTHER = Enqueue::Other
    );
    constants!(TARGET_NOW = Target::Now, TARGET_NEXT = Target::Next, TARGET_DSQ = Target::Dsq);
    constants!(KICK_NONE = Kick::None, KICK_IF_IDLE = Kick::IfIdle, KICK_PREEMPT = Kick::Preempt);
    constants!(VERDICT_CONTINUE = Verdict::Continue, VERDICT_PREEMPT = Verdict::Preempt);
    constants!(IN_INTERRUPT = Context::Interrupt, IN_KERNEL = Context::Kernel);
    constants!(IN_CALL = Context::Call, IN_SOFTIRQ_IN_CALL = Context::SoftirqInCall);
    constants!(SCOPE_PREV = Scope::Prev, SCOPE_MISFIT = Scope::Misfit);
    constants!(SCOPE_CACHE = Scope::Cache, SCOPE_NODE = Scope::Node);
    let [a, b, c, d] = Row::STATES;
    writeln!(out, "#define TASK_STATES {{ {a:?}, {b:?}, {c:?}, {d:?} }}")
}

/// C's `NONE` stands for `None`.
pub fn optional(number: u32) -> Option<u32> {
    (number != u32::MAX).then_some(number)
}
