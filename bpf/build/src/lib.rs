// SPDX-License-Identifier: GPL-2.0-only

//! Builds a BPF object, from a build script. The C and each Rust crate are
//! compiled to LLVM bitcode, and all are then linked and optimised as one program.

mod rewrite;
mod toolchain;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result, bail, ensure};
use rewrite::{hide_clamped_values, make_inlined_functions_static, zero_undefined_values};
use toolchain::{Toolchain, run};

pub struct Builder {
    tools: Toolchain,
    /// The top of the checkout.
    root: &'static Path,
    /// The build script's `OUT_DIR`. C can include a header that is written there.
    pub out: PathBuf,
}

impl Builder {
    /// # Safety
    ///
    /// It sets an environment variable, so the process must have no other thread.
    pub unsafe fn new() -> Result<Self> {
        let out = PathBuf::from(env::var("OUT_DIR")?);
        let root = Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().nth(2).context("no root")?;
        let tools = Toolchain::find(&out)?;
        // SAFETY: the caller has no other thread.
        unsafe { env::set_var("BPF_CLANG", &tools.clang) };
        // Making scx's builder unpacks its headers.
        scx_cargo::BpfBuilder::new()?;
        fs::create_dir_all(out.join("libbpf/bpf"))?;
        for (name, text) in libbpf_rs::libbpf_sys::API_HEADERS {
            fs::write(out.join("libbpf/bpf").join(name), text)?;
        }
        Ok(Self { tools, root, out })
    }

    /// Builds `NAME.bpf.o` from the C files in one folder of the checkout, and the crate
    /// in another. That crate may depend on the policy and on nothing else.
    pub fn build(&self, name: &str, c_folder: &str, crate_folder: &str) -> Result<PathBuf> {
        for folder in [c_folder, crate_folder, "policy/src"] {
            println!("cargo::rerun-if-changed={}", self.root.join(folder).display());
        }
        let c = self.compile_c(&self.gather(&self.root.join(c_folder))?)?;
        let rust =
            [self.compile_rust("sjfcfs_policy", "policy")?, self.compile_rust(name, crate_folder)?];
        self.link(name, &c, &rust)
    }

    fn compile_rust(&self, name: &str, folder: &str) -> Result<PathBuf> {
        let mut rustc = self.tools.rustc(name, &self.out);
        rustc.args(["--emit=link,llvm-bc", "-Ccodegen-units=1", "--extern", "sjfcfs_policy"]);
        run(rustc.arg(self.root.join(folder).join("src/lib.rs")))?;
        Ok(self.out.join(format!("{name}.bc")))
    }

    /// One source that includes every C file of the folder. Compiled apart, each would bring its
    /// own copy of the kernel's types, and linking would take minutes.
    fn gather(&self, folder: &Path) -> Result<PathBuf> {
        let include = |path: &PathBuf| format!("#include \"{}\"\n", path.display());
        let source = self.out.join("all.c");
        fs::write(&source, files_in(folder, "c")?.iter().map(include).collect::<String>())?;
        Ok(source)
    }

    fn compile_c(&self, source: &Path) -> Result<PathBuf> {
        let target = env::var("CARGO_CFG_TARGET_ARCH")?;
        let arch = match &*target {
            "x86_64" => "x86",
            "aarch64" => "arm64",
            "riscv64" => "riscv",
            other => bail!("scx_sjfcfs does not build for {other}"),
        };
        let mut clang = Command::new(&self.tools.clang);
        clang.args("--target=bpfel -mcpu=v3 -g -O2 -Wall -Werror -emit-llvm -c".split(' '));
        clang.args([format!("-D__TARGET_ARCH_{arch}"), format!("-D__SCX_TARGET_ARCH_{arch}")]);
        clang.arg(format!("-ffile-prefix-map={}/=", self.root.display())).arg("-I").arg(&self.out);
        let (scx, libbpf) = (self.out.join("scx_utils-bpf_h"), self.out.join("libbpf"));
        let system = PathBuf::from(format!("/usr/include/{target}-linux-gnu"));
        for folder in [scx.join("arch").join(arch), scx.join("bpf-compat"), scx, libbpf, system] {
            clang.arg("-isystem").arg(folder);
        }
        let name = source.file_name().context("a source has no name")?;
        let bitcode = self.out.join(name).with_extension("c.bc");
        run(clang.arg(source).arg("-o").arg(&bitcode))?;
        Ok(bitcode)
    }

    fn link(&self, name: &str, c: &Path, rust: &[PathBuf]) -> Result<PathBuf> {
        let [all_c, all_rust, whole, text, object] =
            ["c.ll", "rust.bc", "whole.bc", "whole.ll", "whole.o"].map(|file| self.out.join(file));
        let link = || Command::new(&self.tools.link);
        fs::write(&all_c, make_inlined_functions_static(&run(link().arg("-S").arg(c))?))?;
        run(link().args(rust).arg("-o").arg(&all_rust))?;
        run(link().arg("--internalize").args([&all_c, &all_rust]).arg("-o").arg(&whole))?;
        // Rust functions have no BTF, so every one must be inlined.
        let inline = ["-inline-threshold=100000", "-inline-cold-callsite-threshold=100000"];
        let mut opt = Command::new(&self.tools.opt);
        run(opt.args(inline).args(["-O2", "-S", "-o"]).args([&text, &whole]))?;
        let code = fs::read_to_string(&text)?;
        let is_function = |line: &&str| line.starts_with("define") || line.starts_with("declare");
        let is_rust = |line: &&str| line.contains("@_R") || line.contains("@_ZN");
        let left = code.lines().filter(is_function).find(is_rust);
        ensure!(
            left.is_none(),
            "the policy has a panic path, or a call that cannot be inlined: {left:?}"
        );
        fs::write(&text, hide_clamped_values(&zero_undefined_values(&code)))?;
        let generate = ["-mcpu=v3", "-filetype=obj", "-o"];
        run(Command::new(&self.tools.llc).args(generate).args([&object, &text]))?;

        // libbpf's linker drops the DWARF, which is most of the size.
        let linked = self.out.join(format!("{name}.bpf.o"));
        let mut linker = libbpf_rs::Linker::new(&linked)?;
        linker.add_file(&object)?;
        linker.link()?;
        Ok(linked)
    }
}

/// In order of name.
fn files_in(folder: &Path, extension: &str) -> Result<Vec<PathBuf>> {
    let paths = folder.read_dir()?.map(|entry| entry.map(|entry| entry.path()));
    let mut paths = paths.collect::<Result<Vec<_>, _>>()?;
    paths.retain(|path| path.extension() == Some(extension.as_ref()));
    paths.sort();
    Ok(paths)
}
