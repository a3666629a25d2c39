//! System calls: from registers to a function, and from its result to a register.

mod attributes;
mod file;
mod process;
mod sched;

use xv6_abi::param::MAXPATH;
use xv6_abi::syscall::{Call, MIT_SYNC};

use crate::cpu::vector::{A0, A7};
use crate::error::{Error, Result};
use crate::memory::UserAddr;
use crate::process::Process;

pub fn handle(p: &mut Process) {
    // Step over the `ecall` first, so that a child of `fork` does too.
    p.registers.pc += 4;
    let number = p.registers.x[A7];
    let call = Call::from_number(number).or((number == MIT_SYNC).then_some(Call::Sync));
    let result = call.ok_or(Error::BadArgument);
    p.registers.x[A0] = result.and_then(|call| dispatch(p, call)).unwrap_or(-1isize as usize);
}

fn dispatch(p: &mut Process, call: Call) -> Result<usize> {
    let function = match call {
        Call::Fork => process::fork,
        Call::Exit => process::exit,
        Call::Wait => process::wait,
        Call::Waitx => process::waitx,
        Call::Kill => process::kill,
        Call::Exec => process::exec,
        Call::Getpid => process::getpid,
        Call::Sbrk => process::sbrk,
        Call::Halt => process::halt,
        Call::Open => file::open,
        Call::Close => file::close,
        Call::Read => file::read,
        Call::Write => file::write,
        Call::Dup => file::dup,
        Call::Pipe => file::pipe,
        Call::Fstat => file::fstat,
        Call::Chdir => file::chdir,
        Call::Mkdir => file::mkdir,
        Call::Mknod => file::mknod,
        Call::Link => file::link,
        Call::Unlink => file::unlink,
        Call::Sync => file::sync,
        Call::Pause => sched::pause,
        Call::Uptime => sched::uptime,
        Call::Clock => sched::clock,
        Call::SleepUntil => sched::sleep_until,
        Call::SchedSet => sched::set,
        Call::SchedGet => sched::get,
        Call::SchedSetOptions => sched::set_options,
        Call::SchedGetOptions => sched::get_options,
        Call::SetPriority => attributes::set_priority,
        Call::SetNice => attributes::set_nice,
        Call::SetTickets => attributes::set_tickets,
        Call::ProcAttr => attributes::get,
        Call::SetDeadline => attributes::set_deadline,
        Call::SetPeriod => attributes::set_period,
        Call::GetRealTime => attributes::get_real_time,
        Call::ProcLevel => attributes::level,
        Call::ProcInfo => sched::procinfo,
        Call::SysInfo => sched::sysinfo,
        Call::SchedTrace => sched::trace,
        Call::SchedEvents => sched::events,
    };
    function(p)
}

/// A path, copied in from a process.
struct Path {
    bytes: [u8; MAXPATH],
    length: usize,
}

impl core::ops::Deref for Path {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.bytes[..self.length]
    }
}

/// The arguments of the call in progress, by position.
impl Process {
    fn word(&self, n: usize) -> usize {
        self.registers.x[A0 + n]
    }

    fn int(&self, n: usize) -> i32 {
        self.word(n) as i32
    }

    fn count(&self, n: usize) -> Result<usize> {
        self.int(n).try_into().or(Err(Error::BadArgument))
    }

    fn address(&self, n: usize) -> UserAddr {
        UserAddr(self.word(n))
    }

    fn path(&mut self, n: usize) -> Result<Path> {
        let mut bytes = [0; MAXPATH];
        let length = self.space.read_string(self.address(n), &mut bytes)?.len();
        Ok(Path { bytes, length })
    }
}
