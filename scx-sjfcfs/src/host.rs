// SPDX-License-Identifier: GPL-2.0-only

//! What the host must offer, and what to tell the user if it does not.

use std::fmt;
use std::fs;
use std::time::Duration;

use anyhow::{Result, bail, ensure};
use sjfcfs_common::sched_ext::{self, State};
use sjfcfs_common::text::printable;

use crate::kernel_log::KernelLog;

pub fn is_root() -> bool {
    nix::unistd::geteuid().is_root()
}

pub fn require_root(action: &str) -> Result<()> {
    ensure!(is_root(), "only root may {action}: run it with sudo");
    Ok(())
}

pub fn require_sched_ext() -> Result<()> {
    ensure!(
        sched_ext::exists(),
        "this kernel has no sched_ext, which needs Linux 6.12 or later with CONFIG_SCHED_CLASS_EXT.\n\
         To try the scheduler in a guest that has it, run 'make linux' in the source tree."
    );
    Ok(())
}

pub fn require_timers() -> Result<()> {
    let version = fs::read_to_string("/proc/sys/kernel/version").unwrap_or_default();
    let cause = "this is a PREEMPT_RT kernel, where the BPF timers that the scheduler needs cannot be used.\n\
                 Boot a kernel that is not real-time.";
    ensure!(!version.contains("PREEMPT_RT"), Unsupported(cause.into()));
    Ok(())
}

/// The kernel may still be taking a scheduler down after its owner was killed.
fn await_detach() {
    let leaving = || sched_ext::state() == State::Disabling;
    (0..1000).take_while(|_| leaving()).for_each(|_| std::thread::sleep(Duration::from_millis(10)));
}

pub fn require_none_attached() -> Result<()> {
    await_detach();
    match sched_ext::scheduler().map(|name| printable(&name)) {
        Some(name) if name.starts_with("sjfcfs") => {
            bail!("{name} is already attached: change it with 'scx_sjfcfs set', or stop it first")
        }
        Some(name) => bail!("another scheduler, {name}, is attached: stop it first"),
        None => Ok(()),
    }
}

pub fn require_btf() -> Result<()> {
    ensure!(
        libbpf_rs::btf::Btf::from_vmlinux().is_ok(),
        "this kernel's BTF is missing or malformed: boot one built with CONFIG_DEBUG_INFO_BTF"
    );
    Ok(())
}

/// Replaces libbpf's account of a refused program with one that a user can act on.
pub fn explain_load_error(error: anyhow::Error) -> anyhow::Error {
    match scx_utils::compat::malformed_scx_kfuncs().first() {
        Some(function) => anyhow::anyhow!(
            "this kernel's BTF is malformed ({function} has a wrong prototype), so it refuses every sched_ext scheduler.\n\
             Boot another kernel, or rebuild this one with pahole 1.26 or later."
        ),
        None => anyhow::anyhow!(
            "the kernel refused the scheduler: {error:#}\n{}Run it with -v for the details.",
            crate::libbpf_log::refusal()
        ),
    }
}

/// Why this kernel can never run the scheduler. Trying again cannot help.
#[derive(Debug)]
pub struct Unsupported(String);

impl fmt::Display for Unsupported {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// The same for a program that was loaded, and then not attached.
pub fn explain_attach_error(error: anyhow::Error, log: &KernelLog) -> anyhow::Error {
    let isolated = fs::read_to_string("/sys/devices/system/cpu/isolated").unwrap_or_default();
    match (isolated.trim(), log.first_line()) {
        ("", None) => explain_load_error(error),
        ("", Some(line)) => {
            anyhow::anyhow!("the kernel refused the scheduler: {error:#}\nIts log says: {line}")
        }
        (cpus, _) => anyhow::anyhow!(Unsupported(format!(
            "the kernel refuses every sched_ext scheduler, because isolcpus= has isolated CPUs {cpus}.\n\
             Take that off the kernel's command line and reboot. A cpuset can keep tasks off those CPUs instead."
        ))),
    }
}
