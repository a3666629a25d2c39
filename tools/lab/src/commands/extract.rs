//! `sjfcfs extract`.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use xv6_mkfs::{Image, MemoryDisk};

use crate::text;

pub fn run(image: &Path, file: &str, output: Option<PathBuf>) -> Result<()> {
    let bytes = Image::mount(MemoryDisk::load(image)?)
        .and_then(|mut image| image.read(file))
        .with_context(|| format!("cannot read {file} from {}", image.display()))?;
    let output = output.or(Path::new(file).file_name().map(Into::into));
    let output = output.context("name the copy with -o")?;
    ensure!(!output.exists(), "{} exists: remove it, or name another with -o", output.display());
    text::write_file(&output, |out| Ok(out.write_all(&bytes)?))
}
