//! Calls on what a process has asked of the scheduler. A pid of 0 is the caller's.

use sjfcfs_policy::{Nanos, Nice, Task};
use xv6_abi::realtime::{MAX_REALTIME, RealTime};

use crate::error::{Error, Result};
use crate::process::{self, Attribute, Pid, Process};

fn target(p: &Process) -> Pid {
    if p.int(0) == 0 { p.pid } else { p.int(0) }
}

fn set(p: &Process, attribute: Option<Attribute>) -> Result<usize> {
    process::set_attribute(target(p), attribute.ok_or(Error::BadArgument)?)?;
    Ok(0)
}

pub fn set_priority(p: &mut Process) -> Result<usize> {
    set(p, p.int(1).try_into().ok().map(Attribute::Priority))
}

pub fn set_nice(p: &mut Process) -> Result<usize> {
    set(p, Nice::new(p.int(1).into()).map(Attribute::Nice))
}

pub fn set_tickets(p: &mut Process) -> Result<usize> {
    let tickets = p.int(1).cast_unsigned();
    set(p, (1..=Task::MAX_WEIGHT).contains(&tickets).then_some(Attribute::Tickets(tickets)))
}

pub fn get(p: &mut Process) -> Result<usize> {
    let attributes = process::attributes(target(p))?;
    p.space.write(p.address(1), &attributes)?;
    Ok(0)
}

/// The second argument, a deadline or a period. 0 is none.
fn time(p: &Process) -> Result<Option<Nanos>> {
    match p.word(1) as Nanos {
        0 => Ok(None),
        time @ ..=MAX_REALTIME => Ok(Some(time)),
        _ => Err(Error::BadArgument),
    }
}

pub fn set_deadline(p: &mut Process) -> Result<usize> {
    set(p, Some(Attribute::Deadline(time(p)?.map(Nanos::cast_signed))))
}

pub fn set_period(p: &mut Process) -> Result<usize> {
    set(p, Some(Attribute::Period(time(p)?)))
}

pub fn get_real_time(p: &mut Process) -> Result<usize> {
    let times = process::inspect(target(p), |task, _, _| RealTime {
        deadline: task.deadline().unwrap_or(0).cast_unsigned(),
        period: task.period().unwrap_or(0),
    })?;
    p.space.write(p.address(1), &times)?;
    Ok(0)
}

/// Fails under a policy that has no levels.
pub fn level(p: &mut Process) -> Result<usize> {
    let level = process::inspect(target(p), |task, policy, now| policy.level(task, now))?;
    Ok(level.ok_or(Error::BadArgument)? as usize)
}
