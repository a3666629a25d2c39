//! `fuzz FIRST COUNT` makes random system calls, for each of COUNT seeds from
//! FIRST, and reports how many pages were lost.

#![no_std]
#![no_main]

use fastrand::Rng;
use sjfcfs_policy::MS;
use xv6_abi::memlayout::{MAXVA, PGSIZE, TRAPFRAME};
use xv6_abi::stat::CONSOLE;
use xv6_abi::syscall::Call;
use xv6_user::prelude::*;

xv6_user::main!(run);

const CALLS_PER_SEED: usize = 300;
const PATHS: [&core::ffi::CStr; 10] =
    [c"a", c"b", c"a/b", c"a/..", c"a/b/../..", c".", c"..", c"/", c"", c"a_name_longer_than_fits"];

fn pointer(rng: &mut Rng, scratch: usize) -> usize {
    let edges = [0, scratch + 4 * PGSIZE, TRAPFRAME, MAXVA, 0x8000_0000, 0xffff_ffc0_8000_0000];
    match rng.u8(..8) {
        0 => edges[rng.usize(..edges.len())].wrapping_sub(rng.usize(..9)),
        1 => rng.usize(..) >> rng.u32(..40),
        _ => scratch + rng.usize(..4 * PGSIZE),
    }
}

fn number(rng: &mut Rng) -> usize {
    match rng.u8(..6) {
        0 => rng.usize(..) >> rng.u32(..64),
        1 => rng.usize(..20_000).wrapping_sub(4000),
        _ => rng.usize(..7),
    }
}

/// Mostly arguments of the right kind, so that calls get beyond their first check.
fn arguments(call: Call, rng: &mut Rng, scratch: usize) -> [usize; 3] {
    let mut path = || PATHS[rng.usize(..PATHS.len())].as_ptr() as usize;
    let paths = [path(), path()];
    let (pointers, numbers) =
        ([(); 2].map(|()| pointer(rng, scratch)), [(); 3].map(|()| number(rng)));
    let flags = [0, 1, 2, 0x201, 0x202, 0x602, numbers[1]][rng.usize(..7)];
    let mut arguments = match call {
        _ if rng.u8(..8) == 0 => [pointers[0], pointers[1], numbers[0]],
        Call::Open | Call::Mknod => [paths[0], flags, numbers[0]],
        Call::Link | Call::Unlink | Call::Mkdir | Call::Chdir => [paths[0], paths[1], 0],
        Call::Exec => [paths[0], pointers[0], 0],
        Call::Read | Call::Write | Call::Fstat => [numbers[0], pointers[0], numbers[1]],
        Call::Close | Call::Dup | Call::Sbrk | Call::Kill => numbers,
        Call::SetPriority | Call::SetNice | Call::SetTickets => [0, numbers[0], 0],
        Call::SetDeadline | Call::SetPeriod | Call::ProcLevel => [0, numbers[0], 0],
        Call::ProcAttr | Call::GetRealTime => [numbers[0], pointers[0], 0],
        Call::SchedSetOptions | Call::SchedGetOptions | Call::Waitx => {
            [pointers[0], pointers[1], 0]
        }
        _ => [pointers[0], numbers[0], numbers[1]],
    };
    // Spare the console and the processes that run this test, and do not sleep for long.
    match call {
        Call::Mknod if arguments[1] as i16 == CONSOLE => arguments[1] += 1,
        Call::Kill if arguments[0] as i32 > 1 => arguments[0] = sys::getpid() as usize + 1,
        Call::Pause | Call::SleepUntil => arguments[0] = 0,
        _ => {}
    }
    arguments
}

/// Returns 0, unless it blocks or is killed first.
fn make_calls(seed: u64) -> i32 {
    let mut rng = Rng::with_seed(seed);
    (0..3).for_each(|fd| _ = sys::close(Fd(fd)));
    let Ok(scratch) = sys::sbrk(4 * PGSIZE as u32) else { return 0 };
    let mut left = CALLS_PER_SEED;
    while left > 0 {
        left -= 1;
        let call = Call::ALL[rng.usize(..Call::ALL.len())];
        if call == Call::Halt || call == Call::Exit {
            continue;
        }
        let arguments = arguments(call, &mut rng, scratch);
        // SAFETY: none. The process may well wreck itself; the kernel must not mind.
        let make_call = || unsafe { sys::raw(call as usize, arguments) };
        let on_pipe = matches!(call, Call::Read | Call::Write)
            && sys::fstat(Fd(arguments[0] as i32)).is_err();
        if (on_pipe || matches!(call, Call::Wait | Call::Waitx)) && rng.u8(..16) > 0 {
            // It may block for ever, so mostly leave it to a child.
            _ = sys::spawn(|| make_call().is_err().into());
        } else if make_call() == Ok(0) && call == Call::Fork {
            (rng, left) = (rng.fork(), left.min(40) / 4);
        }
    }
    0
}

/// Gives a seed's processes a moment, then ends all that are left.
fn try_seed(seed: u64) -> Result<bool, String> {
    let child = sys::spawn(|| make_calls(seed)).or(Err("cannot fork"))?;
    let theirs = || sys::procinfo().into_iter().filter(|info| info.pid >= child);
    let deadline = sys::clock() + 500 * MS;
    let mut quiet = 0;
    while quiet < 5 && sys::clock() < deadline {
        sys::sleep_until(sys::clock() + MS);
        let busy = theirs().any(|info| ["run", "ready"].contains(&info.state_name()));
        quiet = if busy { 0 } else { quiet + 1 };
    }
    theirs().for_each(|info| _ = sys::kill(info.pid));
    let status = sys::wait_for(child).or(Err("the child was lost"))?;
    while theirs().inspect(|info| _ = sys::kill(info.pid)).count() > 0 {
        sys::sleep_until(sys::clock() + MS);
    }
    Ok(status == 0)
}

fn run(arguments: &[&str]) -> Outcome {
    let numbers: Vec<u64> = arguments.iter().filter_map(|word| word.parse().ok()).collect();
    let [first, count] = numbers[..] else { return Err("usage: fuzz FIRST COUNT".into()) };
    // The first seed also grows this process's own heap.
    try_seed(first)?;
    let free = sys::sysinfo().free_pages;
    let mut finished = 0;
    for seed in first..first + count {
        finished += usize::from(try_seed(seed)?);
    }
    println!(
        "fuzz: {} pages lost, {finished} finished",
        free as i64 - sys::sysinfo().free_pages as i64
    );
    Ok(())
}
