//! Registers the user's own policies: the files that `POLICY` names.
//!
//! It copies the list in `src/algorithms/mod.rs`, with a line added for each file. A file that has
//! the name of a listed policy takes that one's place.

use std::path::{Path, PathBuf};
use std::{env, fs};

const LIST: &str = "src/algorithms/mod.rs";
/// Other code is built on these, or gives the names another meaning.
const RESERVED: &str = "all average disciplines edf eevdf fifo fitting mod registry spn srt srtf";
const NOT_ON_LINUX: &str = r#"#[cfg(not(target_arch = "bpf"))]"#;

type Result<T> = std::result::Result<T, String>;

/// A line of the list.
struct Entry {
    attribute: &'static str,
    variant: String,
    number: u32,
    name: String,
    /// Its type, and those of its state.
    types: String,
    file: PathBuf,
}

fn read(path: &Path) -> Result<String> {
    fs::read_to_string(path).map_err(|error| format!("cannot read {}: {error}", path.display()))
}

fn listed(list: &Path) -> Result<Vec<Entry>> {
    let text = read(list)?;
    let lines = text.lines().skip_while(|line| *line != "register! {").skip(1);
    let mut attribute = "";
    let entry = |line: &str| {
        if line.trim() == NOT_ON_LINUX {
            attribute = NOT_ON_LINUX;
            return None;
        }
        let (variant, rest) = line.split("//").next()?.trim().split_once(" = ")?;
        let (number, rest) = rest.split_once(", ")?;
        let (name, types) = rest.strip_suffix(';')?.split_once("::")?;
        Some(Entry {
            attribute: std::mem::take(&mut attribute),
            variant: variant.into(),
            number: number.parse().ok()?,
            name: name.into(),
            types: types.into(),
            file: list.with_file_name(format!("{name}.rs")),
        })
    };
    Ok(lines.take_while(|line| *line != "}").filter_map(entry).collect())
}

/// `named` is one path, or several with spaces between. A folder stands for its Rust files.
fn files(named: &str, checkout: &Path) -> Result<Vec<PathBuf>> {
    let is_one = checkout.join(named).exists();
    let mut files = Vec::new();
    for path in named.split(|c: char| c.is_whitespace() && !is_one).filter(|path| !path.is_empty())
    {
        let path = match path.strip_prefix("~/").zip(env::home_dir()) {
            Some((rest, home)) => home.join(rest),
            None => checkout.join(path),
        };
        println!("cargo::rerun-if-changed={}", path.display());
        let Ok(folder) = path.read_dir() else {
            files.push(path);
            continue;
        };
        let mut inside: Vec<_> = folder.flatten().map(|entry| entry.path()).collect();
        inside.retain(|file| file.extension().is_some_and(|end| end == "rs"));
        if inside.is_empty() {
            return Err(format!("{} has no .rs file", path.display()));
        }
        inside.sort();
        files.extend(inside);
    }
    Ok(files)
}

fn name_of(file: &Path) -> Result<String> {
    let stem = file.file_stem().unwrap_or_default().to_string_lossy();
    let name = stem.to_lowercase().replace('-', "_");
    let is_word = name.starts_with(|c: char| c.is_ascii_lowercase())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    if !is_word {
        return Err("a policy is named after its file, so call that something like mine.rs".into());
    }
    if RESERVED.split(' ').any(|reserved| reserved == name) {
        return Err(format!("the name {name} is taken: call the file my_{name}.rs"));
    }
    Ok(name)
}

fn words_of(code: &str) -> impl Iterator<Item = &str> {
    code.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

fn register(file: &Path, entries: &mut Vec<Entry>, users: &mut Vec<String>) -> Result<()> {
    let (text, name) =
        (fs::read_to_string(file).map_err(|error| error.to_string())?, name_of(file)?);
    if users.contains(&name) {
        return Err(format!("another file is called {name} too"));
    }
    users.push(name.clone());
    let code = text.lines().filter_map(|line| line.split("//").next());
    let words: Vec<_> = code.flat_map(words_of).collect();
    let has = |phrase: &[&str]| words.windows(phrase.len()).any(|window| window == phrase);
    let discipline = words.windows(3).find(|three| three[..2] == ["Discipline", "for"]);
    let discipline =
        discipline.ok_or("it has no `impl Discipline for …`: see docs/new-policy.md")?[2];

    let state = |owner: &str, alias: &str| match has(&["type", alias]) || has(&["struct", alias]) {
        false if has(&[owner, "state", &name]) => Err(format!(
            "it uses {owner}.state.{name}, so give that a type: `pub(super) type {alias} = …;`"
        )),
        is_defined => Ok(is_defined),
    };
    // A changed copy of one of our policies keeps its line.
    let listed = entries.iter().find(|entry| entry.name == name).map(|entry| entry.types.clone());
    let is_defined = |word: &str| word.starts_with(char::is_lowercase) || has(&["struct", word]);
    let listed = listed.filter(|types| types.contains('{') && words_of(types).all(is_defined));
    let types = match listed {
        Some(types) => types,
        None => match (state("task", "PerTask")?, state("policy", "Shared")?) {
            (false, false) => discipline.into(),
            (true, false) => format!("{discipline} {{ per_task: PerTask }}"),
            (false, true) => format!("{discipline} {{ shared: Shared }}"),
            (true, true) => format!("{discipline} {{ per_task: PerTask, shared: Shared }}"),
        },
    };
    let attribute = if has(&["fn", "keys_change"]) { NOT_ON_LINUX } else { "" };
    if let Some(entry) = entries.iter_mut().find(|entry| entry.name == name) {
        (entry.types, entry.file) = (types, file.into());
        return Ok(());
    }
    let is_free = |number: &u32| entries.iter().all(|entry| entry.number != *number);
    let number = (16..64).find(is_free).ok_or("there is no number left for it")?;
    let variant = format!("Own{number}");
    entries.push(Entry { attribute, variant, number, name, types, file: file.into() });
    Ok(())
}

fn write_list(named: &str) -> Result<()> {
    let folder = |variable| PathBuf::from(env::var_os(variable).unwrap_or_default());
    let package = folder("CARGO_MANIFEST_DIR");
    let (mut entries, mut users) = (listed(&package.join(LIST))?, Vec::new());
    for file in files(named, package.parent().unwrap_or(&package))? {
        register(&file, &mut entries, &mut users)
            .map_err(|error| format!("{}: {error}", file.display()))?;
    }
    let line = |Entry { attribute, variant, number, name, types, file }: &Entry| {
        format!("{attribute} {variant} = {number}, {name}::{types} in {file:?};\n")
    };
    let list = folder("OUT_DIR").join("list.rs");
    let text = format!("register! {{\n{}}}\n", entries.iter().map(line).collect::<String>());
    fs::write(&list, text).map_err(|error| error.to_string())?;
    println!("cargo::rerun-if-changed={LIST}");
    // The list has absolute paths, and this changes if the checkout is moved.
    println!("cargo::rerun-if-env-changed=CARGO_TARGET_DIR");
    println!("cargo::rustc-cfg=own_policies");
    println!("cargo::rustc-env=SJFCFS_POLICY_LIST={}", list.display());
    Ok(())
}

fn main() {
    println!("cargo::rustc-check-cfg=cfg(own_policies)");
    println!("cargo::rerun-if-env-changed=SJFCFS_POLICY");
    let named = env::var("SJFCFS_POLICY").unwrap_or_default();
    if !named.trim().is_empty()
        && let Err(error) = write_list(named.trim())
    {
        println!("cargo::error=POLICY: {error}");
    }
}
