//! Reading an ELF file, which may hold anything, into an address space.

use elf::abi::{EI_NIDENT, EM_RISCV, ET_EXEC, PF_W, PF_X, PT_GNU_STACK, PT_LOAD, SHT_SYMTAB};
use elf::endian::LittleEndian;
use elf::file::{Class, FileHeader, parse_ident};
use elf::parse::ParseAt;
use elf::section::SectionHeader;
use elf::segment::ProgramHeader;
use xv6_abi::memlayout::PGSIZE;

use crate::error::{Error, Result};
use crate::file::Inode;
use crate::memory::{AddressSpace, Flags, UserAddr};

/// The size of the file header, and at least that of any other.
const HEADER_SIZE: usize = 64;

pub struct Image {
    pub entry: usize,
    /// What the linker's `-z stack-size` asked for, or 0.
    pub stack_size: usize,
    pub knows_lazy_sbrk: bool,
}

pub fn load(file: &Inode, space: &mut AddressSpace) -> Result<Image> {
    let bytes = header_bytes(file, 0, HEADER_SIZE)?;
    let header = FileHeader::<LittleEndian>::parse_tail(parse_ident(&bytes)?, &bytes[EI_NIDENT..])?;
    if (header.class, header.e_machine, header.e_type) != (Class::ELF64, EM_RISCV, ET_EXEC) {
        return Err(Error::NotExecutable);
    }
    let mut stack_size = 0;
    for index in 0..header.e_phnum {
        let segment: ProgramHeader = table_entry(file, header.e_phoff, index.into())?;
        match segment.p_type {
            PT_LOAD if segment.p_memsz > 0 => load_segment(file, &segment, space)?,
            PT_GNU_STACK => stack_size = segment.p_memsz as usize,
            _ => {}
        }
    }
    if header.e_entry >= space.size() as u64 {
        return Err(Error::NotExecutable);
    }
    let knows_lazy_sbrk = !predates_lazy_sbrk(file, &header).unwrap_or(false);
    Ok(Image { entry: header.e_entry as usize, stack_size, knows_lazy_sbrk })
}

/// Segments must be in order of address, and share no page.
fn load_segment(file: &Inode, segment: &ProgramHeader, space: &mut AddressSpace) -> Result<()> {
    let (start, length) = (UserAddr(segment.p_vaddr as usize), segment.p_filesz as usize);
    let first_page = start.0 / PGSIZE * PGSIZE;
    if segment.p_filesz > segment.p_memsz || first_page < space.size() {
        return Err(Error::NotExecutable);
    }
    let mut flags = Flags::USER;
    flags.set(Flags::WRITE, segment.p_flags & PF_W != 0);
    flags.set(Flags::EXECUTE, segment.p_flags & PF_X != 0);
    space.resize_lazily(first_page)?;
    space.resize(start.plus(segment.p_memsz as usize).0, flags)?;
    let load = |at, piece: &[u8]| space.load(start.plus(at), piece);
    let loaded = file.read_at(segment.p_offset as usize, length, load)?;
    if loaded == length { Ok(()) } else { Err(Error::NotExecutable) }
}

/// Programs from before 2025 leave junk in `sbrk`'s second argument, and now and
/// then the junk means "lazy". They have a symbol table without `sys_sbrk`, which
/// is MIT's name for the call with two arguments.
fn predates_lazy_sbrk(file: &Inode, header: &FileHeader<LittleEndian>) -> Result<bool> {
    let section = |index| table_entry::<SectionHeader>(file, header.e_shoff, index);
    for index in (0..header.e_shnum).rev() {
        let symbols = section(index.into())?;
        if symbols.sh_type == SHT_SYMTAB {
            let names = section(symbols.sh_link.into())?;
            let (mut last_eight, mut found) = (0u64, false);
            file.read_at(names.sh_offset as usize, names.sh_size as usize, |_, piece| {
                for &byte in piece {
                    last_eight = last_eight << 8 | u64::from(byte);
                    found |= last_eight == u64::from_be_bytes(*b"sys_sbrk");
                }
                Ok(())
            })?;
            return Ok(!found);
        }
    }
    Ok(false)
}

fn table_entry<T: ParseAt>(file: &Inode, table: u64, index: u64) -> Result<T> {
    let size = T::size_for(Class::ELF64);
    let bytes = header_bytes(file, table.saturating_add(index * size as u64), size)?;
    Ok(T::parse_at(LittleEndian, Class::ELF64, &mut 0, &bytes)?)
}

fn header_bytes(file: &Inode, offset: u64, size: usize) -> Result<[u8; HEADER_SIZE]> {
    let mut bytes = [0; HEADER_SIZE];
    let read = file.read_at(offset as usize, size, |at, piece| {
        bytes[at..at + piece.len()].copy_from_slice(piece);
        Ok(())
    })?;
    if read == size { Ok(bytes) } else { Err(Error::NotExecutable) }
}
