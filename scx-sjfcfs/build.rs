// SPDX-License-Identifier: GPL-2.0-only

//! Builds the scheduler's BPF object and its skeleton.

use sjfcfs_bpf_build::Builder;

fn main() -> anyhow::Result<()> {
    // SAFETY: this script has one thread.
    let builder = unsafe { Builder::new() }?;
    let mut header = String::new();
    sjfcfs_bpf::write_header(&mut header)?;
    std::fs::write(builder.out.join("sched.h"), header)?;
    let object = builder.build(
        "sjfcfs",
        "bpf/hooks",
        &[("sjfcfs_sched", "bpf/sched"), ("sjfcfs_bpf", "bpf/ffi")],
    )?;
    let elf = std::fs::read(&object)?;
    let (bytes, chain) = sjfcfs_bpf_build::deepest_stack(&elf)?;
    std::fs::write(builder.out.join("stack.txt"), format!("{bytes} {}", chain.join(" ")))?;
    let mut skeleton = libbpf_cargo::SkeletonBuilder::new();
    skeleton.obj(object).rustfmt("none").reference_obj(true);
    skeleton.generate(builder.out.join("skeleton.rs"))
}
