//! Running other programs, and where their output goes.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::{LazyLock, Mutex};

use anyhow::{Context, Result, ensure};

/// The top of the checkout. Cargo names it when it runs a program, since the checkout may have been
/// copied or moved since it was built.
pub fn root() -> &'static Path {
    static ROOT: LazyLock<PathBuf> = LazyLock::new(|| {
        let package = std::env::var_os("CARGO_MANIFEST_DIR");
        let package = PathBuf::from(package.unwrap_or(env!("CARGO_MANIFEST_DIR").into()));
        let root = package.ancestors().find(|folder| folder.join("xv6-kernel").is_dir());
        root.expect("the package is in the checkout").into()
    });
    &ROOT
}

/// A folder under `target/`, made if need be.
pub fn work_dir(name: &str) -> Result<PathBuf> {
    let path = root().join("target").join(name);
    fs::create_dir_all(&path).with_context(|| format!("cannot create {}", path.display()))?;
    Ok(path)
}

/// Waits for others to finish with a folder, and keeps them out until the result is dropped.
pub fn lock(folder: &Path) -> Result<File> {
    let file = File::create(folder.join(".lock"))?;
    file.lock()?;
    Ok(file)
}

pub fn read(path: &Path) -> Result<Vec<u8>> {
    fs::read(path).with_context(|| format!("cannot read {}", path.display()))
}

/// The first of these programs that is on the `PATH`, or that `scripts/need` has unpacked.
pub fn find(names: &[&str]) -> Result<PathBuf> {
    let path = std::env::var_os("PATH").unwrap_or_default();
    let mut folders: Vec<_> = std::env::split_paths(&path).collect();
    folders.push(root().join("target/unpacked/usr/bin"));
    let candidates = |name| folders.iter().map(move |folder| folder.join(name));
    let found = names.iter().flat_map(candidates).find(|candidate| candidate.is_file());
    found.with_context(|| format!("{} is not installed: 'make setup' installs it", names[0]))
}

/// Runs cargo with these arguments, unless this process already has.
pub fn cargo_once(arguments: &[&'static str]) -> Result<()> {
    static DONE: Mutex<Vec<Vec<&str>>> = Mutex::new(Vec::new());
    let mut done = DONE.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
    if !done.iter().any(|earlier| earlier == arguments) {
        run(Command::new(root().join("scripts/cargo")).current_dir(root()).args(arguments))?;
        done.push(arguments.into());
    }
    Ok(())
}

/// Runs a command to its end and returns what it printed. Its errors go to ours.
pub fn run(command: &mut Command) -> Result<String> {
    let name = command.get_program().display().to_string();
    let output = command.stdin(Stdio::null()).stderr(Stdio::inherit()).output();
    let output = output.with_context(|| format!("cannot run {name}"))?;
    ensure!(output.status.success(), "{name} failed ({})", output.status);
    Ok(String::from_utf8_lossy(&output.stdout).into())
}
