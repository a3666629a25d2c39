//! Awkward workloads for the Linux guest: `stressor KIND THREADS SECONDS`.
//! It prints the longest time, in milliseconds, that any thread went without finishing a step.

use std::sync::atomic::{AtomicI32, Ordering::Relaxed};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};

/// One thread's id, for the others to push around.
static TARGET: AtomicI32 = AtomicI32::new(0);

fn compute(time: Duration) {
    let end = Instant::now() + time;
    while Instant::now() < end {
        (0..500).for_each(|n| _ = std::hint::black_box(n));
    }
}

fn hog(_round: usize) {
    compute(Duration::from_micros(200));
}

/// Under `chrt`, a real-time task that wakes every millisecond.
fn tick(_round: usize) {
    std::thread::sleep(Duration::from_millis(1));
}

/// stress-ng 0.15's own storm of threads can crash, if the last of them starts late.
fn start_threads(_round: usize) {
    std::thread::scope(|scope| (0..32).for_each(|_| _ = scope.spawn(|| {})));
}

fn yields(_round: usize) {
    std::thread::yield_now();
}

/// Sets another thread's affinity, wherever it is just then, to CPU 0, CPU 1 or both.
fn flip(round: usize) {
    let mask: libc::c_ulong = 1 + round as libc::c_ulong % 3;
    // SAFETY: the calls only read `mask`.
    unsafe {
        libc::syscall(libc::SYS_sched_setaffinity, TARGET.swap(libc::gettid(), Relaxed), 8, &mask);
    }
    compute(Duration::from_micros(300));
}

/// Spends nearly all of its time within one system call.
fn long_call(_round: usize) {
    let mut bytes = vec![0u8; 1 << 18];
    // SAFETY: the call writes only to `bytes`.
    unsafe { libc::getrandom(bytes.as_mut_ptr().cast(), bytes.len(), 0) };
}

/// Holds the file's lock while it writes.
fn write_shared(size: usize) {
    use std::os::unix::fs::FileExt;
    static ZEROS: [u8; 1 << 18] = [0; _];
    let file =
        std::fs::File::options().write(true).create(true).truncate(false).open("/tmp/shared");
    file.and_then(|file| file.write_all_at(&ZEROS[..size], 0)).expect("/tmp can be written");
}

fn note(round: usize) {
    write_shared(100);
    tick(round);
}

/// A job that is too long to pass for a brief one, and then a rest.
fn serve(_round: usize) {
    let end = sjfcfs_common::clock::thread_cpu_time() + 20_000_000;
    while sjfcfs_common::clock::thread_cpu_time() < end {
        hog(0);
    }
    std::thread::sleep(Duration::from_millis(80));
}

/// Bursts that are each too short to be remembered.
fn blip(_round: usize) {
    compute(Duration::from_micros(500));
    std::thread::sleep(Duration::from_micros(100));
}

/// The threads take turns to sleep with one lock, so none waits for a CPU.
fn convoy(round: usize) {
    static LOCK: std::sync::Mutex<()> = std::sync::Mutex::new(());
    let held = LOCK.lock();
    std::thread::sleep(Duration::from_millis(100));
    drop(held);
    tick(round);
}

/// For a system call that returns 0 on success.
fn check(result: libc::c_int, failure: &str) -> Result<()> {
    ensure!(result == 0, "{failure}: {}", std::io::Error::last_os_error());
    Ok(())
}

/// Under core scheduling, no task of another process may then share a core with this one's.
fn take_core_cookie() -> Result<()> {
    let (create, process) = (libc::PR_SCHED_CORE_CREATE, libc::PR_SCHED_CORE_SCOPE_THREAD_GROUP);
    // SAFETY: touches no memory.
    let result = unsafe { libc::prctl(libc::PR_SCHED_CORE, create, 0, process, 0) };
    check(result, "there is no core scheduling")
}

/// ksmd stays asleep unless some process has done this.
fn make_memory_mergeable() -> Result<()> {
    // SAFETY: the kernel may then share equal pages, which leaves their contents as they are.
    let result = unsafe { libc::prctl(libc::PR_SET_MEMORY_MERGE, 1, 0, 0, 0) };
    check(result, "there is no same-page merging")
}

fn rest(_round: usize) {
    std::thread::sleep(Duration::from_secs(1));
}

fn filtered_call(_round: usize) {
    // SAFETY: it takes no arguments and cannot fail.
    unsafe { libc::getppid() };
}

/// The kernel runs seccomp filters with migration disabled, so with long ones a
/// task is often preempted in that state. Reading an argument defeats their cache.
fn install_slow_filters() -> Result<()> {
    let instruction = |code: u32, k| libc::sock_filter { code: code as u16, jt: 0, jf: 0, k };
    let mut code = vec![instruction(libc::BPF_LD | libc::BPF_W | libc::BPF_ABS, 16); 4000];
    code.push(instruction(libc::BPF_RET, libc::SECCOMP_RET_ALLOW));
    let program = libc::sock_fprog { len: code.len() as u16, filter: code.as_mut_ptr() };
    for _ in 0..4 {
        // SAFETY: the kernel only reads the program, which allows every call.
        let result =
            unsafe { libc::prctl(libc::PR_SET_SECCOMP, libc::SECCOMP_MODE_FILTER, &program) };
        check(result, "cannot install a seccomp filter")?;
    }
    Ok(())
}

/// Takes at least one step, and returns the longest time that one took, waiting included.
fn repeat(step: fn(usize), start: Instant, time: Duration) -> Duration {
    let (mut last, mut longest) = (start, Duration::ZERO);
    for round in 0.. {
        step(round);
        let now = Instant::now();
        (last, longest) = (now, longest.max(now - last));
        if now >= start + time {
            break;
        }
    }
    longest
}

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [kind, threads, seconds] = &arguments[..] else {
        bail!("usage: stressor KIND THREADS SECONDS")
    };
    let (threads, time): (usize, _) = (threads.parse()?, Duration::from_secs_f64(seconds.parse()?));
    let step = match &**kind {
        "hog" => hog,
        "tick" => tick,
        "blip" => blip,
        "convoy" => convoy,
        "threads" => start_threads,
        "yield" => yields,
        "flip" => flip,
        "call" => long_call,
        "log" => |_| write_shared(1 << 18),
        "note" => note,
        "serve" => serve,
        "jealous" => take_core_cookie().map(|()| hog)?,
        "mergeable" => make_memory_mergeable().map(|()| rest)?,
        "immobile" => install_slow_filters().map(|()| filtered_call)?,
        _ => bail!("unknown kind '{kind}'"),
    };
    // The threads sleep until all exist, and then all wake together.
    let gate = std::sync::RwLock::new(Instant::now());
    let longest = std::thread::scope(|scope| {
        let mut start = gate.write().expect("no thread exists yet");
        let work = || repeat(step, *gate.read().expect("the writer does not panic"), time);
        let spawn = |_| std::thread::Builder::new().stack_size(64 << 10).spawn_scoped(scope, work);
        let workers = (0..threads).map(spawn).collect::<Result<Vec<_>, _>>()?;
        *start = Instant::now();
        drop(start);
        workers
            .into_iter()
            .map(|worker| worker.join().expect("no step panics"))
            .max()
            .context("no threads")
    })?;
    println!("{}", longest.as_millis());
    Ok(())
}
