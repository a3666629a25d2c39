//! The layout of a whole disk: checking one, and making a new one.

use xv6_abi::disk::{BPB, Dirent, DiskInode, FSMAGIC, IPB, ROOTINO, SUPERBLOCK, Superblock};
use xv6_abi::padded;
use xv6_abi::param::MAXOPBLOCKS;
use xv6_abi::stat::T_DIR;

use crate::log::MAX_CHANGES;
use crate::{Block, Disk, Error, Result};

/// Reads the superblock, using `scratch`, and checks that its regions fit the disk.
pub fn read_superblock(disk: &mut impl Disk, scratch: &mut Block) -> Result<Superblock> {
    if disk.size() <= SUPERBLOCK {
        return Err(Error::Damaged("it is too short to hold a file system"));
    }
    disk.read(SUPERBLOCK, scratch)?;
    let layout = scratch.view::<Superblock>()[0];
    check(&layout, disk.size())?;
    Ok(layout)
}

fn check(layout: &Superblock, disk_size: u32) -> Result<()> {
    let fits = |start: u32, blocks: u32, next: u32| start.saturating_add(blocks) <= next;
    let in_order = layout.logstart > SUPERBLOCK
        && fits(layout.logstart, layout.nlog, layout.inodestart)
        && fits(layout.inodestart, layout.ninodes.div_ceil(IPB as u32), layout.bmapstart)
        && fits(layout.bmapstart, layout.bitmap_blocks(), layout.data().start)
        && (ROOTINO + 1..=u16::MAX.into()).contains(&layout.ninodes)
        && layout.nblocks > 0;
    // Freeing one file can change every block of the bitmap.
    let largest_change = MAXOPBLOCKS as u32 + layout.bitmap_blocks();
    let problem = match () {
        () if layout.magic != FSMAGIC => "it holds no xv6 file system (wrong magic number)",
        () if layout.size > disk_size => "it is shorter than its superblock says",
        () if !in_order => "the regions in its superblock do not fit together",
        () if largest_change >= layout.nlog.min(MAX_CHANGES as u32) => "its log is too small",
        () => return Ok(()),
    };
    Err(Error::Damaged(problem))
}

/// Fills the disk with an empty file system.
pub fn format(disk: &mut impl Disk, ninodes: u32) -> Result<()> {
    let (size, logstart, nlog) = (disk.size(), SUPERBLOCK + 1, MAX_CHANGES as u32 + 1);
    let inodestart = logstart + nlog;
    let bmapstart = inodestart + ninodes.div_ceil(IPB as u32);
    let root_block = bmapstart + size.div_ceil(BPB as u32);
    let nblocks = size.saturating_sub(root_block);
    let layout = Superblock {
        magic: FSMAGIC,
        size,
        nblocks,
        ninodes,
        nlog,
        logstart,
        inodestart,
        bmapstart,
    };
    check(&layout, size)?;

    for number in 0..=root_block {
        let mut block = Block::ZERO;
        if number == SUPERBLOCK {
            block.view_mut()[0] = layout;
        } else if number == inodestart {
            let size = 2 * size_of::<Dirent>() as u32;
            let mut root = DiskInode { r#type: T_DIR, nlink: 1, size, ..DiskInode::default() };
            root.addrs[0] = root_block;
            block.view_mut()[ROOTINO as usize] = root;
        } else if number == bmapstart {
            (0..=root_block as usize).for_each(|used| block.0[used / 8] |= 1 << (used % 8));
        } else if number == root_block {
            block.view_mut()[0] = Dirent { inum: ROOTINO as u16, name: padded(b".") };
            block.view_mut()[1] = Dirent { inum: ROOTINO as u16, name: padded(b"..") };
        }
        disk.write([(number, &block)])?;
    }
    Ok(())
}
