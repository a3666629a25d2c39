//! `conformance COUNT` prints the digest of each of so many seeds, as the policy
//! answers them in the kernel's BPF machine. A test runs it in the guest.

use anyhow::{Context, Result};
use libbpf_rs::{MapCore, MapFlags, ObjectBuilder, ProgramInput};
use sjfcfs_conformance::{Scene, digest};

const OBJECT: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/conformance.bpf.o"));
const KEY: [u8; 4] = [0; 4];

fn main() -> Result<()> {
    let count = std::env::args().nth(1).context("usage: conformance COUNT")?.parse()?;
    let object = ObjectBuilder::default().open_memory(OBJECT)?.load()?;
    let stage = object.maps().find(|map| map.name() == "stage").context("no map")?;
    let mut parts: Vec<_> = object.progs_mut().collect();
    parts.sort_by_key(|part| part.name().to_owned());
    let answer = |scene: &mut Scene| -> Result<()> {
        let (scene, size) = (std::ptr::from_mut(scene).cast::<u8>(), size_of::<Scene>());
        // SAFETY: these are the scene's own bytes. Only the kernel reads them, padding included.
        stage.update(&KEY, unsafe { std::slice::from_raw_parts(scene, size) }, MapFlags::ANY)?;
        parts.iter().try_for_each(|part| part.test_run(ProgramInput::default()).map(drop))?;
        let answered = stage.lookup(&KEY, MapFlags::ANY)?.context("no scene")?;
        // SAFETY: the map's entry has a scene's size, and safe Rust has kept it a valid one.
        unsafe { scene.copy_from_nonoverlapping(answered.as_ptr(), size) };
        Ok(())
    };
    for seed in 0..count {
        println!("{:016x}", digest(seed, |scene| answer(scene).expect("the kernel runs it")));
    }
    Ok(())
}
