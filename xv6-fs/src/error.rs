//! Why an operation failed.

use core::fmt;

pub type Result<T> = core::result::Result<T, Error>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Error {
    NotFound,
    Exists,
    NotDirectory,
    IsDirectory,
    NotEmpty,
    /// The root, "." or "..", where a name that can be added or removed is needed.
    BadName,
    /// A write that would start beyond the end of the file.
    BadOffset,
    TooLarge,
    TooManyLinks,
    TooManyOpen,
    NoBlocks,
    NoInodes,
    /// The caller could not supply or accept the data.
    Fault,
    Io,
    Damaged(&'static str),
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NotFound => "no such file or directory",
            Self::Exists => "the name is taken",
            Self::NotDirectory => "not a directory",
            Self::IsDirectory => "is a directory",
            Self::NotEmpty => "the directory is not empty",
            Self::BadName => "not a name that can be added or removed",
            Self::BadOffset => "the offset is beyond the end of the file",
            Self::TooLarge => "larger than an xv6 file can be (268 KiB)",
            Self::TooManyLinks => "too many links",
            Self::TooManyOpen => "too many files are open",
            Self::NoBlocks => "the disk is full",
            Self::NoInodes => "the disk has no free inode",
            Self::Fault => "bad address",
            Self::Io => "the disk failed a read or write",
            Self::Damaged(what) => return write!(f, "the disk is damaged: {what}"),
        })
    }
}

impl core::error::Error for Error {}
