//! Pipes.

use core::ops::Range;

use xv6_abi::param::NFILE;

use crate::error::{Error, Result};
use crate::memory::{AddressSpace, UserAddr};
use crate::sync::{Pool, Shared, SpinLock, WaitQueue};

const CAPACITY: usize = 512;

static PIPES: Pool<Pipe, NFILE> = Pool::new();

struct Ring {
    bytes: [u8; CAPACITY],
    /// Totals since the pipe was made.
    read: usize,
    written: usize,
    /// Set when either end is closed. Only the other end is left to look.
    closed: bool,
}

struct Pipe {
    ring: SpinLock<Ring>,
    has_data: WaitQueue,
    has_room: WaitQueue,
}

pub struct Reader(Shared<Pipe>);
pub struct Writer(Shared<Pipe>);

pub fn new() -> Result<(Reader, Writer)> {
    let ring = SpinLock::new(Ring { bytes: [0; CAPACITY], read: 0, written: 0, closed: false });
    let pipe =
        PIPES.add(|| Ok(Pipe { ring, has_data: WaitQueue::new(), has_room: WaitQueue::new() }))?;
    Ok((Reader(pipe.clone()), Writer(pipe)))
}

/// Where `count` bytes from a total of `start` lie: up to the ring's end, then from its start.
fn halves(start: usize, count: usize) -> [Range<usize>; 2] {
    let start = start % CAPACITY;
    let first = count.min(CAPACITY - start);
    [start..start + first, 0..count - first]
}

impl Ring {
    fn take(&mut self, space: &mut AddressSpace, to: UserAddr, length: usize) -> Result<usize> {
        let count = length.min(self.written - self.read);
        let [first, second] = halves(self.read, count);
        space.copy_out(to.plus(first.len()), &self.bytes[second])?;
        space.copy_out(to, &self.bytes[first])?;
        self.read += count;
        Ok(count)
    }

    fn add(&mut self, space: &mut AddressSpace, from: UserAddr, length: usize) -> Result<usize> {
        if self.closed {
            return Err(Error::BrokenPipe);
        }
        let count = length.min(self.room());
        let [first, second] = halves(self.written, count);
        space.copy_in(from.plus(first.len()), &mut self.bytes[second])?;
        space.copy_in(from, &mut self.bytes[first])?;
        self.written += count;
        Ok(count)
    }

    fn room(&self) -> usize {
        CAPACITY - (self.written - self.read)
    }
}

impl Reader {
    /// Waits for some bytes. Returns 0 when there will be no more.
    pub fn read(&self, space: &mut AddressSpace, to: UserAddr, length: usize) -> Result<usize> {
        let count = self.0.has_data.wait_unless_killed(|| {
            let mut ring = self.0.ring.lock();
            (ring.room() < CAPACITY || ring.closed).then(|| ring.take(space, to, length))
        })?;
        self.0.has_room.wake_all();
        Ok(count)
    }
}

impl Writer {
    /// Waits until all the bytes are in the pipe.
    pub fn write(&self, space: &mut AddressSpace, from: UserAddr, length: usize) -> Result<usize> {
        let mut done = 0;
        while done < length {
            done += self.0.has_room.wait_unless_killed(|| {
                let mut ring = self.0.ring.lock();
                (ring.room() > 0 || ring.closed)
                    .then(|| ring.add(space, from.plus(done), length - done))
            })?;
            self.0.has_data.wake_all();
        }
        Ok(length)
    }
}

impl Drop for Reader {
    fn drop(&mut self) {
        self.0.ring.lock().closed = true;
        self.0.has_room.wake_all();
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        self.0.ring.lock().closed = true;
        self.0.has_data.wake_all();
    }
}
