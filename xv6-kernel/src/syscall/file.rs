//! Calls on files and descriptors.

use xv6_fs::Kind;

use crate::error::{Error, Result};
use crate::file::{Directory, FS, File};
use crate::process::Process;
use crate::sync::Shared;

/// Finds a descriptor first, so that a file is not created or emptied in vain.
fn install(p: &mut Process, file: impl FnOnce(&Process) -> Result<Shared<File>>) -> Result<usize> {
    let fd = p.free_descriptors().next().ok_or(Error::TableFull)?;
    p.files[fd] = Some(file(p)?);
    Ok(fd)
}

pub fn open(p: &mut Process) -> Result<usize> {
    let path = p.path(0)?;
    install(p, |p| File::open(p.cwd.inum(), &path, p.int(1)))
}

pub fn dup(p: &mut Process) -> Result<usize> {
    install(p, |p| p.file(p.int(0)))
}

pub fn close(p: &mut Process) -> Result<usize> {
    let fd = p.count(0)?;
    p.files.get_mut(fd).and_then(Option::take).ok_or(Error::BadDescriptor)?;
    Ok(0)
}

pub fn pipe(p: &mut Process) -> Result<usize> {
    let free = |n| p.free_descriptors().nth(n).ok_or(Error::TableFull);
    let (fds, ends) = ([free(0)?, free(1)?], File::pipe()?);
    p.space.write(p.address(0), &fds.map(|fd| fd as i32))?;
    fds.into_iter().zip(ends).for_each(|(fd, end)| p.files[fd] = Some(end));
    Ok(0)
}

pub fn read(p: &mut Process) -> Result<usize> {
    let (file, to, length) = (p.file(p.int(0))?, p.address(1), p.count(2)?);
    file.read(&mut p.space, to, length)
}

pub fn write(p: &mut Process) -> Result<usize> {
    let (file, from, length) = (p.file(p.int(0))?, p.address(1), p.count(2)?);
    file.write(&mut p.space, from, length)
}

pub fn fstat(p: &mut Process) -> Result<usize> {
    let stat = p.file(p.int(0))?.stat()?;
    p.space.write(p.address(1), &stat)?;
    Ok(0)
}

pub fn chdir(p: &mut Process) -> Result<usize> {
    p.cwd = Directory::open(p.cwd.inum(), &p.path(0)?)?;
    Ok(0)
}

pub fn mkdir(p: &mut Process) -> Result<usize> {
    create(p, Kind::Directory)
}

pub fn mknod(p: &mut Process) -> Result<usize> {
    create(p, Kind::Device { major: p.int(1) as i16, minor: p.int(2) as i16 })
}

fn create(p: &mut Process, kind: Kind) -> Result<usize> {
    let path = p.path(0)?;
    FS.lock().create(p.cwd.inum(), &path, kind)?;
    Ok(0)
}

pub fn link(p: &mut Process) -> Result<usize> {
    let (old, new) = (p.path(0)?, p.path(1)?);
    FS.lock().link(p.cwd.inum(), &old, &new)?;
    Ok(0)
}

/// There is nothing to wait for: every call commits its changes before it returns.
pub fn sync(_: &mut Process) -> Result<usize> {
    Ok(0)
}

pub fn unlink(p: &mut Process) -> Result<usize> {
    let path = p.path(0)?;
    FS.lock().unlink(p.cwd.inum(), &path)?;
    Ok(0)
}
