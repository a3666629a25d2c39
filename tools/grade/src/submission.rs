//! Finding submissions, and taking the students' files out of them.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use walkdir::WalkDir;
use zip::ZipArchive;

use crate::course::{Course, Layout};

const MOST_FILES: usize = 20_000;
/// What editors and archivers leave behind.
const CLUTTER: [&str; 5] = [".git", ".idea", "__MACOSX", "Thumbs.db", "desktop.ini"];

pub(crate) struct Submission {
    pub name: String,
    path: PathBuf,
}

/// The submissions, in order of name.
pub struct Class {
    pub(crate) submissions: Vec<Submission>,
    /// Where they are, if there are several.
    pub(crate) folder: Option<PathBuf>,
}

fn is_clutter(path: &Path) -> bool {
    path.iter().any(|part| CLUTTER.iter().any(|name| part == *name))
}

impl Class {
    /// `path` is one submission, or a folder of them, in which `output` may lie too.
    pub fn find(path: &Path, course: &Course, output: &Path) -> Result<Self> {
        let path =
            path.canonicalize().with_context(|| format!("cannot find {}", path.display()))?;
        let is_one =
            path.is_file() || course.submission.has.iter().any(|file| path.join(file).exists());
        let mut paths = vec![path.clone()];
        if !is_one {
            paths = path.read_dir()?.map(|entry| Ok(entry?.path())).collect::<Result<_>>()?;
            let is_hidden =
                |name: &Path| is_clutter(name) || name.to_string_lossy().starts_with('.');
            let output = output.canonicalize()?;
            paths.retain(|each| *each != output && !each.strip_prefix(&path).is_ok_and(is_hidden));
            ensure!(!paths.is_empty(), "{} has no submissions", path.display());
            let looks_like_tree = course
                .submission
                .has
                .iter()
                .filter_map(|file| file.parent())
                .find(|folder| !folder.as_os_str().is_empty() && path.join(folder).is_dir());
            if looks_like_tree.is_some() {
                bail!(
                    "{} looks like one submission, but has no {}",
                    path.display(),
                    wanted(&course.submission)
                );
            }
        }
        paths.sort();
        let whole_name =
            |path: &Path| path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let short_name = |path: &Path| match path.is_dir() {
            true => whole_name(path),
            false => path.file_stem().unwrap_or_default().to_string_lossy().into_owned(),
        };
        let submission = |path: &PathBuf| {
            let is_shared =
                paths.iter().any(|other| other != path && short_name(other) == short_name(path));
            Submission {
                name: if is_shared { whole_name(path) } else { short_name(path) },
                path: path.clone(),
            }
        };
        Ok(Self {
            submissions: paths.iter().map(submission).collect(),
            folder: (!is_one).then_some(path),
        })
    }

    pub fn size(&self) -> usize {
        self.submissions.len()
    }
}

fn wanted(layout: &Layout) -> String {
    layout.has.iter().map(|file| file.display().to_string()).collect::<Vec<_>>().join(" or ")
}

/// Students wrap their work in folders of their own, so this is the least deep one that has it.
fn top_of<'a>(files: impl Iterator<Item = &'a Path>, layout: &Layout) -> Result<&'a Path> {
    let above = |file: &'a Path| {
        let known = layout.has.iter().find(|known| file.ends_with(known))?;
        file.ancestors().nth(known.iter().count())
    };
    let mut tops: Vec<_> = files.filter_map(above).map(|top| (top.iter().count(), top)).collect();
    tops.sort();
    tops.dedup();
    match tops[..] {
        [] => bail!("it has no {}", wanted(layout)),
        [(depth, one), (other_depth, other), ..] if depth == other_depth => {
            bail!("it has two solutions, in {} and in {}", one.display(), other.display())
        }
        [(_, top), ..] => Ok(top),
    }
}

/// Where a submission's bytes come from. Links are never followed.
enum Source {
    Files(Vec<PathBuf>),
    Zip(ZipArchive<File>),
}

impl Submission {
    /// The source, and the index and name of each file in it.
    fn open(&self, layout: &Layout) -> Result<(Source, Vec<(usize, PathBuf)>)> {
        let extension = self.path.extension().map(|end| end.to_ascii_lowercase());
        if self.path.is_dir() {
            let name = |path: &Path| path.strip_prefix(&self.path).unwrap_or(path).to_owned();
            let mut files = Vec::new();
            for entry in WalkDir::new(&self.path)
                .into_iter()
                .filter_entry(|entry| !is_clutter(&name(entry.path())))
            {
                files.extend(
                    Some(entry?)
                        .filter(|entry| entry.file_type().is_file())
                        .map(|entry| entry.into_path()),
                );
            }
            let names = files.iter().map(|file| name(file)).enumerate().collect();
            return Ok((Source::Files(files), names));
        }
        if extension.as_ref().is_some_and(|end| end == "zip") {
            let mut zip = ZipArchive::new(File::open(&self.path)?).context("the zip is damaged")?;
            let mut names = Vec::new();
            for index in 0..zip.len() {
                let file = zip.by_index_raw(index)?;
                let name = file
                    .enclosed_name()
                    .with_context(|| format!("{} is outside the zip", file.name()))?;
                // Some of Windows' programs put backslashes between folders.
                let name = PathBuf::from(name.to_string_lossy().replace('\\', "/"));
                let is_inside = name.components().all(|part| {
                    matches!(part, std::path::Component::Normal(_) | std::path::Component::CurDir)
                });
                ensure!(is_inside, "{} is outside the zip", file.name());
                names.extend((file.is_file() && !is_clutter(&name)).then_some((index, name)));
            }
            return Ok((Source::Zip(zip), names));
        }
        // Course sites add the student's name to that of a file, as in `ana_1234_cfs.rs`.
        let mut alike = layout.has.iter().filter(|known| known.extension() == extension.as_deref());
        let own_name = self.path.to_string_lossy().to_lowercase();
        let is_named = |known: &&PathBuf| {
            known.file_name().is_some_and(|name| own_name.ends_with(&*name.to_string_lossy()))
        };
        let name = match (alike.clone().find(is_named), alike.next(), alike.next()) {
            (Some(name), ..) | (None, Some(name), None) => name,
            _ => bail!(
                "a submission is a zip, a folder, or a file whose name ends in {}",
                wanted(layout)
            ),
        };
        Ok((Source::Files(vec![self.path.clone()]), vec![(0, name.clone())]))
    }

    /// An error says what is wrong with the submission.
    pub fn unpack(&self, course: &Course, into: &Path) -> Result<()> {
        let layout = &course.submission;
        let (mut source, files) = self.open(layout)?;
        ensure!(files.len() <= MOST_FILES, "it has more than {MOST_FILES} files");
        let top = top_of(files.iter().map(|(_, name)| &**name), layout)?;
        let mut room = u64::from(course.limits.disk_mb) << 19;
        for (index, name) in
            files.iter().filter_map(|(index, name)| Some((*index, name.strip_prefix(top).ok()?)))
        {
            if !layout.only.is_empty()
                && !layout.only.iter().any(|allowed| name.starts_with(allowed))
            {
                continue;
            }
            let bytes: Box<dyn Read> = match &mut source {
                Source::Files(paths) => Box::new(File::open(&paths[index])?),
                Source::Zip(zip) => Box::new(zip.by_index(index)?),
            };
            let path = into.join(name);
            path.parent().map(fs::create_dir_all).transpose()?;
            let size = std::io::copy(&mut bytes.take(room + 1), &mut File::create(&path)?)?;
            room = room
                .checked_sub(size)
                .with_context(|| format!("it has more than {} MB", course.limits.disk_mb / 2))?;
        }
        Ok(())
    }
}
