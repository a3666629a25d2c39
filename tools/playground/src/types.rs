//! The pages' types are made from the Rust ones.

use std::collections::BTreeMap;
use std::path::Path;

use sjfcfs_sim::chart::timeline::TimelineData;
use sjfcfs_sim::workload::table::grid::{Paste, Sheet};
use ts_rs::{Config, TS, TypeVisitor};

use crate::Request;
use crate::catalogue::Catalogue;
use crate::frame::Frame;

const PREAMBLE: &str = "// Made from the Rust types by `cargo test -p sjfcfs-playground`. Times that are numbers are in nanoseconds.\n";

/// By name.
struct Declarations(BTreeMap<String, String>, Config);

impl TypeVisitor for Declarations {
    fn visit<T: TS + 'static + ?Sized>(&mut self) {
        // A type such as a list has no declaration.
        if T::output_path().is_some()
            && self.0.insert(T::ident(&self.1), T::decl(&self.1)).is_none()
        {
            T::visit_dependencies(self);
        }
    }
}

/// If they are not, this brings them up to date, and fails.
#[test]
fn the_pages_types_are_those_of_the_simulator() {
    let mut all = Declarations(BTreeMap::new(), Config::new().with_large_int("number"));
    all.visit::<Request>();
    all.visit::<Catalogue>();
    all.visit::<Frame>();
    all.visit::<Sheet>();
    all.visit::<Paste>();
    all.visit::<TimelineData>();
    let made =
        all.0.values().fold(PREAMBLE.to_string(), |text, each| format!("{text}\nexport {each}\n"));
    let made: String = made.lines().map(|line| line.trim_end().to_string() + "\n").collect();
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("web/types.ts");
    if std::fs::read_to_string(&path).ok().as_ref() != Some(&made) {
        std::fs::write(&path, made).unwrap();
        panic!("web/types.ts was out of date, and has been made again");
    }
}
