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
/// `xv6-kernel/Cargo.toml` describes the profiles.
fn build(package: &'static str, profile: &'static str) -> Result<PathBuf> {
    if !root().join("target/riscv").exists() {
        eprintln!("Building xv6. The first time takes a minute or two.");
    }
    tool::cargo_once(&["--riscv", "build", "--quiet", "--profile", profile, "-p", package])?;
    Ok(root().join("target/riscv/riscv64imac-unknown-none-elf").join(profile))
}

/// Builds a package in this folder of the checkout: a program for each source in `src/bin`.
pub fn programs(package: &'static str, folder: &str) -> Result<Vec<File>> {
    // The tests' programs check the policy as the kernel compiles it.
    let built = build(package, if package == "xv6-user" { "quick" } else { "release" })?;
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
    Ok(build("xv6-kernel", "release")?.join("xv6-kernel"))
}

/// The kernel with debugging information, which `xv6-kernel/gdbinit` reads.
pub fn kernel_for_gdb() -> Result<PathBuf> {
    Ok(build("xv6-kernel", "quick")?.join("xv6-kernel"))
}

/// What every new disk holds.
pub fn standard_files() -> Result<Vec<File>> {
    let readme = File::new("README", tool::read(&root().join("xv6-user/README"))?);
    Ok([vec![readme], programs("xv6-user", "xv6-user")?].concat())
}
