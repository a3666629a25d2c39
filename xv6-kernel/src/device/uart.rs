//! The 16550 serial port. It is used as reset leaves it, since turning its FIFO
//! on would discard input that arrived before the kernel started.

use core::fmt;

use super::mmio;
use crate::sync::SpinLock;

const DATA: usize = 0;
const INTERRUPT_ENABLE: usize = 1;
const LINE_STATUS: usize = 5;
const DATA_READY: u8 = 1 << 0;
const CAN_SEND: u8 = 1 << 5;

/// The lock keeps one CPU's message from being mixed with another's.
pub static UART: SpinLock<Transmitter> = SpinLock::new(Transmitter);

pub struct Transmitter;

impl Transmitter {
    /// Polls, since QEMU takes each byte at once unless its own output is blocked.
    pub fn send(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            while mmio::UART.read::<u8>(LINE_STATUS) & CAN_SEND == 0 {}
            mmio::UART.write(DATA, byte);
        }
    }
}

impl fmt::Write for Transmitter {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.send(text.as_bytes());
        Ok(())
    }
}

pub fn receive() -> Option<u8> {
    (mmio::UART.read::<u8>(LINE_STATUS) & DATA_READY != 0).then(|| mmio::UART.read(DATA))
}

/// Chooses whether input interrupts. QEMU holds back what is not received.
pub fn listen(on: bool) {
    mmio::UART.write(INTERRUPT_ENABLE, u8::from(on));
}
