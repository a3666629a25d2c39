//! A consistency checker for an image whose log has been recovered.

use std::collections::{BTreeMap, BTreeSet};

use xv6_abi::disk::{BPB, BSIZE, Dirent, DiskInode, IPB, MAXFILE, NDIRECT, ROOTINO, Superblock};
use xv6_abi::stat::{T_DEVICE, T_DIR, T_FILE};
use xv6_abi::until_nul;
use xv6_fs::{Block, read_superblock};

use crate::MemoryDisk;

/// Everything that is wrong with the file system; nothing if it is consistent.
pub fn check(disk: &mut MemoryDisk) -> Vec<String> {
    let mut scratch = Block::ZERO;
    let layout = match read_superblock(disk, &mut scratch) {
        Ok(layout) => layout,
        Err(error) => return vec![error.to_string()],
    };
    let mut checker = Checker { blocks: &disk.blocks, layout, problems: Vec::new() };
    if checker.blocks[layout.logstart as usize].view::<u32>()[0] != 0 {
        checker.problems.push("the log holds a transaction".into());
    }
    checker.check_blocks();
    checker.check_links();
    checker.problems
}

struct Checker<'a> {
    blocks: &'a [Block],
    layout: Superblock,
    problems: Vec<String>,
}

impl Checker<'_> {
    /// `None` if the inode is free or does not exist.
    fn inode(&self, inum: u32) -> Option<DiskInode> {
        let (block, index) =
            (self.layout.inodestart as usize + inum as usize / IPB, inum as usize % IPB);
        let inode =
            (inum < self.layout.ninodes).then(|| self.blocks[block].view::<DiskInode>()[index]);
        inode.filter(|inode| inode.r#type != 0)
    }

    fn inodes(&self) -> Vec<(u32, DiskInode)> {
        (ROOTINO..self.layout.ninodes).filter_map(|inum| Some((inum, self.inode(inum)?))).collect()
    }

    fn data(&self, number: u32) -> &Block {
        if self.layout.data().contains(&number) {
            &self.blocks[number as usize]
        } else {
            &Block::ZERO
        }
    }

    /// The number of each block of a file, or 0 where it has none.
    fn block_list(&self, inode: &DiskInode) -> Vec<u32> {
        [&inode.addrs[..NDIRECT], self.data(inode.addrs[NDIRECT]).view()].concat()
    }

    /// Each block belongs to at most one file, and the bitmap says which do.
    fn check_blocks(&mut self) {
        let mut owners = BTreeMap::new();
        for (inum, inode) in self.inodes() {
            let (list, needed) = (self.block_list(&inode), (inode.size as usize).div_ceil(BSIZE));
            if ![T_DIR, T_FILE, T_DEVICE].contains(&inode.r#type) || needed > MAXFILE {
                self.problems.push(format!("inode {inum} has a bad type or size"));
            } else if inode.r#type == T_FILE && list[..needed].contains(&0) {
                self.problems.push(format!("inode {inum} lacks a block within its size"));
            }
            for number in list.into_iter().chain([inode.addrs[NDIRECT]]).filter(|&n| n != 0) {
                if !self.layout.data().contains(&number) {
                    self.problems
                        .push(format!("inode {inum} names block {number}, which is not data"));
                } else if let Some(other) = owners.insert(number, inum) {
                    self.problems.push(format!("inodes {other} and {inum} share block {number}"));
                }
            }
        }
        for number in 0..self.layout.size {
            let bit = number as usize;
            let bitmap = &self.blocks[self.layout.bmapstart as usize + bit / BPB];
            let marked = bitmap.0[bit % BPB / 8] >> (bit % 8) & 1 == 1;
            if marked != (number < self.layout.data().start || owners.contains_key(&number)) {
                let what =
                    if marked { "used but belongs to no file" } else { "free but is in use" };
                self.problems.push(format!("block {number} is marked {what}"));
            }
        }
    }

    fn entries(&self, directory: &DiskInode) -> Vec<Dirent> {
        let blocks = self.block_list(directory).into_iter();
        let all = blocks.flat_map(|number| self.data(number).view::<Dirent>());
        let count = directory.size as usize / size_of::<Dirent>();
        all.take(count).filter(|entry| entry.inum != 0).copied().collect()
    }

    /// The directories form a tree, and each link count is the number of names.
    fn check_links(&mut self) {
        let mut links = BTreeMap::<u32, i32>::new();
        let mut seen = BTreeSet::from([ROOTINO]);
        let mut pending = vec![(ROOTINO, ROOTINO, self.inode(ROOTINO).unwrap_or_default())];
        while let Some((inum, parent, directory)) = pending.pop() {
            let mut names = BTreeMap::new();
            for entry in self.entries(&directory) {
                let name = until_nul(&entry.name).escape_ascii().to_string();
                let target = u32::from(entry.inum);
                *links.entry(target).or_default() += i32::from(name != ".");
                let problem = match self.inode(target) {
                    _ if names.insert(name.clone(), target).is_some() => "appears twice",
                    None => "names a free inode",
                    Some(inode) if inode.r#type != T_DIR || name == "." || name == ".." => continue,
                    Some(_) if !seen.insert(target) => "is a second name for a directory",
                    Some(inode) => {
                        pending.push((target, inum, inode));
                        continue;
                    }
                };
                self.problems.push(format!("'{name}' in directory {inum} {problem}"));
            }
            if (names.get("."), names.get("..")) != (Some(&inum), Some(&parent)) {
                self.problems.push(format!("directory {inum} has a wrong '.' or '..'"));
            }
        }
        for (inum, inode) in self.inodes() {
            let (names, nlink) = (links.get(&inum).copied().unwrap_or(0), inode.nlink);
            if names == 0 || names != nlink.into() {
                self.problems.push(format!("inode {inum} has {names} names and counts {nlink}"));
            }
        }
    }
}
