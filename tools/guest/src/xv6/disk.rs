//! Putting programs on a disk without disturbing what its user keeps there.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use xv6_abi::disk::ROOTINO;
use xv6_mkfs::{DEFAULT_BLOCKS, DEFAULT_INODES, FileDisk, Image, Installed};

use super::File;
use crate::tool::work_dir;

/// Without these there would be no shell in which to put things right.
const NEEDED_TO_BOOT: [&str; 2] = ["init", "sh"];

/// Makes a disk, which must not exist yet.
pub fn create_disk(path: &Path, files: &[File]) -> Result<()> {
    let mut image = Image::format(DEFAULT_BLOCKS, DEFAULT_INODES)?;
    for file in files {
        image.install(&file.name, &file.bytes)?;
    }
    image.save_new(path)
}

/// Brings the programs on a disk up to date, and returns it still locked. A
/// program that does not fit is left out, so that the disk can be booted and cleared.
pub fn update_disk(path: &Path, programs: &[File]) -> Result<Image<FileDisk>> {
    let mut image = Image::mount(FileDisk::open(path)?).with_context(|| {
        format!("cannot use {} (move it away to get a new disk)", path.display())
    })?;
    for File { name, bytes } in programs {
        let mut installed = image.install(name, bytes);
        if matches!(installed, Ok(Installed::NameTaken)) && NEEDED_TO_BOOT.contains(&&**name) {
            installed = set_aside(&mut image, name).and_then(|()| image.install(name, bytes));
        }
        match installed {
            Ok(Installed::NameTaken) => {
                eprintln!("warning: kept your '{name}' in place of the program")
            }
            Err(error) => eprintln!("warning: {error:#}"),
            Ok(_) => {}
        }
    }
    Ok(image)
}

/// Puts a data file on the disk. One that it replaces may have been changed there, so
/// that is first copied to the host.
pub fn put_data(image: &mut Image<FileDisk>, File { name, bytes }: &File) -> Result<()> {
    ensure!(!NEEDED_TO_BOOT.contains(&&**name), "rename '{name}': xv6 needs its own to boot");
    match image.read(name) {
        Ok(old) if old == *bytes => return Ok(()),
        Ok(old) => {
            let mut copy = tempfile::Builder::new();
            let copy =
                copy.prefix(name).disable_cleanup(true).tempfile_in(work_dir("replaced")?)?;
            std::fs::write(&copy, old)?;
            eprintln!("'{name}' on the disk was different, and is now {}", copy.path().display());
        }
        Err(_) => {}
    }
    image.replace(name, bytes).with_context(|| format!("cannot put {name} on the disk"))
}

fn set_aside(image: &mut Image<FileDisk>, name: &str) -> Result<()> {
    let saved = format!("{name}.saved");
    let fs = &mut image.fs;
    fs.link(ROOTINO, name.as_bytes(), saved.as_bytes())
        .and_then(|()| fs.unlink(ROOTINO, name.as_bytes()))
        .with_context(|| format!("cannot rename your '{name}' to '{saved}'"))?;
    eprintln!("warning: xv6 needs '{name}' to boot, so yours is now '{saved}'");
    Ok(())
}
