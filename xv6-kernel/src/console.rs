//! The console: lines of input, with editing, and output.
//!
//! Backspace and Ctrl-U erase, Ctrl-D is end of file, and Ctrl-P lists processes.

use xv6_abi::boot::END_OF_INPUT;

use crate::device::uart::{self, UART};
use crate::error::Result;
use crate::memory::{AddressSpace, UserAddr};
use crate::sync::{SpinLock, WaitQueue};
use crate::{file, process};

const CAPACITY: usize = 256;
const CTRL_D: u8 = 0x04;
const CTRL_H: u8 = 0x08;
const CTRL_P: u8 = 0x10;
const CTRL_U: u8 = 0x15;
const DELETE: u8 = 0x7f;

/// A ring. Bytes from `read` to `finished` can be read; those from there to
/// `typed` can still be erased.
struct Input {
    bytes: [u8; CAPACITY],
    read: usize,
    finished: usize,
    typed: usize,
    /// Piped input all arrives at once, so it is echoed as it is read instead.
    piped: bool,
}

static INPUT: SpinLock<Input> =
    SpinLock::new(Input { bytes: [0; CAPACITY], read: 0, finished: 0, typed: 0, piped: false });
static LINE_FINISHED: WaitQueue = WaitQueue::new();

impl Input {
    fn is_full(&self) -> bool {
        self.typed - self.read == CAPACITY
    }

    fn is_end(&self, byte: u8) -> bool {
        self.piped && byte == END_OF_INPUT
    }

    fn accept(&mut self, byte: u8) {
        match byte {
            0 => {}
            CTRL_P => process::print_all(),
            CTRL_H | DELETE => self.erase(1),
            CTRL_U => self.erase(CAPACITY),
            b'\r' => self.accept(b'\n'),
            _ => {
                self.bytes[self.typed % CAPACITY] = byte;
                self.typed += 1;
                if !self.piped && byte != CTRL_D {
                    UART.lock().send(&[byte]);
                }
                if byte == b'\n' || byte == CTRL_D || self.is_end(byte) || self.is_full() {
                    self.finished = self.typed;
                }
            }
        }
    }

    fn erase(&mut self, most: usize) {
        for _ in 0..most.min(self.typed - self.finished) {
            self.typed -= 1;
            if !self.piped {
                UART.lock().send(b"\x08 \x08");
            }
        }
    }

    /// Moves up to a line to the process. Returns `None` at the end of piped input.
    fn take(
        &mut self,
        space: &mut AddressSpace,
        to: UserAddr,
        length: usize,
    ) -> Result<Option<usize>> {
        let mut count = 0;
        while count < length && self.read < self.finished {
            let byte = self.bytes[self.read % CAPACITY];
            if byte == CTRL_D || self.is_end(byte) {
                // It waits for a read of its own, which returns nothing.
                self.read += usize::from(count == 0);
                return Ok((count > 0 || byte == CTRL_D).then_some(count));
            }
            space.write(to.plus(count), &byte)?;
            (self.read, count) = (self.read + 1, count + 1);
            if self.piped {
                UART.lock().send(&[byte]);
            }
            if byte == b'\n' {
                break;
            }
        }
        Ok(Some(count))
    }
}

pub fn init(piped: bool) {
    INPUT.lock().piped = piped;
}

pub fn on_interrupt() {
    let mut input = INPUT.lock();
    let finished = input.finished;
    while !input.is_full()
        && let Some(byte) = uart::receive()
    {
        input.accept(byte);
    }
    if input.is_full() {
        // Leave the rest with QEMU until there is room, rather than lose it.
        uart::listen(false);
    }
    if input.finished != finished {
        LINE_FINISHED.wake_all();
    }
}

pub fn read(space: &mut AddressSpace, to: UserAddr, length: usize) -> Result<usize> {
    let count = LINE_FINISHED.wait_unless_killed(|| {
        let mut input = INPUT.lock();
        if input.is_full() {
            uart::listen(true);
        }
        (length == 0 || input.read < input.finished).then(|| input.take(space, to, length))
    })?;
    Ok(count.unwrap_or_else(|| {
        println!("");
        file::power_off_when_written(0)
    }))
}

pub fn write(space: &mut AddressSpace, from: UserAddr, length: usize) -> Result<usize> {
    let mut buffer = [0; CAPACITY];
    for done in (0..length).step_by(CAPACITY) {
        process::check_killed()?;
        let piece = &mut buffer[..CAPACITY.min(length - done)];
        space.copy_in(from.plus(done), piece)?;
        UART.lock().send(piece);
    }
    Ok(length)
}
