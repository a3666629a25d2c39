//! Why a system call failed. The program sees only -1.

pub type Result<T> = core::result::Result<T, Error>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Error {
    BadAddress,
    BadArgument,
    BadDescriptor,
    BrokenPipe,
    Killed,
    NoChild,
    NoDevice,
    NoMemory,
    NoProcess,
    NotExecutable,
    TableFull,
    Fs(xv6_fs::Error),
}

impl From<xv6_fs::Error> for Error {
    fn from(error: xv6_fs::Error) -> Self {
        Self::Fs(error)
    }
}

impl From<elf::ParseError> for Error {
    fn from(_: elf::ParseError) -> Self {
        Self::NotExecutable
    }
}
