// SPDX-License-Identifier: GPL-2.0-only

//! Builds a BPF object, from a build script. Each C file and each Rust crate is
//! compiled to LLVM bitcode, and all are then linked and optimised as one program.

mod rewrite;
mod toolchain;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, thread};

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
        let c = self.compile_all_c(&files_in(&self.root.join(c_folder), "c")?)?;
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

    /// Each file reads all the kernel's types, which takes a second or two, so several go at once.
    fn compile_all_c(&self, sources: &[PathBuf]) -> Result<Vec<PathBuf>> {
        let jobs: usize = env::var("NUM_JOBS")?.parse()?;
        let compile =
            |part: &[PathBuf]| -> Vec<_> { part.iter().map(|path| self.compile_c(path)).collect() };
        thread::scope(|scope| {
            let parts = sources.chunks(sources.len().div_ceil(jobs));
            let threads: Vec<_> = parts.map(|part| scope.spawn(|| compile(part))).collect();
            threads
                .into_iter()
                .flat_map(|thread| thread.join().expect("compiling does not panic"))
                .collect()
        })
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
        clang.arg(source).arg("-o").arg(&bitcode);

        // Cargo runs this again for a change in any file, and most files are as they were.
        let (stamp, inputs) = (bitcode.with_extension("inputs"), self.inputs(&clang, source)?);
        if !fs::read(&stamp).is_ok_and(|last| last == inputs) {
            _ = fs::remove_file(&stamp);
            run(&mut clang)?;
            fs::write(stamp, inputs)?;
        }
        Ok(bitcode)
    }

    /// The command, the source, and every header of ours that it could include.
    fn inputs(&self, clang: &Command, source: &Path) -> Result<Vec<u8>> {
        let mut inputs = [format!("{clang:?}").into_bytes(), fs::read(source)?].concat();
        for folder in [source.parent().context("a source has no folder")?, &self.out] {
            for header in files_in(folder, "h")? {
                inputs.extend(fs::read(header)?);
            }
        }
        Ok(inputs)
    }

    fn link(&self, name: &str, c: &[PathBuf], rust: &[PathBuf]) -> Result<PathBuf> {
        let [all_c, all_rust, whole, text, object] =
            ["c.ll", "rust.bc", "whole.bc", "whole.ll", "whole.o"].map(|file| self.out.join(file));
        let link = || Command::new(&self.tools.link);
        fs::write(&all_c, make_inlined_functions_static(&run(link().arg("-S").args(c))?))?;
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
