// SPDX-License-Identifier: GPL-2.0-only

//! What the host must offer, and what to tell the user if it does not.

use std::fmt;
use std::fs;
use std::path::Path;
use std::time::Duration;

use anyhow::{Result, bail, ensure};

use crate::kernel_log::KernelLog;
use crate::log::log;

const SCHED_EXT: &str = "/sys/kernel/sched_ext";

fn read(name: &str) -> std::io::Result<String> {
    fs::read_to_string(Path::new(SCHED_EXT).join(name))
}

pub fn require_root(action: &str) -> Result<()> {
    // SAFETY: it takes no arguments and cannot fail.
    ensure!(unsafe { libc::geteuid() } == 0, "only root may {action}: run it with sudo");
    Ok(())
}

pub fn require_sched_ext() -> Result<()> {
    ensure!(
        Path::new(SCHED_EXT).exists(),
        "this kernel has no sched_ext, which needs Linux 6.12 or later with CONFIG_SCHED_CLASS_EXT.\n\
         To try the scheduler in a guest that has it, run 'make linux' in the source tree."
    );
    Ok(())
}

/// The name of the sched_ext scheduler that is attached, if there is one.
pub fn attached() -> Option<String> {
    let busy = read("state").is_ok_and(|state| state.trim() != "disabled");
    busy.then(|| read("root/ops").unwrap_or("unnamed".into()).trim().escape_debug().to_string())
}

/// The kernel may still be taking a scheduler down after its owner was killed.
fn await_detach() {
    let leaving = || read("state").is_ok_and(|state| state.trim() == "disabling");
    (0..1000).take_while(|_| leaving()).for_each(|_| std::thread::sleep(Duration::from_millis(10)));
}

pub fn require_none_attached() -> Result<()> {
    await_detach();
    match attached() {
        Some(name) if name.starts_with("sjfcfs") => {
            bail!("{name} is already attached: change it with 'scx_sjfcfs set', or stop it first")
        }
        Some(name) => bail!("another scheduler, {name}, is attached: stop it first"),
        None => Ok(()),
    }
}

/// Up to 6.19 the kernel reserves no time for sched_ext, and its own threads must run for it to eject us.
pub fn warn_if_one_task_can_hang_it() {
    let online = fs::read_to_string("/sys/devices/system/cpu/online").unwrap_or_default();
    let reserves_time = scx_utils::compat::struct_has_field("rq", "ext_server").unwrap_or(false);
    if !online.contains(['-', ',']) && !reserves_time {
        log(format_args!(
            "warning: with one CPU and this kernel, a real-time task that never sleeps hangs the host \
             under any sched_ext scheduler, and the watchdog cannot end that"
        ));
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
            "the kernel refused the scheduler: {error:#}\nRun it with -v for the details."
        ),
    }
}

/// The kernel was booted with these CPUs isolated. Trying again cannot help.
#[derive(Debug)]
pub struct Isolated(String);

impl fmt::Display for Isolated {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "the kernel refuses every sched_ext scheduler, because isolcpus= has isolated CPUs {}.\n\
             Take that off the kernel's command line and reboot. A cpuset can keep tasks off those CPUs instead.",
            self.0
        )
    }
}

impl std::error::Error for Isolated {}

/// The same for a program that was loaded, and then not attached.
pub fn explain_attach_error(error: anyhow::Error, log: &KernelLog) -> anyhow::Error {
    let isolated = fs::read_to_string("/sys/devices/system/cpu/isolated").unwrap_or_default();
    match (isolated.trim(), log.first_line()) {
        ("", None) => explain_load_error(error),
        ("", Some(line)) => {
            anyhow::anyhow!("the kernel refused the scheduler: {error:#}\nIts log says: {line}")
        }
        (cpus, _) => Isolated(cpus.into()).into(),
    }
}
