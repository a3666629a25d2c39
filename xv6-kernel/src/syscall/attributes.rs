//! Calls on what a process has asked of the scheduler. A pid of 0 is the caller's.

use sjfcfs_policy::{Nice, Task};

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
