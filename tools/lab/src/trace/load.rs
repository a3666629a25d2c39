//! Loading one of the programs in bpf/tracer.

use anyhow::{Context, Result, ensure};
use aya::programs::RawTracePoint;
use aya::util::KernelVersion;
use aya::{Btf, Ebpf, EbpfLoader};

/// Each program of the object goes on its tracepoints. Two on the same one run in this order.
/// `sizes` has the maps whose size the object does not give.
pub fn attach(object: &[u8], sizes: &[(&str, u32)], programs: &[(&str, &[&str])]) -> Result<Ebpf> {
    let recent =
        KernelVersion::current().is_ok_and(|version| version >= KernelVersion::new(5, 18, 0));
    ensure!(recent, "tracing the scheduler needs Linux 5.18 or later");
    let btf = Btf::from_sys_fs()
        .context("cannot read the kernel's BTF; it needs CONFIG_DEBUG_INFO_BTF")?;
    let attach = || {
        let mut loader = EbpfLoader::new();
        sizes.iter().for_each(|&(map, size)| _ = loader.map_max_entries(map, size));
        let mut bpf = loader.btf(Some(&btf)).load(object)?;
        for &(name, events) in programs {
            let program: &mut RawTracePoint =
                bpf.program_mut(name).with_context(|| name.to_string())?.try_into()?;
            program.load()?;
            events.iter().try_for_each(|event| program.attach(event).map(drop))?;
        }
        anyhow::Ok(bpf)
    };
    attach().context("the kernel refused the tracer")
}
