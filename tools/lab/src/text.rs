//! Writing for people: messages and files.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use anyhow::{Context, Result};
pub use sjfcfs_sim::text::*;

pub fn is_same_file(a: &Path, b: &Path) -> bool {
    let identity = |path: &Path| path.metadata().ok().map(|about| (about.dev(), about.ino()));
    a == b || identity(a).is_some_and(|a| Some(a) == identity(b))
}

/// Before long work, so that its results are not lost. What the file has stays.
pub fn check_writable(path: &Path) -> Result<()> {
    let existed = path.symlink_metadata().is_ok();
    let file = File::options().append(true).create(true).open(path);
    file.with_context(|| format!("cannot write {}", path.display()))?;
    Ok(if existed { Ok(()) } else { std::fs::remove_file(path) }?)
}

pub fn write_file(
    path: &Path,
    write: impl FnOnce(&mut BufWriter<File>) -> Result<()>,
) -> Result<()> {
    let attempt = || {
        let mut out = BufWriter::new(File::create(path)?);
        write(&mut out)?;
        anyhow::Ok(out.flush()?)
    };
    attempt().with_context(|| format!("cannot write {}", path.display()))?;
    log(format_args!("wrote {}", path.display()));
    Ok(())
}
