// SPDX-License-Identifier: GPL-2.0-only

//! Finding a rustc that can compile for BPF, and the LLVM tools that match it.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

const TARGET: &str = "bpfel-unknown-none";
const DEBIAN_RUSTC: &str = "/usr/bin/rustc";

pub struct Toolchain {
    rustc: String,
    pub clang: String,
    pub link: String,
    pub nm: String,
    pub opt: String,
    pub llc: String,
}

/// Returns what the command printed.
pub fn run(command: &mut Command) -> Result<String> {
    let output = command.output().with_context(|| format!("cannot run {command:?}"))?;
    ensure!(
        output.status.success(),
        "{command:?} failed:\n{}",
        String::from_utf8_lossy(&output.stderr)
    );
    Ok(String::from_utf8_lossy(&output.stdout).trim().into())
}

fn ask(program: &str, arguments: &[&str]) -> Option<String> {
    run(Command::new(program).args(arguments)).ok()
}

fn has_core(rustc: &str) -> bool {
    let folder = ask(rustc, &["--print", "target-libdir", "--target", TARGET]).unwrap_or_default();
    let mut files = Path::new(&folder).read_dir().into_iter().flatten().flatten();
    files.any(|file| file.file_name().to_string_lossy().starts_with("libcore-"))
}

fn core_source(rustc: &str) -> Option<PathBuf> {
    let sysroot = PathBuf::from(ask(rustc, &["--print", "sysroot"])?);
    Some(sysroot.join("lib/rustlib/src/rust/library/core/src/lib.rs")).filter(|path| path.exists())
}

/// Bitcode is read by the version of LLVM that wrote it.
fn llvm_tool(name: &str, version: &str) -> Result<String> {
    let matches = |tool: &String| {
        ask(tool, &["--version"]).is_some_and(|text| text.contains(&format!("version {version}.")))
    };
    [format!("{name}-{version}"), name.into()].into_iter().find(matches).with_context(|| {
        format!(
            "{name} {version} is missing. On Debian: apt-get install clang-{version} llvm-{version}"
        )
    })
}

impl Toolchain {
    /// Prefers the user's own rustc. Builds `core` in `out` if it has only the source.
    pub fn find(out: &Path) -> Result<Self> {
        let usable = |rustc: &String| has_core(rustc) || core_source(rustc).is_some();
        let rustc =
            [std::env::var("RUSTC")?, DEBIAN_RUSTC.into()].into_iter().find(usable).context(
                "Rust's core library for BPF is missing. Run 'rustup component add rust-src', \
             or on Debian: apt-get install rustc-web libstd-rust-web-dev-bpf",
            )?;
        let about = run(Command::new(&rustc).arg("-vV"))?;
        let version = about.split("LLVM version: ").nth(1).and_then(|text| text.split('.').next());
        let tool = |name| llvm_tool(name, version.context("rustc does not name its LLVM")?);
        let (clang, link, nm, opt, llc) =
            (tool("clang")?, tool("llvm-link")?, tool("llvm-nm")?, tool("opt")?, tool("llc")?);
        let tools = Self { rustc, clang, link, nm, opt, llc };
        if let Some(source) = core_source(&tools.rustc).filter(|_| !has_core(&tools.rustc)) {
            tools.build_core(&source, out)?;
        }
        Ok(tools)
    }

    /// A command that compiles one library for BPF into `out`.
    pub fn rustc(&self, name: &str, out: &Path) -> Command {
        let mut rustc = Command::new(&self.rustc);
        rustc.args([
            "--edition=2024",
            "--crate-type=rlib",
            "--crate-name",
            name,
            "--target",
            TARGET,
        ]);
        rustc.args(["-Copt-level=2", "-Cpanic=abort", "--out-dir"]).arg(out).arg("-L").arg(out);
        rustc
    }

    fn build_core(&self, source: &Path, out: &Path) -> Result<()> {
        // Every `no_std` crate links `compiler_builtins`, but the policy uses nothing from it.
        let builtins = out.join("builtins.rs");
        std::fs::write(
            &builtins,
            "#![feature(compiler_builtins)] #![compiler_builtins] #![no_std]",
        )?;
        for (name, source) in [("core", source), ("compiler_builtins", &builtins)] {
            run(self
                .rustc(name, out)
                .env("RUSTC_BOOTSTRAP", "1")
                .arg("--cap-lints=allow")
                .arg(source))?;
        }
        Ok(())
    }
}
