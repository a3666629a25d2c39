//! Finding a QEMU that can be trusted with the Linux guest.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use anyhow::Result;

use super::apt::Apt;
use crate::tool;

const PROGRAM: &str = "qemu-system-x86_64";

/// In Debian 12's QEMU 7.2, `cmpxchg16b` can leave junk in the flags register, which
/// kills the guest at its next interrupt; and BPF timers need that instruction. So the
/// backported program is unpacked, to run with the installed one's libraries and firmware.
pub fn emulator() -> Result<PathBuf> {
    let installed = tool::find(&[PROGRAM])?;
    let version = tool::run(Command::new(&installed).arg("--version"))?;
    if !(version.contains("version 7.") && version.contains("+deb12")) {
        return Ok(installed);
    }
    let cache = tool::work_dir("qemu")?;
    let _alone = tool::lock(&cache)?;
    let program = cache.join(PROGRAM);
    if !program.exists() {
        let scratch = tempfile::tempdir_in(&cache)?;
        let unpacked = Apt::new(scratch.path(), "bookworm-backports")?.unpack("qemu-system-x86")?;
        fs::rename(unpacked.join("usr/bin").join(PROGRAM), &program)?;
    }
    Ok(program)
}
