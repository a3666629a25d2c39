//! Putting programs on a disk without disturbing what its user keeps there.

use std::path::Path;

use anyhow::{Context, Result};
use xv6_mkfs::{DEFAULT_BLOCKS, DEFAULT_INODES, FileDisk, Image, Installed};

use super::File;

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
        match image.install(name, bytes) {
            Ok(Installed::NameTaken) => {
                eprintln!("warning: kept your '{name}' in place of the program")
            }
            Err(error) => eprintln!("warning: {error:#}"),
            Ok(_) => {}
        }
    }
    Ok(image)
}
