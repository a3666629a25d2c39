//! Printing, and reading files.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::fmt::{self, Arguments, Write};

use xv6_abi::fcntl::O_RDONLY;

use crate::Outcome;
use crate::sys::{self, Fd, STDIN, STDOUT};

#[macro_export]
macro_rules! print {
    ($($arg:tt)*) => { $crate::io::print($crate::sys::STDOUT, format_args!($($arg)*), "") };
}

#[macro_export]
macro_rules! println {
    ($($arg:tt)*) => { $crate::io::print($crate::sys::STDOUT, format_args!($($arg)*), "\n") };
}

#[macro_export]
macro_rules! eprintln {
    ($($arg:tt)*) => { $crate::io::print($crate::sys::STDERR, format_args!($($arg)*), "\n") };
}

/// Gathers a line into one write, so that processes do not mix their lines. It
/// is not on the heap, so that running out of memory can still be reported.
struct Line {
    fd: Fd,
    bytes: [u8; 256],
    length: usize,
}

impl Line {
    fn flush(&mut self) -> fmt::Result {
        sys::write(self.fd, &self.bytes[..core::mem::take(&mut self.length)]).or(Err(fmt::Error))
    }
}

impl Write for Line {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        for byte in text.bytes() {
            if self.length == self.bytes.len() {
                self.flush()?;
            }
            self.bytes[self.length] = byte;
            self.length += 1;
        }
        Ok(())
    }
}

#[doc(hidden)]
pub fn print(fd: Fd, message: Arguments, end: &str) {
    let mut line = Line { fd, bytes: [0; _], length: 0 };
    _ = write!(line, "{message}{end}").and_then(|()| line.flush());
}

/// Writes to standard output, and says so if it cannot.
pub fn output(bytes: &[u8]) -> Outcome {
    sys::write(STDOUT, bytes).or(Err("cannot write: the disk is full or the pipe is closed".into()))
}

/// Calls `take` with each piece of the file, to its end.
pub fn read_pieces(fd: Fd, mut take: impl FnMut(&[u8]) -> Outcome) -> Outcome {
    let mut buffer = [0; 4096];
    while let length @ 1.. = sys::read(fd, &mut buffer).or(Err("cannot read"))? {
        take(&buffer[..length])?;
    }
    Ok(())
}

/// Opens a file for reading while `work` runs.
pub fn with_file<T>(
    path: impl AsRef<[u8]>,
    work: impl FnOnce(Fd) -> Result<T, String>,
) -> Result<T, String> {
    let cannot = |_| format!("cannot open {}", String::from_utf8_lossy(path.as_ref()));
    let fd = sys::open(&path, O_RDONLY).map_err(cannot)?;
    let result = work(fd);
    _ = sys::close(fd);
    result
}

pub fn read_to_end(fd: Fd) -> Result<Vec<u8>, String> {
    let mut all = Vec::new();
    read_pieces(fd, |piece| {
        all.extend_from_slice(piece);
        Ok(())
    })?;
    Ok(all)
}

/// Calls `work` on each file, with its name, or on standard input if there are none.
pub fn for_each_input(paths: &[&str], mut work: impl FnMut(Fd, &str) -> Outcome) -> Outcome {
    match paths {
        [] => work(STDIN, ""),
        _ => crate::for_each(paths, |path| with_file(path, |fd| work(fd, path))),
    }
}
