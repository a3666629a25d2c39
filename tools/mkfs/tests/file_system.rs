//! The kernel's file system code, run on the host and judged by the checker.

use fastrand::Rng;
use xv6_abi::disk::{BSIZE, DiskInode, MAXFILE, ROOTINO as ROOT, Superblock};
use xv6_fs::{Error, Kind, Result};
use xv6_mkfs::{Image, Installed, MemoryDisk, check};

type Memory = Image<MemoryDisk>;

fn pattern(length: usize) -> Vec<u8> {
    (0..length).map(|i| (i % 251) as u8).collect()
}

/// What the next boot would find.
fn reboot(image: &mut Memory) -> Memory {
    let disk = MemoryDisk { writes_left: usize::MAX, ..image.fs.disk().clone() };
    let mut image = Image::mount(disk).unwrap();
    assert_eq!(check(image.fs.disk()), [""; 0]);
    image
}

fn random_operation(image: &mut Memory, rng: &mut Rng) -> Result<()> {
    let mut path = || {
        let steps: Vec<_> =
            (0..rng.usize(1..3)).map(|_| ["a", "b", "c", ".."][rng.usize(..4)]).collect();
        steps.join("/")
    };
    let (first, second) = (path(), path());
    match rng.u8(..6) {
        0 => image.fs.create(ROOT, first.as_bytes(), Kind::Directory),
        1 => image.fs.link(ROOT, first.as_bytes(), second.as_bytes()),
        2 => image.write(&first, &pattern(rng.usize(..60_000))),
        3 => image.read(&first).map(drop),
        _ => image.fs.unlink(ROOT, first.as_bytes()),
    }
}

#[test]
fn files_of_every_awkward_size_read_back() {
    let mut image = Image::format(600, 16).unwrap();
    for size in [0, 1, BSIZE - 1, BSIZE, 12 * BSIZE, 12 * BSIZE + 1, MAXFILE * BSIZE] {
        image.write("f", &pattern(size)).unwrap();
        assert!(reboot(&mut image).read("f").unwrap() == pattern(size), "{size}");
    }
    assert_eq!(image.write("f", &pattern(MAXFILE * BSIZE + 1)), Err(Error::TooLarge));
}

#[test]
fn paths_follow_xv6s_rules() {
    let mut image = Image::format(100, 16).unwrap();
    image.fs.create(ROOT, b"d", Kind::Directory).unwrap();
    image.write("d/fourteen_bytes_and_more", b"x").unwrap();
    assert_eq!(image.read("//d/./../../d//fourteen_bytes").unwrap(), b"x");
    assert_eq!(image.read("d/fourteen_bytes/x"), Err(Error::NotDirectory));
    assert_eq!(image.fs.create(ROOT, b"d", Kind::File), Err(Error::Exists));
    assert_eq!(image.fs.link(ROOT, b"d", b"e"), Err(Error::IsDirectory));
    assert_eq!(image.fs.unlink(ROOT, b"d"), Err(Error::NotEmpty));
    for path in ["", "/", "d/.", "d/.."] {
        assert_eq!(image.fs.unlink(ROOT, path.as_bytes()), Err(Error::BadName));
    }
}

#[test]
fn an_unlinked_file_lasts_until_it_is_closed_or_the_machine_restarts() {
    let mut image = Image::format(100, 16).unwrap();
    image.write("f", b"kept").unwrap();
    let file = image.fs.open(ROOT, b"f").unwrap();
    image.fs.unlink(ROOT, b"f").unwrap();
    image.write("g", b"other").unwrap();
    let mut buffer = [0; 4];
    assert_eq!((image.fs.read_into(&file, 0, &mut buffer), &buffer), (Ok(4), b"kept"));
    assert_eq!(check(image.fs.disk()), ["inode 2 has 0 names and counts 0"]);
    reboot(&mut image);
    image.fs.close(file).unwrap();
    assert_eq!(check(image.fs.disk()), [""; 0]);
}

#[test]
fn nothing_can_be_created_in_a_removed_directory() {
    let mut image = Image::format(100, 16).unwrap();
    image.fs.create(ROOT, b"a", Kind::Directory).unwrap();
    image.fs.create(ROOT, b"a/b", Kind::Directory).unwrap();
    let cwd = image.fs.open(ROOT, b"a/b").unwrap();
    image.fs.unlink(ROOT, b"a/b").unwrap();
    image.fs.unlink(ROOT, b"a").unwrap();
    assert_eq!(image.fs.create(cwd.inum(), b"x", Kind::File), Err(Error::NotFound));
    assert_eq!(image.fs.open(cwd.inum(), b"..").unwrap_err(), Error::NotFound);
}

#[test]
fn running_out_of_blocks_or_inodes_changes_nothing() {
    let mut image = Image::format(60, 4).unwrap();
    let file = image.fs.open_or_create(ROOT, b"big").unwrap();
    let full = (0..).find_map(|block| image.write_at(&file, block * BSIZE, &[1; BSIZE]).err());
    assert_eq!(full, Some(Error::NoBlocks));
    let before = image.fs.disk().bytes().to_vec();
    assert_eq!(image.fs.create(ROOT, b"d", Kind::Directory), Err(Error::NoBlocks));
    assert!(image.fs.disk().bytes() == before);
    assert_eq!(image.write("d", b""), Ok(()), "the failed mkdir left its name or inode");
    assert_eq!(image.write("e", b""), Err(Error::NoInodes));
    reboot(&mut image);
}

#[test]
fn a_crash_at_any_write_leaves_a_consistent_disk() {
    for writes in 0..1500 {
        let mut rng = Rng::with_seed(writes as u64 / 500);
        let mut image = Image::format(200, 12).unwrap();
        image.fs.disk().writes_left = writes;
        let mut done = 0;
        while random_operation(&mut image, &mut rng) != Err(Error::Io)
            && image.write(&format!("n{}", done % 2), &[done]) != Err(Error::Io)
        {
            done += u8::from(image.read(&format!("n{}", done % 2)) == Ok(vec![done]));
        }
        let mut image = reboot(&mut image);
        if let Some(last) = done.checked_sub(1) {
            assert_eq!(image.read(&format!("n{}", last % 2)), Ok(vec![last]), "{writes} writes");
        }
    }
}

#[test]
fn random_damage_gives_errors_and_never_a_panic() {
    let mut rng = Rng::with_seed(1);
    let mut sound = Image::format(200, 12).unwrap();
    (0..100).for_each(|_| _ = random_operation(&mut sound, &mut rng));
    let mut noticed = 0;
    for _ in 0..1000 {
        let mut disk = sound.fs.disk().clone();
        for _ in 0..rng.usize(1..12) {
            let block = [1, 2, 33, 33, 33, 34, 35, rng.usize(..200)][rng.usize(..8)];
            disk.blocks[block].0[rng.usize(..BSIZE) >> rng.u32(..4)] = rng.u8(..);
        }
        noticed += usize::from(!check(&mut disk).is_empty());
        if let Ok(mut image) = Image::mount(disk) {
            (0..20).for_each(|_| _ = random_operation(&mut image, &mut rng));
        }
    }
    assert!(noticed > 500, "the damage hardly mattered: {noticed}");
}

#[test]
fn the_checker_names_each_kind_of_damage() {
    let mut image = Image::format(100, 16).unwrap();
    image.write("f", b"1").unwrap();
    image.write("g", b"2").unwrap();
    let inodes = image.fs.disk().blocks[1].view::<Superblock>()[0].inodestart as usize;
    let mut finds = |problem: &str, damage: fn(&mut [DiskInode])| {
        let mut disk = image.fs.disk().clone();
        damage(disk.blocks[inodes].view_mut());
        assert!(check(&mut disk).join("\n").contains(problem), "{problem}");
    };
    finds("share block", |inodes| inodes[3].addrs = inodes[2].addrs);
    finds("belongs to no file", |inodes| inodes[2].addrs[0] = 0);
    finds("free but is in use", |inodes| inodes[2].addrs[1] = 99);
    finds("names a free inode", |inodes| inodes[2].r#type = 0);
    finds("has 1 names and counts 2", |inodes| inodes[2].nlink = 2);
}

#[test]
fn installing_replaces_programs_and_nothing_else() {
    let mut image = Image::format(100, 16).unwrap();
    image.write("notes", b"mine").unwrap();
    assert_eq!(image.install("notes", b"\x7fELF").unwrap(), Installed::NameTaken);
    assert_eq!(image.install("p", b"\x7fELF1").unwrap(), Installed::Written);
    assert_eq!(image.install("p", b"\x7fELF1").unwrap(), Installed::Unchanged);
    image.fs.link(ROOT, b"p", b"saved").unwrap();
    assert_eq!(image.install("p", b"\x7fELF2").unwrap(), Installed::Written);
    assert!(format!("{:#}", image.install("p", &pattern(99_000)).unwrap_err()).contains("full"));
    let mut image = reboot(&mut image);
    let contents = ["notes", "saved", "p"].map(|name| image.read(name).unwrap());
    assert_eq!(contents, [&b"mine"[..], b"\x7fELF1", b"\x7fELF2"]);
}
