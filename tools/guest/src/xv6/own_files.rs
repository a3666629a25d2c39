//! What `UPROGS` names: C programs to compile, and data files to copy.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use xv6_abi::disk::{BSIZE, DIRSIZ, MAXFILE};

use super::{File, compile};
use crate::tool;

pub struct OwnFiles {
    pub programs: Vec<File>,
    pub data: Vec<File>,
}

fn ends_in(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|end| end == extension)
}

/// A program loses its `.c`.
pub(super) fn name_on_disk(path: &Path) -> Result<&str> {
    let shown = path.display();
    ensure!(!ends_in(path, "rs"), "{shown}: a Rust program goes in xv6-user/src/bin");
    ensure!(path.exists(), "{shown} does not exist");
    ensure!(path.is_file(), "{shown} is not a file");
    let name = if ends_in(path, "c") { path.file_stem() } else { path.file_name() };
    let name = name.and_then(|name| name.to_str()).context("a name is not UTF-8")?;
    ensure!(name.len() <= DIRSIZ, "rename {shown}: an xv6 name has at most {DIRSIZ} bytes");
    Ok(name)
}

fn read_data(path: &Path) -> Result<File> {
    let (name, most) = (name_on_disk(path)?, MAXFILE * BSIZE);
    let size = path.metadata()?.len();
    ensure!(
        size <= most as u64,
        "{} is too large: an xv6 file has at most {most} bytes",
        path.display()
    );
    Ok(File::new(name, tool::read(path)?))
}

impl OwnFiles {
    pub fn gather(paths: &[PathBuf]) -> Result<Self> {
        let names = paths.iter().map(|path| name_on_disk(path)).collect::<Result<Vec<_>>>()?;
        for (index, name) in names.iter().enumerate() {
            ensure!(!names[..index].contains(name), "two files would be called '{name}'");
        }
        let (sources, data): (Vec<_>, _) =
            paths.iter().cloned().partition(|path| ends_in(path, "c"));
        let data = data.iter().map(|path| read_data(path)).collect::<Result<_>>()?;
        Ok(Self { programs: compile(&sources)?, data })
    }

    pub fn has(&self, name: &str) -> bool {
        self.programs.iter().chain(&self.data).any(|file| file.name == name)
    }
}
