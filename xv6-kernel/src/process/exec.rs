//! Preparing a program to run: its memory, its stack and its arguments. All of
//! it is built aside, so that an `exec` that fails leaves the caller as it was.

use sjfcfs_policy::ProgramId;
use xv6_abi::memlayout::PGSIZE;
use xv6_abi::padded;
use xv6_abi::param::{MAXARG, USERSTACK};
use xv6_fs::Inum;

use super::loader;
use super::table::Name;
use crate::cpu::vector::{A0, A1, SP, UserRegisters};
use crate::error::{Error, Result};
use crate::file::Inode;
use crate::memory::{AddressSpace, Flags, Frame, UserAddr};

const WORD: usize = size_of::<usize>();

/// The arguments as C strings, end to end. With their pointers they must fit in a page.
pub struct Arguments {
    text: Frame,
    length: usize,
    starts: [usize; MAXARG - 1],
    count: usize,
}

impl Arguments {
    pub fn new() -> Result<Self> {
        Ok(Self { text: Frame::zeroed()?, length: 0, starts: [0; _], count: 0 })
    }

    /// Copies in a null-terminated array of pointers to strings.
    pub fn from_user(space: &mut AddressSpace, argv: UserAddr) -> Result<Self> {
        let mut arguments = Self::new()?;
        while let string @ 1.. = space.read(argv.plus(arguments.count * WORD))? {
            arguments.push_with(|room| Ok(space.read_string(UserAddr(string), room)?.len()))?;
        }
        Ok(arguments)
    }

    pub fn push(&mut self, argument: &[u8]) -> Result<()> {
        self.push_with(|room| {
            room[..argument.len()].copy_from_slice(argument);
            Ok(argument.len())
        })
    }

    fn push_with(&mut self, write: impl FnOnce(&mut [u8]) -> Result<usize>) -> Result<()> {
        *self.starts.get_mut(self.count).ok_or(Error::BadArgument)? = self.length;
        self.length += write(&mut self.text.make_mut()?[self.length..])? + 1;
        self.count += 1;
        Ok(())
    }

    /// Their last bytes.
    fn tail<const N: usize>(&mut self) -> Result<[u8; N]> {
        Ok(padded(&self.text.make_mut()?[self.length.saturating_sub(N)..self.length]))
    }

    /// Puts the strings below `top`, and `argv` below them. Returns where that is.
    fn place(&mut self, space: &mut AddressSpace, top: usize) -> Result<usize> {
        let needed = (self.length + (self.count + 1) * WORD).next_multiple_of(16);
        if needed > PGSIZE {
            return Err(Error::BadArgument);
        }
        let (text, argv) = (top - self.length, UserAddr(top - needed));
        space.copy_out(UserAddr(text), &self.text.make_mut()?[..self.length])?;
        for (index, start) in self.starts[..self.count].iter().enumerate() {
            space.write(argv.plus(index * WORD), &(text + start))?;
        }
        Ok(argv.0)
    }
}

pub struct Program {
    pub space: AddressSpace,
    pub registers: UserRegisters,
    pub name: Name,
    pub id: ProgramId,
    pub knows_lazy_sbrk: bool,
}

impl Program {
    pub fn load(cwd: Inum, path: &[u8], mut arguments: Arguments) -> Result<Self> {
        let mut space = AddressSpace::new()?;
        let file = Inode::open(cwd, path)?;
        let image = loader::load(&file, &mut space)?;

        // The page below the stack is not the user's, so an overflow faults.
        let bottom = space.size().next_multiple_of(PGSIZE) + PGSIZE;
        space.resize(bottom, Flags::empty())?;
        let pages = image.stack_size.div_ceil(PGSIZE).max(USERSTACK);
        space.resize_data(bottom.saturating_add(pages.saturating_mul(PGSIZE)))?;

        let top = space.size();
        let argv = arguments.place(&mut space, top)?;
        let mut registers = UserRegisters::default();
        registers.pc = image.entry;
        (registers.x[SP], registers.x[A0], registers.x[A1]) = (argv, arguments.count, argv);

        let base = path.rsplit(|&byte| byte == b'/').next().unwrap_or(path);
        let name = padded(&base[..base.len().min(size_of::<Name>() - 1)]);
        let id = ProgramId::new(file.stat()?.ino.into(), 0, &name, &arguments.tail()?);
        Ok(Self { space, registers, name, id, knows_lazy_sbrk: image.knows_lazy_sbrk })
    }
}
