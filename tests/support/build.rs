//! Compiles the conformance program for BPF, just as the scheduler is compiled.

use sjfcfs_bpf_build::Builder;
use sjfcfs_conformance::Scene;

const FOLDER: &str = "tests/support/conformance";

fn main() -> anyhow::Result<()> {
    // SAFETY: this script has one thread.
    let builder = unsafe { Builder::new() }?;
    let header = format!("struct scene {{ u64 opaque[{}]; }};\n", size_of::<Scene>().div_ceil(8));
    std::fs::write(builder.out.join("scene.h"), header)?;
    builder.build("conformance", FOLDER, &[("conformance", FOLDER)]).map(drop)
}
