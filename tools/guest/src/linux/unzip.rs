//! Decompressing an x86 kernel on the host. The guest would spend a third of its boot on that.

use std::fs::{self, File};
use std::io;
use std::path::Path;

use anyhow::Result;
use ruzstd::decoding::StreamingDecoder;

use crate::tool;

const ZSTD_MAGIC: [u8; 4] = [0x28, 0xb5, 0x2f, 0xfd];

/// The compressed kernel in a bzImage, by the fields of its boot protocol.
fn payload(image: &[u8]) -> Option<&[u8]> {
    let number = |at| Some(u32::from_le_bytes(*image.get(at..)?.first_chunk()?) as usize);
    let setup_sectors = usize::from(*image.get(0x1f1)?) + 1;
    image.get(512 * setup_sectors + number(0x248)?..)?.get(..number(0x24c)?)
}

/// Writes the kernel as an ELF file, if QEMU could start it so and it is compressed with zstd.
pub fn unzip(image: &Path, config: &Path, elf: &Path) -> Result<()> {
    let has_entry = fs::read_to_string(config)
        .is_ok_and(|text| text.lines().any(|line| line == "CONFIG_PVH=y"));
    let image = tool::read(image)?;
    if let Some(payload) =
        payload(&image).filter(|payload| has_entry && payload.starts_with(&ZSTD_MAGIC))
    {
        let part = elf.with_extension("part");
        io::copy(&mut StreamingDecoder::new(payload)?, &mut File::create(&part)?)?;
        fs::rename(part, elf)?;
    }
    Ok(())
}
