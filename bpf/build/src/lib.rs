// SPDX-License-Identifier: GPL-2.0-only

//! Builds a BPF object, from a build script. The C and each Rust crate are
//! compiled to LLVM bitcode, and all are then linked and optimised as one program.

mod rewrite;
mod stack;
mod toolchain;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result, bail, ensure};
use rewrite::{shorten_clamps, zero_undefined_values};
pub use stack::deepest_stack;
use toolchain::{Toolchain, run};

pub struct Builder {
    tools: Toolchain,
    /// The top of the checkout.
    root: PathBuf,
    /// The build script's `OUT_DIR`. C can include a header that is written there.
    pub out: PathBuf,
}

impl Builder {
    /// # Safety
    ///
    /// It sets an environment variable, so the process must have no other thread.
    pub unsafe fn new() -> Result<Self> {
        let out = PathBuf::from(env::var("OUT_DIR")?);
        let package = PathBuf::from(env::var("CARGO_MANIFEST_DIR")?);
        let root = package.ancestors().find(|folder| folder.join("policy").is_dir());
        let root = root.context("the package is not in the checkout")?.into();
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

    /// Builds `NAME.bpf.o` from the C files in and below one folder of the checkout, and from crates,
    /// each a name and a folder. A crate may depend on the policy and on those before it.
    ///
    /// All Rust is inlined, and so is each C function whose name starts with `kernel_`.
    pub fn build(&self, name: &str, c_folder: &str, crates: &[(&str, &str)]) -> Result<PathBuf> {
        let crates = [&[("sjfcfs_policy", "policy")], crates].concat();
        let sources = crates.iter().map(|(_, folder)| Path::new(folder).join("src"));
        for folder in sources.chain([c_folder.into()]) {
            println!("cargo::rerun-if-changed={}", self.root.join(folder).display());
        }
        let c = self.compile_c(&self.gather(&self.root.join(c_folder))?)?;
        let rust = (1..=crates.len()).map(|count| self.compile_last(&crates[..count]));
        self.link(name, &c, &rust.collect::<Result<Vec<_>>>()?)
    }

    fn compile_last(&self, crates: &[(&str, &str)]) -> Result<PathBuf> {
        let ((name, folder), earlier) = crates.split_last().context("there is no crate")?;
        let mut rustc = self.tools.rustc(name, &self.out);
        rustc.args(["--emit=link,llvm-bc", "-Ccodegen-units=1", "-Cno-prepopulate-passes"]);
        rustc.args(earlier.iter().flat_map(|(name, _)| ["--extern", name]));
        if let Some(list) = sjfcfs_policy::OWN_POLICY_LIST {
            rustc.arg("--cfg=own_policies").env("SJFCFS_POLICY_LIST", list);
        }
        run(rustc.arg(self.root.join(folder).join("src/lib.rs")))?;
        Ok(self.out.join(format!("{name}.bc")))
    }

    /// One source that includes every C file of the folder. Compiled apart, each would bring its
    /// own copy of the kernel's types, and linking would take minutes.
    fn gather(&self, folder: &Path) -> Result<PathBuf> {
        let include = |path: &PathBuf| format!("#include \"{}\"\n", path.display());
        let source = self.out.join("all.c");
        fs::write(&source, c_files_below(folder)?.iter().map(include).collect::<String>())?;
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
        let [whole, text, object] =
            ["whole.bc", "whole.ll", "whole.o"].map(|file| self.out.join(file));
        run(Command::new(&self.tools.link).arg(c).args(rust).arg("-o").arg(&whole))?;
        // A copy of any other function would be kept after inlining, and BPF might be unable to call it.
        let defined = run(Command::new(&self.tools.nm)
            .args(["--defined-only", "--just-symbol-name"])
            .arg(c))?;
        let kept: Vec<_> =
            defined.lines().filter(|symbol| !symbol.starts_with("kernel_")).collect();
        let mut opt = Command::new(&self.tools.opt);
        opt.arg(format!("-internalize-public-api-list={}", kept.join(",")));
        // Rust functions have no BTF, so every one must be inlined.
        opt.args(["-inline-threshold=100000", "-inline-cold-callsite-threshold=100000"]);
        // The verifier analyses a function again at each call that hands it a pointer to the stack.
        opt.arg("-disable-loop-unrolling");
        // BPF has no conditional move, so a condition that is kept as a value costs two branches.
        opt.args([
            "-bonus-inst-threshold=0",
            "-phi-node-folding-threshold=0",
            "-two-entry-phi-node-folding-threshold=0",
        ]);
        run(opt.args(["-passes=internalize,default<O2>", "-S", "-o"]).args([&text, &whole]))?;
        let code = fs::read_to_string(&text)?;
        let is_function = |line: &&str| line.starts_with("define") || line.starts_with("declare");
        let is_rust = |line: &&str| line.contains("@_R") || line.contains("@_ZN");
        let left = code.lines().filter(is_function).find(is_rust);
        ensure!(
            left.is_none(),
            "the Rust has a panic path, or a call that cannot be inlined: {left:?}"
        );
        fs::write(&text, shorten_clamps(&zero_undefined_values(&code))?)?;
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
fn c_files_below(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in folder.read_dir()? {
        match entry?.path() {
            path if path.is_dir() => files.extend(c_files_below(&path)?),
            path => files.extend(Some(path).filter(|path| path.extension() == Some("c".as_ref()))),
        }
    }
    files.sort();
    Ok(files)
}
