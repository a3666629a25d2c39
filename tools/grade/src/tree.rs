//! The course's own tree, as each build starts from it.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use walkdir::WalkDir;

use crate::course::Build;

fn prepare(command: &str, tree: &Path) -> Result<()> {
    let mut shell = Command::new("sh");
    shell.args(["-c", command]).current_dir(tree).stdin(Stdio::null()).stdout(std::io::stderr());
    ensure!(shell.status()?.success(), "the course's build.prepare failed: {command}");
    Ok(())
}

/// It keeps its time, so that what is built already stays so.
fn copy_file(from: &Path, to: &Path) -> Result<()> {
    let about = from.symlink_metadata()?;
    if about.is_dir() {
        return Ok(fs::create_dir_all(to)?);
    }
    to.parent().map(fs::create_dir_all).transpose()?;
    if about.is_symlink() {
        std::os::unix::fs::symlink(from.read_link()?, to)?;
    } else if about.is_file() {
        fs::copy(from, to)?;
        File::open(to)?.set_modified(about.modified()?)?;
    }
    Ok(())
}

/// Copies what a build needs to `copy`. No student's code may see the `hidden` paths, if the tree has them.
pub fn stage(build: &Build, hidden: &[PathBuf], copy: &Path) -> Result<()> {
    build.prepare.as_ref().map(|command| prepare(command, &build.tree)).transpose()?;
    fs::create_dir_all(copy)?;
    let whole = [PathBuf::new()];
    for part in if build.copy.is_empty() { &whole } else { &build.copy[..] } {
        let is_shown =
            |path: &Path| !path.ends_with(".git") && hidden.iter().all(|hidden| hidden != path);
        for entry in WalkDir::new(build.tree.join(part))
            .into_iter()
            .filter_entry(|entry| is_shown(entry.path()))
        {
            let from = entry.context("cannot read the course's tree")?.into_path();
            copy_file(&from, &copy.join(from.strip_prefix(&build.tree)?))
                .with_context(|| format!("cannot copy {}", from.display()))?;
        }
    }
    Ok(())
}
