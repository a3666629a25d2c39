//! The `xv6-mkfs` command.

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use clap::Parser;
use xv6_fs::Disk;
use xv6_mkfs::{DEFAULT_BLOCKS, DEFAULT_INODES, FileDisk, Image, Installed, MemoryDisk, check};

/// Makes, updates and checks xv6 disk images.
#[derive(Parser)]
#[command(version)]
enum Command {
    /// Make an image that holds the files. An existing image is never overwritten.
    New {
        image: PathBuf,
        files: Vec<PathBuf>,
        /// The size, in blocks of 1 KiB.
        #[arg(long, default_value_t = DEFAULT_BLOCKS)]
        blocks: u32,
        /// One more than the number of files it can hold.
        #[arg(long, default_value_t = DEFAULT_INODES)]
        inodes: u32,
    },
    /// Add files to an image's root directory. Only programs are replaced.
    Add { image: PathBuf, files: Vec<PathBuf> },
    /// Print a file from an image.
    Cat { image: PathBuf, path: String },
    /// Check that an image would be consistent after recovery. It is not changed.
    Check { image: PathBuf },
}

fn add(image: &mut Image<impl Disk>, files: &[PathBuf]) -> Result<()> {
    for path in files {
        let bytes =
            std::fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
        let name = path.file_name().and_then(|name| name.to_str());
        let name = name.with_context(|| format!("the name of {} is not UTF-8", path.display()))?;
        let installed = image.install(name, &bytes)?;
        ensure!(
            installed != Installed::NameTaken,
            "the disk has another '{name}': remove it first"
        );
    }
    Ok(())
}

fn run(command: Command) -> Result<()> {
    match command {
        Command::New { image: path, files, blocks, inodes } => {
            let mut image = Image::format(blocks, inodes)?;
            add(&mut image, &files)?;
            image.save_new(&path)
        }
        Command::Add { image, files } => add(&mut Image::mount(FileDisk::open(&image)?)?, &files),
        Command::Cat { image, path } => {
            let bytes = Image::mount(MemoryDisk::load(&image)?)?.read(&path).context(path)?;
            Ok(std::io::stdout().write_all(&bytes)?)
        }
        Command::Check { image } => {
            let problems = check(Image::mount(MemoryDisk::load(&image)?)?.fs.disk());
            ensure!(problems.is_empty(), "the disk is damaged:\n{}", problems.join("\n"));
            println!("{} is consistent", image.display());
            Ok(())
        }
    }
}

fn main() -> ExitCode {
    if let Err(error) = run(Command::parse()) {
        eprintln!("xv6-mkfs: {error:#}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}
