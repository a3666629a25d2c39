//! A ring of the scheduler's events, in the format of a recording. When it is
//! full, new events are counted and dropped.

use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

use sjfcfs_policy::Nanos;
use sjfcfs_recording::{Kind, Name, Record};
use xv6_abi::param::NPROC;

use crate::cpu::thread::Slot;
use crate::device::{clint, plic};
use crate::process::Pid;
use crate::sched::Queue;
use crate::sync::SpinLock;

/// So many records fit in the largest file.
const CAPACITY: usize = 17_000;

struct Ring {
    /// As words, so that the ring starts as zeros and is not in the kernel's file.
    records: [[u64; 2]; CAPACITY],
    oldest: usize,
    len: usize,
    lost: u64,
    /// The time of the `End` record that is still to be taken.
    ended: Nanos,
    /// By slot. The process table's lock may not be taken under the scheduler's.
    processes: [(Pid, Name, i8); NPROC],
}

static RING: SpinLock<Ring> = SpinLock::new(Ring {
    records: [[0; 2]; CAPACITY],
    oldest: 0,
    len: 0,
    lost: 0,
    ended: 0,
    processes: [(0, [0; 16], 0); NPROC],
});
/// It changes only under the scheduler's lock.
static ON: AtomicBool = AtomicBool::new(false);

impl Ring {
    fn push(&mut self, record: Record) {
        if self.len == CAPACITY {
            self.lost += 1;
            return;
        }
        self.records[(self.oldest + self.len) % CAPACITY] = bytemuck::cast(record);
        self.len += 1;
    }

    fn push_event(&mut self, kind: Kind, slot: Slot, cpu: usize, now: Nanos) {
        self.push(Record::new(kind, now, self.processes[slot].0 as u32, cpu as u16));
    }

    fn describe(&mut self, slot: Slot, last_nice: i8) {
        let (pid, name, nice) = self.processes[slot];
        Record::name(pid as u32, name).into_iter().for_each(|record| self.push(record));
        if nice != last_nice {
            self.push(Record::new(Kind::Nice, i64::from(nice).cast_unsigned(), pid as u32, 0));
        }
    }
}

/// A process has been made, or has a new name or nice value.
pub fn introduce(slot: Slot, pid: Pid, name: Name, nice: i8) {
    let mut ring = RING.lock();
    let (last_pid, _, last_nice) = core::mem::replace(&mut ring.processes[slot], (pid, name, nice));
    if ON.load(Relaxed) {
        ring.describe(slot, if last_pid == pid { last_nice } else { 0 });
    }
}

/// Does nothing without a process. The scheduler's lock keeps events in order.
pub fn note(kind: Kind, slot: Option<Slot>, cpu: usize, now: Nanos) {
    if let Some(slot) = slot.filter(|_| ON.load(Relaxed)) {
        RING.lock().push_event(kind, slot, cpu, now);
    }
}

/// `cpu` is about to put a process. Unless a device is the cause, the one that runs there is.
pub fn note_waking(slot: Slot, cpu: usize) {
    if ON.load(Relaxed) && !plic::is_serving(cpu) {
        note(Kind::Waking, Some(slot), cpu, clint::now());
    }
}

/// Empties the ring, and begins it with the state of each process.
pub fn start(queue: &Queue, now: Nanos) {
    let mut ring = RING.lock();
    (ring.len, ring.lost, ring.ended) = (0, 0, 0);
    ring.push(Record::mark(Kind::Start, now));
    for slot in 0..NPROC {
        if ring.processes[slot].0 != 0 {
            ring.describe(slot, 0);
        }
        match queue.cpu_of(slot) {
            Some(cpu) => ring.push_event(Kind::Run, slot, cpu, now),
            None if queue.is_ready(slot) => ring.push_event(Kind::Wake, slot, 0, now),
            None => {}
        }
    }
    ON.store(true, Relaxed);
}

pub fn stop(now: Nanos) {
    if ON.swap(false, Relaxed) {
        RING.lock().ended = now;
    }
}

/// The oldest record. A loss, and the end, are told once the ring is empty.
pub fn take() -> Option<Record> {
    let ring = &mut *RING.lock();
    if ring.len > 0 {
        let record = bytemuck::cast(ring.records[ring.oldest]);
        (ring.oldest, ring.len) = ((ring.oldest + 1) % CAPACITY, ring.len - 1);
        return Some(record);
    }
    let tell =
        |kind, value: &mut u64| (*value > 0).then(|| Record::mark(kind, core::mem::take(value)));
    tell(Kind::Lost, &mut ring.lost).or_else(|| tell(Kind::End, &mut ring.ended))
}
