//! Writing a recording, up to the size that can be read back.

use std::fs::File;
use std::io::{BufWriter, Write};

use anyhow::Result;
use sjfcfs_recording::{Header, Kind, Record};

use sjfcfs_sim::workload::{MAX_BURSTS, MAX_FILE_BYTES};

pub struct Writer {
    out: BufWriter<File>,
    pub events: u64,
    bursts: usize,
    pub lost: u64,
}

impl Writer {
    pub fn new(file: File) -> Self {
        Self { out: BufWriter::new(file), events: 0, bursts: 0, lost: 0 }
    }

    pub fn write_header(&mut self, header: &Header) -> Result<()> {
        Ok(self.out.write_all(bytemuck::bytes_of(header))?)
    }

    pub fn flush(&mut self) -> Result<()> {
        Ok(self.out.flush()?)
    }

    /// Beyond this the file could not be read. Some bursts are always still open.
    pub fn is_full(&self) -> bool {
        self.bursts >= MAX_BURSTS / 10 * 9
            || self.events >= MAX_FILE_BYTES / size_of::<Record>() as u64 - 1024
    }

    pub fn write(&mut self, record: Record) -> Result<()> {
        match record.kind() {
            Some(Kind::Lost) => self.lost += record.value,
            Some(Kind::End) => {}
            _ if self.is_full() => return Ok(()),
            Some(Kind::Block | Kind::Exit) => self.bursts += 1,
            _ => {}
        }
        self.events += 1;
        Ok(self.out.write_all(bytemuck::bytes_of(&record))?)
    }
}
