// SPDX-License-Identifier: GPL-2.0-only

//! Builds the BPF object and its skeleton. The C hooks and the Rust policy are
//! each compiled to LLVM bitcode, then linked and optimised as one program.

mod toolchain;

use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::{env, fs};

use anyhow::{Context, Result, ensure};
use sjfcfs_conformance::Scene;
use sjfcfs_policy::{Policy, Task};
use toolchain::{Toolchain, run};

/// Returns the bitcode of a crate that needs no other but the policy.
fn compile_rust(tools: &Toolchain, name: &str, folder: &Path, out: &Path) -> Result<PathBuf> {
    let mut rustc = tools.rustc(name, out);
    rustc.args(["--emit=link,llvm-bc", "-Ccodegen-units=1", "--extern", "sjfcfs_policy"]);
    run(rustc.arg(folder.join("src/lib.rs")))?;
    Ok(out.join(format!("{name}.bc")))
}

fn compile_c(tools: &Toolchain, root: &Path, source: &str, out: &Path) -> Result<PathBuf> {
    // SAFETY: this script has one thread.
    unsafe { env::set_var("BPF_CLANG", &tools.clang) };
    // Making a builder unpacks scx's headers.
    scx_cargo::BpfBuilder::new()?;
    let scx = out.join("scx_utils-bpf_h");
    fs::create_dir_all(out.join("libbpf/bpf"))?;
    for (name, text) in libbpf_rs::libbpf_sys::API_HEADERS {
        fs::write(out.join("libbpf/bpf").join(name), text)?;
    }
    let target = env::var("CARGO_CFG_TARGET_ARCH")?;
    let arch = match &*target {
        "x86_64" => "x86",
        "aarch64" => "arm64",
        "riscv64" => "riscv",
        other => anyhow::bail!("scx_sjfcfs does not build for {other}"),
    };
    let mut clang = Command::new(&tools.clang);
    clang.args("--target=bpfel -mcpu=v3 -g -O2 -Wall -Werror -emit-llvm -c".split(' '));
    clang.args([format!("-D__TARGET_ARCH_{arch}"), format!("-D__SCX_TARGET_ARCH_{arch}")]);
    clang.arg(format!("-DPOLICY_WORDS={}", size_of::<Policy>().div_ceil(8)));
    clang.arg(format!("-DTASK_WORDS={}", size_of::<Task>().div_ceil(8)));
    clang.arg(format!("-DSCENE_WORDS={}", size_of::<Scene>().div_ceil(8)));
    clang.arg(format!("-ffile-prefix-map={}/=", root.display()));
    let system = PathBuf::from(format!("/usr/include/{target}-linux-gnu"));
    for folder in
        [scx.join("arch").join(arch), scx.join("bpf-compat"), scx, out.join("libbpf"), system]
    {
        clang.arg("-isystem").arg(folder);
    }
    let bitcode = out.join("hooks.bc");
    run(clang.arg(root.join(source)).arg("-o").arg(&bitcode))?;
    Ok(bitcode)
}

fn link(
    tools: &Toolchain,
    name: &str,
    hooks: &Path,
    rust: [&Path; 2],
    out: &Path,
) -> Result<PathBuf> {
    let [policy, whole, text, object] =
        ["rust.bc", "whole.bc", "whole.ll", "whole.o"].map(|n| out.join(n));
    run(Command::new(&tools.link).args(rust).arg("-o").arg(&policy))?;
    run(Command::new(&tools.link)
        .arg("--internalize")
        .arg(hooks)
        .arg(&policy)
        .arg("-o")
        .arg(&whole))?;
    // Rust functions have no BTF, so every one must be inlined.
    let optimise = ["-O2", "-inline-threshold=100000", "-S", "-o"];
    run(Command::new(&tools.opt).args(optimise).arg(&text).arg(&whole))?;
    let code = fs::read_to_string(&text)?;
    let is_function = |line: &&str| line.starts_with("define") || line.starts_with("declare");
    let left =
        code.lines().filter(is_function).find(|line| line.contains("@_R") || line.contains("@_ZN"));
    ensure!(
        left.is_none(),
        "the policy has a panic path, or a call that cannot be inlined: {left:?}"
    );
    run(Command::new(&tools.llc)
        .args(["-mcpu=v3", "-filetype=obj", "-o"])
        .arg(&object)
        .arg(&text))?;

    // libbpf's linker drops the DWARF, which is most of the size.
    let linked = out.join(format!("{name}.bpf.o"));
    let mut linker = libbpf_rs::Linker::new(&linked)?;
    linker.add_file(&object)?;
    linker.link()?;
    Ok(linked)
}

fn build() -> Result<()> {
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).parent().context("no parent folder")?;
    for folder in ["bpf/hooks", "bpf/src", "policy/src", "tests/support/conformance"] {
        println!("cargo::rerun-if-changed={}", root.join(folder).display());
    }
    let tools = Toolchain::find(&out)?;
    let policy = compile_rust(&tools, "sjfcfs_policy", &root.join("policy"), &out)?;
    let program = |name: &str, c: &str, rust: &str| {
        let rust = compile_rust(&tools, name, &root.join(rust), &out)?;
        link(&tools, name, &compile_c(&tools, root, c, &out)?, [&policy, &rust], &out)
    };
    // Only examples/conformance.rs uses this one. It is here to get the very same bitcode.
    program(
        "conformance",
        "tests/support/conformance/conformance.bpf.c",
        "tests/support/conformance",
    )?;
    let object = program("sjfcfs", "bpf/hooks/main.bpf.c", "bpf")?;
    let mut skeleton = libbpf_cargo::SkeletonBuilder::new();
    skeleton.obj(object).rustfmt("none").reference_obj(true).generate(out.join("skeleton.rs"))
}

fn main() -> ExitCode {
    if let Err(error) = build() {
        eprintln!("{error:#}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}
