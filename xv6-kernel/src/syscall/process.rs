//! Calls on processes and their memory.

use xv6_abi::vm::SBRK_LAZY;

use crate::device::clint::now;
use crate::error::Result;
use crate::memory::UserAddr;
use crate::process::{self, Arguments, Process, Program};
use crate::{file, sched};

pub fn fork(p: &mut Process) -> Result<usize> {
    Ok(p.fork()? as usize)
}

pub fn exit(p: &mut Process) -> Result<usize> {
    p.exit_status = Some(p.int(0));
    Ok(0)
}

/// Writes a result to where the nth argument points, unless that is null.
fn report(p: &mut Process, n: usize, value: i32) -> Result<()> {
    match p.address(n) {
        UserAddr(0) => Ok(()),
        address => p.space.write(address, &value),
    }
}

pub fn wait(p: &mut Process) -> Result<usize> {
    Ok(process::wait(|status, _| report(p, 0, status))? as usize)
}

/// `wait`, which also tells how long the child waited and ran, to the nearest tick.
pub fn waitx(p: &mut Process) -> Result<usize> {
    let tick = sched::tick();
    let ticks = |time: u64| i32::try_from((time + tick / 2) / tick).unwrap_or(i32::MAX);
    let pid = process::wait(|status, slot| {
        let record = sched::inspect(|queue, _| queue.record(slot, now()));
        report(p, 0, status)?;
        report(p, 1, ticks(record.waited))?;
        report(p, 2, ticks(record.ran))
    })?;
    Ok(pid as usize)
}

pub fn kill(p: &mut Process) -> Result<usize> {
    process::kill(p.int(0))?;
    Ok(0)
}

/// What this returns is the new program's first argument, `argc`.
pub fn exec(p: &mut Process) -> Result<usize> {
    let (path, argv) = (p.path(0)?, p.address(1));
    let arguments = Arguments::from_user(&mut p.space, argv)?;
    p.exec(Program::load(p.cwd.inum(), &path, arguments)?);
    Ok(p.word(0))
}

pub fn getpid(p: &mut Process) -> Result<usize> {
    Ok(p.pid as usize)
}

pub fn sbrk(p: &mut Process) -> Result<usize> {
    let old = p.space.size();
    // As in MIT's kernel, shrinking below nothing succeeds and does nothing.
    let new = old.checked_add_signed(p.int(0) as isize).unwrap_or(old);
    if p.int(1) == SBRK_LAZY && p.knows_lazy_sbrk {
        p.space.resize_lazily(new)?;
    } else {
        p.space.resize_data(new)?;
    }
    Ok(old)
}

pub fn halt(p: &mut Process) -> Result<usize> {
    file::power_off_when_written(p.int(0) as u8)
}
