//! Building the kernel and the Rust programs.

use std::path::PathBuf;

use anyhow::Result;

use crate::tool::{self, root};

/// Something to put in a disk's root directory.
#[derive(Clone)]
pub struct File {
    pub name: String,
    pub bytes: Vec<u8>,
}

impl File {
    pub fn new(name: &str, bytes: impl Into<Vec<u8>>) -> Self {
        Self { name: name.into(), bytes: bytes.into() }
    }
}

/// Builds a package, once in this process, and returns the folder with its programs.
fn build(package: &'static str) -> Result<PathBuf> {
    if !root().join("target/riscv").exists() {
        eprintln!("Building xv6. The first time takes a minute or two.");
    }
    tool::cargo_once(&["--riscv", "build", "--quiet", "--release", "-p", package])?;
    Ok(root().join("target/riscv/riscv64imac-unknown-none-elf/release"))
}

/// Builds a package in this folder of the checkout: a program for each source in `src/bin`.
pub fn programs(package: &'static str, folder: &str) -> Result<Vec<File>> {
    let built = build(package)?;
    let mut files = Vec::new();
    for entry in root().join(folder).join("src/bin").read_dir()? {
        let path = entry?.path();
        if path.join("main.rs").exists() || path.extension().is_some_and(|end| end == "rs") {
            let name = path.file_stem().unwrap_or_default().to_string_lossy();
            files.push(File::new(&name, tool::read(&built.join(&*name))?));
        }
    }
    files.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(files)
}

pub fn kernel() -> Result<PathBuf> {
    Ok(build("xv6-kernel")?.join("xv6-kernel"))
}

/// What every new disk holds.
pub fn standard_files() -> Result<Vec<File>> {
    let readme = File::new("README", tool::read(&root().join("xv6-user/README"))?);
    Ok([vec![readme], programs("xv6-user", "xv6-user")?].concat())
}
