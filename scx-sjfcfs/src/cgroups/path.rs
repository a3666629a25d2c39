// SPDX-License-Identifier: GPL-2.0-only

//! A cgroup's name: its path from the root of the hierarchy, such as `/system.slice/nginx.service`.

use anyhow::{Result, ensure};

use crate::skeleton::types::cgroup_path;
use crate::text::text_of;

const USUAL_MOUNT: &str = "/sys/fs/cgroup/";
/// The hooks may cut a longer one short.
const LONGEST: usize = 500;

pub type Key = [u8; size_of::<cgroup_path>()];

/// From what a user would write, which may be the cgroup's folder.
pub fn parse(text: &str) -> Result<String> {
    let folder = format!("{text}/");
    let names: Vec<_> = (folder.strip_prefix(USUAL_MOUNT).unwrap_or(&folder).split('/'))
        .filter(|name| !["", "."].contains(name))
        .collect();
    ensure!(
        !text.is_empty() && !names.contains(&".."),
        "give a cgroup's path from the root, such as /system.slice/nginx.service"
    );
    let path = format!("/{}", names.join("/"));
    ensure!(path.len() <= LONGEST, "a cgroup's path may have at most {LONGEST} bytes");
    Ok(path)
}

/// As the hooks write it.
pub fn to_key(path: &str) -> Key {
    std::array::from_fn(|index| path.as_bytes().get(index).copied().unwrap_or(0))
}

pub fn from_key(key: &[u8]) -> String {
    Some(text_of(key)).filter(|path| !path.is_empty()).unwrap_or("/".into())
}

/// Whether a cgroup is this one, or below it.
pub fn is_within(path: &str, top: &str) -> bool {
    std::path::Path::new(path).starts_with(top)
}

#[cfg(test)]
mod tests {
    use super::{from_key, is_within, parse, to_key};

    #[test]
    fn a_cgroup_may_be_named_by_its_path_or_its_folder() {
        for text in ["/a/b c", "a/b c", "a//b c/", "./a/b c", "/sys/fs/cgroup/a/b c"] {
            assert_eq!(from_key(&to_key(&parse(text).unwrap())), "/a/b c");
        }
        assert_eq!(parse("/sys/fs/cgroup").unwrap(), "/");
        assert!(["", "../a", &"a".repeat(500)].map(parse).iter().all(Result::is_err));
    }

    #[test]
    fn only_whole_names_match() {
        let found = ["/a", "/a/b", "/ab"].map(|path| is_within(path, "/a"));
        assert_eq!((found, is_within("/a", "/")), ([true, true, false], true));
    }
}
