//! Calls on time and on the scheduler.

use sjfcfs_policy::Nanos;
use sjfcfs_recording::Record;
use xv6_abi::param::NPROC;
use xv6_abi::sched::{ProcInfo, SchedOptions, SchedParam, SysInfo};

use crate::device::clint::now;
use crate::error::{Error, Result};
use crate::process::{self, Process};
use crate::{memory, sched, trace};

fn sleep(until: Nanos) -> Result<usize> {
    while now() < until {
        process::check_killed()?;
        sched::sleep_until(until);
    }
    Ok(0)
}

/// Sleeps until `uptime` has gone up by the number given.
pub fn pause(p: &mut Process) -> Result<usize> {
    let tick = sched::tick();
    sleep((now() / tick + p.count(0).unwrap_or(0) as u64) * tick)
}

pub fn sleep_until(p: &mut Process) -> Result<usize> {
    sleep(p.word(0) as Nanos)
}

pub fn uptime(_: &mut Process) -> Result<usize> {
    Ok((now() / sched::tick()) as usize)
}

pub fn clock(_: &mut Process) -> Result<usize> {
    Ok(now() as usize)
}

pub fn set(p: &mut Process) -> Result<usize> {
    let param: SchedParam = p.space.read(p.address(0))?;
    sched::set(param.settings().ok_or(Error::BadArgument)?);
    Ok(0)
}

pub fn get(p: &mut Process) -> Result<usize> {
    let param = SchedParam::from(sched::inspect(|queue, _| queue.settings()));
    p.space.write(p.address(0), &param)?;
    Ok(0)
}

pub fn set_options(p: &mut Process) -> Result<usize> {
    let param: SchedParam = p.space.read(p.address(0))?;
    let options: SchedOptions = p.space.read(p.address(1))?;
    let settings = param.settings().and_then(|settings| options.apply(settings));
    sched::set(settings.ok_or(Error::BadArgument)?);
    Ok(0)
}

pub fn get_options(p: &mut Process) -> Result<usize> {
    let settings = sched::inspect(|queue, _| queue.settings());
    p.space.write(p.address(0), &SchedParam::from(settings))?;
    p.space.write(p.address(1), &SchedOptions::from(settings))?;
    Ok(0)
}

pub fn procinfo(p: &mut Process) -> Result<usize> {
    let mut count = 0;
    for info in (0..NPROC).filter_map(process::info).take(p.count(1)?) {
        p.space.write(p.address(0).plus(count * size_of::<ProcInfo>()), &info)?;
        count += 1;
    }
    Ok(count)
}

pub fn sysinfo(p: &mut Process) -> Result<usize> {
    let info = sched::inspect(|queue, cpus| {
        let (counters, now) = (queue.counters(), now());
        SysInfo {
            cpus: cpus as u64,
            tick: queue.policy().timing.min_quantum(),
            free_pages: memory::free_pages() as u64,
            puts: counters.puts,
            gets: counters.gets,
            migrations: counters.migrations,
            preemptions: counters.preemptions,
            rescues: counters.rescues,
            busy: core::array::from_fn(|cpu| queue.busy(cpu, now)),
        }
    });
    p.space.write(p.address(0), &info)?;
    Ok(0)
}

pub fn trace(p: &mut Process) -> Result<usize> {
    match p.int(0) {
        0 => sched::inspect(|_, _| trace::stop(now())),
        1 => sched::inspect(|queue, _| trace::start(queue, now())),
        _ => return Err(Error::BadArgument),
    }
    Ok(0)
}

pub fn events(p: &mut Process) -> Result<usize> {
    let room = p.count(1)?;
    for count in 0..room {
        let address = p.address(0).plus(count * size_of::<Record>());
        // A bad address must be found out before a record is taken.
        p.space.write(address, &Record::default())?;
        let Some(record) = trace::take() else { return Ok(count) };
        p.space.write(address, &record)?;
    }
    Ok(room)
}
