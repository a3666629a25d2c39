//! Booting Linux to run one shell script.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Result, ensure};

use super::emulator::emulator;
use super::initramfs::Initramfs;
use super::{Architecture, Kernel};
use crate::Cores;
use crate::qemu::{self, Clock, Session};
use crate::tool::{self, root};

/// Builds one of the workspace's programs for release, once in this process.
pub fn host_binary(name: &'static str) -> Result<PathBuf> {
    let path = root().join("target/release").join(name);
    if !path.exists() {
        eprintln!("Building {name}. The first time takes a few minutes.");
    }
    tool::cargo_once(&["build", "--quiet", "--release", "--bin", name])?;
    Ok(path)
}

/// Without two features that only make emulation slower.
pub const CPU_MODEL: &str = "max,la57=off,erms=off";

/// The guest loads no module and encrypts nothing, and these take a sixth of its boot.
const NO_CRYPTO_SETUP: &str =
    "cryptomgr.notests initcall_blacklist=jent_mod_init,load_system_certificate_list";

/// Linux patches its running code through a temporary breakpoint, as it does when a
/// scheduler attaches or detaches. With a thread for each CPU, an old QEMU now and then
/// runs the breakpoint after it has been removed, and the kernel dies with this.
const STALE_BREAKPOINT: &str = "int3: 0000";

/// Boots again, twice at most, after that one fault of the emulator's.
pub fn despite_qemu<T>(mut boot: impl FnMut() -> Result<T>) -> Result<T> {
    for _ in 0..2 {
        match boot() {
            Err(error) if format!("{error:#}").contains(STALE_BREAKPOINT) => {
                eprintln!("QEMU ran a breakpoint that the guest had removed. Starting again.");
            }
            result => return result,
        }
    }
    boot()
}

pub struct Machine {
    pub kernel: Kernel,
    /// QEMU's `-smp`.
    pub cpus: String,
    pub clock: Clock,
    pub cores: Cores,
    /// See [`Session::let_timers_preempt`].
    pub prompt_timers: bool,
    pub limit: Duration,
    /// Host programs to put in `/bin`.
    pub programs: Vec<PathBuf>,
    /// Other files, by absolute path.
    pub files: Vec<(String, Vec<u8>)>,
    /// A folder whose contents are copied to the root.
    pub tree: Option<PathBuf>,
    /// Added to the kernel's command line.
    pub boot_options: String,
    /// Further arguments for QEMU.
    pub extra: Vec<String>,
}

impl Machine {
    /// Two CPUs, with `scx_sjfcfs`, busybox and stress-ng.
    pub fn new(kernel: &str) -> Result<Self> {
        ensure!(
            cfg!(target_arch = "x86_64"),
            "the Linux guest runs the host's programs, so it needs x86-64"
        );
        let programs = vec![
            tool::find(&["busybox"])?,
            tool::find(&["stress-ng"])?,
            host_binary("scx_sjfcfs")?,
        ];
        Ok(Self { programs, ..Self::empty(Kernel::get(kernel)?) })
    }

    pub(super) fn empty(kernel: Kernel) -> Self {
        Self {
            kernel,
            cpus: "2".into(),
            clock: Clock::Real,
            cores: Cores::Unreserved,
            prompt_timers: false,
            limit: Duration::from_secs(900),
            programs: Vec::new(),
            files: Vec::new(),
            tree: None,
            boot_options: String::new(),
            extra: Vec::new(),
        }
    }

    /// Runs a script under `sh -e`, with the functions in `prelude.sh`, and
    /// passes on each line that it prints. Fails if the script does.
    pub fn stream(&self, script: &str, mut each_line: impl FnMut(&str)) -> Result<()> {
        let cores = self.cores.reserve()?;
        let mut initramfs = Initramfs::default();
        initramfs.add("/init", include_str!("init.sh"));
        initramfs.add("/job.sh", [include_str!("prelude.sh"), script].concat());
        self.programs.iter().try_for_each(|program| initramfs.add_program(program))?;
        self.tree.iter().try_for_each(|tree| initramfs.add_tree(tree))?;
        self.files.iter().for_each(|(path, bytes)| initramfs.add(path, &bytes[..]));
        let archive = tempfile::NamedTempFile::new_in(tool::work_dir("tmp")?)?;
        initramfs.write(archive.as_file())?;

        let (program, board, console) = match self.kernel.architecture {
            Architecture::Amd64 => (emulator()?, ["-cpu", CPU_MODEL, "-audio", "none"], "ttyS0"),
            Architecture::Arm64 => {
                let program = tool::find(&["qemu-system-aarch64"])?;
                (program, ["-cpu", "neoverse-n1", "-M", "virt"], "ttyAMA0")
            }
        };
        let mut qemu = qemu::command(program, &self.cpus, self.clock);
        qemu.args(board).args(["-m", "2G", "-vga", "none", "-kernel"]).arg(&self.kernel.image);
        // Emulation is too uneven for the kernel's checks of its clocks, which would
        // make it fall back on a slow one, or not boot.
        let options = "loglevel=3 panic=-1 tsc=reliable no_timer_check mitigations=off";
        qemu.arg("-initrd").arg(archive.path());
        let options =
            format!("console={console} {options} {NO_CRYPTO_SETUP} {}", self.boot_options);
        qemu.args(["-append", &options]).args(&self.extra);

        let mut session = Session::start(&mut qemu, self.limit, cores)?;
        session.expect("@@begin\n")?;
        #[cfg(target_os = "linux")]
        if self.prompt_timers {
            session.let_timers_preempt()?;
        }
        loop {
            let line = session.expect("\n")?;
            if let Some((_, status)) = line.split_once("@@end ") {
                ensure!(status == "0", "the job in the guest failed with status {status}");
                return Ok(());
            }
            each_line(&line);
            ensure!(!line.contains(STALE_BREAKPOINT), "{line}");
        }
    }

    /// [`Self::stream`], returning all that the script printed.
    pub fn run(&self, script: &str) -> Result<String> {
        despite_qemu(|| {
            let mut output = String::new();
            match self.stream(script, |line| output.extend([line, "\n"])) {
                Ok(()) => Ok(output),
                Err(error) => Err(error.context(output)),
            }
        })
    }
}
