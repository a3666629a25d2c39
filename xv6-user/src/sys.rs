//! The system calls. docs/xv6.md describes them.

use alloc::ffi::CString;
use alloc::vec::Vec;

use sjfcfs_policy::{Nanos, Settings};
use sjfcfs_recording::Record;
use xv6_abi::attributes::ProcAttr;
use xv6_abi::param::{MAXPATH, NPROC};
use xv6_abi::realtime::RealTime;
use xv6_abi::sched::{ProcInfo, SchedOptions, SchedParam, SysInfo};
use xv6_abi::stat::Stat;
use xv6_abi::syscall::Call;
use xv6_abi::vm::{SBRK_EAGER, SBRK_LAZY};

/// The call returned -1. The kernel does not say why.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Failed;

pub type Result<T = ()> = core::result::Result<T, Failed>;
pub type Pid = i32;

/// A file descriptor. It stays open until [`close`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fd(pub i32);

pub const STDIN: Fd = Fd(0);
pub const STDOUT: Fd = Fd(1);
pub const STDERR: Fd = Fd(2);

/// Makes any system call.
///
/// # Safety
///
/// The call must not write to, or free, memory that the program is using.
pub unsafe fn raw(number: usize, [a0, a1, a2]: [usize; 3]) -> Result<usize> {
    let result: isize;
    // SAFETY: the kernel changes only `a0`, and the memory that the caller answers for.
    unsafe {
        core::arch::asm!("ecall", inlateout("a0") a0 => result, in("a1") a1, in("a2") a2, in("a7") number);
    }
    result.try_into().or(Err(Failed))
}

fn call(call: Call, arguments: [usize; 3]) -> Result<usize> {
    // SAFETY: the functions below let the kernel write only to what they have
    // borrowed exclusively, and never shrink the heap.
    unsafe { raw(call as usize, arguments) }
}

fn input<T: ?Sized>(value: &T) -> usize {
    core::ptr::from_ref(value).expose_provenance()
}

fn output<T: ?Sized>(value: &mut T) -> usize {
    core::ptr::from_mut(value).expose_provenance()
}

fn c_path(path: impl AsRef<[u8]>) -> Result<[u8; MAXPATH]> {
    let path = path.as_ref();
    (path.len() < MAXPATH && !path.contains(&0)).then(|| xv6_abi::padded(path)).ok_or(Failed)
}

fn on_path(which: Call, path: impl AsRef<[u8]>, a1: usize, a2: usize) -> Result<usize> {
    call(which, [input(&c_path(path)?), a1, a2])
}

/// Returns the child's pid in the parent, and 0 in the child.
pub fn fork() -> Result<Pid> {
    call(Call::Fork, [0; 3]).map(|pid| pid as Pid)
}

/// Forks a child that runs `child` and exits with the status it returns.
pub fn spawn(child: impl FnOnce() -> i32) -> Result<Pid> {
    match fork()? {
        0 => exit(child()),
        pid => Ok(pid),
    }
}

pub fn exit(status: i32) -> ! {
    loop {
        _ = call(Call::Exit, [status as usize, 0, 0]);
    }
}

/// Waits for any child, and returns its pid and exit status.
pub fn wait() -> Result<(Pid, i32)> {
    let mut status = 0;
    call(Call::Wait, [output(&mut status), 0, 0]).map(|pid| (pid as Pid, status))
}

/// A child that has ended. Its times are in ticks.
#[derive(Clone, Copy, Debug, Default)]
pub struct Ended {
    pub pid: Pid,
    pub status: i32,
    pub waited: i32,
    pub ran: i32,
}

/// [`wait`], with the child's times.
pub fn waitx() -> Result<Ended> {
    let mut ended = Ended::default();
    let results = [&mut ended.status, &mut ended.waited, &mut ended.ran].map(output);
    call(Call::Waitx, results).map(|pid| Ended { pid: pid as Pid, ..ended })
}

/// Waits for one child, collecting any others that end first, and returns its status.
pub fn wait_for(pid: Pid) -> Result<i32> {
    loop {
        let (ended, status) = wait()?;
        if ended == pid {
            return Ok(status);
        }
    }
}

pub fn kill(pid: Pid) -> Result {
    call(Call::Kill, [pid as usize, 0, 0]).map(drop)
}

/// Returns only if it fails. The first argument is the program's name.
pub fn exec(path: &str, arguments: &[impl AsRef<str>]) -> Failed {
    let strings = arguments.iter().map(|argument| CString::new(argument.as_ref()).ok());
    if let Some(strings) = strings.collect::<Option<Vec<_>>>() {
        let argv: Vec<_> =
            strings.iter().map(|string| input(string.as_c_str())).chain([0]).collect();
        _ = on_path(Call::Exec, path, input(&*argv), 0);
    }
    Failed
}

pub fn getpid() -> Pid {
    call(Call::Getpid, [0; 3]).unwrap_or(0) as Pid
}

/// Grows the process, and returns its old size.
pub fn sbrk(bytes: u32) -> Result<usize> {
    grow(bytes, SBRK_EAGER)
}

/// [`sbrk`], with each page allocated when it is first touched.
pub fn sbrk_lazy(bytes: u32) -> Result<usize> {
    grow(bytes, SBRK_LAZY)
}

fn grow(bytes: u32, how: i32) -> Result<usize> {
    call(Call::Sbrk, [i32::try_from(bytes).or(Err(Failed))? as usize, how as usize, 0])
}

pub fn open(path: impl AsRef<[u8]>, flags: i32) -> Result<Fd> {
    on_path(Call::Open, path, flags as usize, 0).map(|fd| Fd(fd as i32))
}

pub fn close(fd: Fd) -> Result {
    call(Call::Close, [fd.0 as usize, 0, 0]).map(drop)
}

pub fn read(fd: Fd, buffer: &mut [u8]) -> Result<usize> {
    call(Call::Read, [fd.0 as usize, output(buffer), buffer.len()])
}

/// Writes all of the bytes, or fails.
pub fn write(fd: Fd, bytes: &[u8]) -> Result {
    call(Call::Write, [fd.0 as usize, input(bytes), bytes.len()]).map(drop)
}

/// Returns the lowest free descriptor, for the same open file.
pub fn dup(fd: Fd) -> Result<Fd> {
    call(Call::Dup, [fd.0 as usize, 0, 0]).map(|fd| Fd(fd as i32))
}

/// The end for reading, then the end for writing.
pub fn pipe() -> Result<[Fd; 2]> {
    let mut fds = [0; 2];
    call(Call::Pipe, [output(&mut fds), 0, 0]).map(|_| fds.map(Fd))
}

pub fn fstat(fd: Fd) -> Result<Stat> {
    let mut stat = Stat::default();
    call(Call::Fstat, [fd.0 as usize, output(&mut stat), 0]).map(|_| stat)
}

pub fn chdir(path: impl AsRef<[u8]>) -> Result {
    on_path(Call::Chdir, path, 0, 0).map(drop)
}

pub fn mkdir(path: impl AsRef<[u8]>) -> Result {
    on_path(Call::Mkdir, path, 0, 0).map(drop)
}

pub fn mknod(path: impl AsRef<[u8]>, major: i16, minor: i16) -> Result {
    on_path(Call::Mknod, path, major as usize, minor as usize).map(drop)
}

pub fn link(old: impl AsRef<[u8]>, new: impl AsRef<[u8]>) -> Result {
    on_path(Call::Link, old, input(&c_path(new)?), 0).map(drop)
}

pub fn unlink(path: impl AsRef<[u8]>) -> Result {
    on_path(Call::Unlink, path, 0, 0).map(drop)
}

/// Sleeps for a number of ticks.
pub fn pause(ticks: u32) {
    _ = call(Call::Pause, [ticks.min(i32::MAX as u32) as usize, 0, 0]);
}

/// Ticks since boot.
pub fn uptime() -> usize {
    call(Call::Uptime, [0; 3]).unwrap_or(0)
}

/// Nanoseconds since boot.
pub fn clock() -> Nanos {
    call(Call::Clock, [0; 3]).unwrap_or(0) as Nanos
}

/// Sleeps until [`clock`] reaches `time`.
pub fn sleep_until(time: Nanos) {
    _ = call(Call::SleepUntil, [time as usize, 0, 0]);
}

/// The algorithm's own options get their defaults.
pub fn sched_set(param: impl Into<SchedParam>) -> Result {
    call(Call::SchedSet, [input(&param.into()), 0, 0]).map(drop)
}

/// [`sched_set`], with the algorithm's own options too.
pub fn sched_set_options(settings: Settings) -> Result {
    let (param, options) = (SchedParam::from(settings), SchedOptions::from(settings));
    call(Call::SchedSetOptions, [input(&param), input(&options), 0]).map(drop)
}

pub fn sched_get() -> Result<Settings> {
    let (mut param, mut options) = (SchedParam::default(), SchedOptions::default());
    call(Call::SchedGetOptions, [output(&mut param), output(&mut options), 0])?;
    param.settings().and_then(|settings| options.apply(settings)).ok_or(Failed)
}

/// From here to [`proclevel`], pid 0 is the caller.
pub fn setpriority(pid: Pid, priority: i32) -> Result {
    call(Call::SetPriority, [pid as usize, priority as usize, 0]).map(drop)
}

/// It sets the priority and the tickets too.
pub fn setnice(pid: Pid, nice: i32) -> Result {
    call(Call::SetNice, [pid as usize, nice as usize, 0]).map(drop)
}

pub fn settickets(pid: Pid, tickets: i32) -> Result {
    call(Call::SetTickets, [pid as usize, tickets as usize, 0]).map(drop)
}

pub fn procattr(pid: Pid) -> Result<ProcAttr> {
    let mut attributes = ProcAttr::default();
    call(Call::ProcAttr, [pid as usize, output(&mut attributes), 0]).map(|_| attributes)
}

/// How long after it begins each burst should end. 0 is no deadline.
pub fn setdeadline(pid: Pid, deadline: Nanos) -> Result {
    call(Call::SetDeadline, [pid as usize, deadline as usize, 0]).map(drop)
}

/// The time from one burst to the next, or 0 for none. It wakes nobody: use [`sleep_until`].
pub fn setperiod(pid: Pid, period: Nanos) -> Result {
    call(Call::SetPeriod, [pid as usize, period as usize, 0]).map(drop)
}

pub fn getrealtime(pid: Pid) -> Result<RealTime> {
    let mut times = RealTime::default();
    call(Call::GetRealTime, [pid as usize, output(&mut times), 0]).map(|_| times)
}

/// Fails under a policy that has no levels.
pub fn proclevel(pid: Pid) -> Result<u32> {
    call(Call::ProcLevel, [pid as usize, 0, 0]).map(|level| level as u32)
}

/// Every process.
pub fn procinfo() -> Vec<ProcInfo> {
    let mut all = alloc::vec![ProcInfo::default(); NPROC];
    let count = call(Call::ProcInfo, [output(&mut *all), NPROC, 0]);
    all.truncate(count.unwrap_or(0));
    all
}

pub fn sysinfo() -> SysInfo {
    let mut info = SysInfo::default();
    _ = call(Call::SysInfo, [output(&mut info), 0, 0]);
    info
}

/// Empties the kernel's ring of scheduling events and starts to fill it, or stops.
pub fn sched_trace(on: bool) {
    _ = call(Call::SchedTrace, [on.into(), 0, 0]);
}

/// Takes the oldest events from the ring, and returns how many.
pub fn sched_events(events: &mut [Record]) -> usize {
    call(Call::SchedEvents, [output(events), events.len(), 0]).unwrap_or(0)
}

/// Turns the machine off. QEMU exits with this status.
pub fn halt(status: u8) -> ! {
    loop {
        _ = call(Call::Halt, [status.into(), 0, 0]);
    }
}
