//! The guest's only file system: programs from the host, with their libraries.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{BufWriter, Write};
use std::os::unix::ffi::OsStringExt;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::process::Command;

use anyhow::Result;
use cpio::NewcBuilder;

use crate::tool;

const DIRECTORY: u32 = 0o040_755;
const EXECUTABLE: u32 = 0o100_755;
const LINK: u32 = 0o120_777;

#[derive(Default)]
pub struct Initramfs {
    /// By absolute path, with their modes.
    files: BTreeMap<String, (u32, Vec<u8>)>,
}

impl Initramfs {
    pub fn add(&mut self, path: &str, bytes: impl Into<Vec<u8>>) {
        self.files.insert(path.into(), (EXECUTABLE, bytes.into()));
    }

    /// Copies a folder of the host's to the root, in place of any files of the same names.
    pub fn add_tree(&mut self, top: &Path) -> Result<()> {
        let mut folders = vec![top.to_path_buf()];
        while let Some(folder) = folders.pop() {
            for entry in folder.read_dir()? {
                let (path, about) =
                    entry.and_then(|entry| Ok((entry.path(), entry.metadata()?)))?;
                let file = match about.file_type() {
                    kind if kind.is_symlink() => {
                        (LINK, path.read_link()?.into_os_string().into_vec())
                    }
                    kind if kind.is_dir() => {
                        folders.push(path.clone());
                        (DIRECTORY, Vec::new())
                    }
                    _ => (about.mode(), tool::read(&path)?),
                };
                self.files.insert(format!("/{}", path.strip_prefix(top)?.display()), file);
            }
        }
        Ok(())
    }

    /// Puts a program in `/bin`, and its libraries where the host has them.
    pub fn add_program(&mut self, program: &Path) -> Result<()> {
        let name = program.file_name().unwrap_or_default().display();
        self.add(&format!("/bin/{name}"), tool::read(program)?);
        // For a static program, ldd fails and lists nothing.
        let listing = Command::new("ldd").arg(program).output()?.stdout;
        for word in String::from_utf8_lossy(&listing).split_whitespace() {
            if word.starts_with('/') && !self.files.contains_key(word) {
                self.add(word, tool::read(Path::new(word))?);
            }
        }
        Ok(())
    }

    pub fn write(&self, file: impl Write) -> Result<()> {
        let parents = self.files.keys().flat_map(|path| Path::new(path).ancestors().skip(1));
        let parents: BTreeSet<_> =
            parents.filter_map(Path::to_str).filter(|&path| path != "/").collect();
        let folders = parents.into_iter().map(|path| (path, DIRECTORY, &[][..]));
        let files = self.files.iter().map(|(path, (mode, bytes))| (&**path, *mode, &bytes[..]));
        let mut out = BufWriter::new(file);
        for (inode, (path, mode, bytes)) in (1..).zip(folders.chain(files)) {
            let header = NewcBuilder::new(&path[1..]).ino(inode).mode(mode);
            let mut entry = header.write(&mut out, bytes.len().try_into()?);
            entry.write_all(bytes)?;
            entry.finish()?;
        }
        Ok(cpio::newc::trailer(out)?.flush()?)
    }
}
