//! The disk format, which is little-endian. In order, a disk holds a boot block
//! (unused), the superblock, the log, inodes, the free bitmap and data blocks.
//!
//! The log's first block is a count, then that many block numbers. If the count
//! is not zero, the blocks after it are a committed transaction, to be copied there.

header! {
    /// Bytes in a block.
    const BSIZE: usize = 1024;
    const FSMAGIC: u32 = 0x1020_3040;
    /// The root directory's inode.
    const ROOTINO: u32 = 1;
    /// Block numbers held in the inode itself.
    const NDIRECT: usize = 12;
    /// Block numbers in the indirect block, which `addrs[NDIRECT]` names.
    const NINDIRECT: usize = BSIZE / size_of::<u32>();
    /// Blocks in the largest file.
    const MAXFILE: usize = NDIRECT + NINDIRECT;
    /// Inodes in a block.
    const IPB: usize = BSIZE / size_of::<DiskInode>();
    /// Bits in a block of the bitmap.
    const BPB: usize = BSIZE * 8;
    /// Bytes in a name. One of full length has no NUL.
    const DIRSIZ: usize = 14;

    struct Superblock as superblock {
        magic: u32,
        /// Blocks on the disk.
        size: u32,
        /// Data blocks.
        nblocks: u32,
        ninodes: u32,
        /// Blocks in the log, with its header.
        nlog: u32,
        logstart: u32,
        inodestart: u32,
        bmapstart: u32,
    }

    struct DiskInode as dinode {
        /// `T_DIR`, `T_FILE` or `T_DEVICE`; 0 if the inode is free.
        r#type: i16,
        major: i16,
        minor: i16,
        /// Directory entries that name it, except a directory's own ".".
        nlink: i16,
        size: u32,
        addrs: [u32; NDIRECT + 1],
    }

    struct Dirent as dirent {
        /// 0 if the entry is free.
        inum: u16,
        name: [u8; DIRSIZ],
    }
}

/// The block that holds the [`Superblock`].
pub const SUPERBLOCK: u32 = 1;

impl Superblock {
    pub const fn bitmap_blocks(&self) -> u32 {
        self.size.div_ceil(BPB as u32)
    }

    /// The numbers of the data blocks.
    pub const fn data(&self) -> core::ops::Range<u32> {
        self.size.saturating_sub(self.nblocks)..self.size
    }
}
