//! Submissions and course files, as people make them.

use std::io::{Cursor, Write};

use sjfcfs_tests::assert_has;
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use crate::limits::{COURSE, with_scripts};
use crate::replaced;

fn zip(files: &[(&str, &str)]) -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in files {
        zip.start_file(*name, SimpleFileOptions::default()).unwrap();
        zip.write_all(text.as_bytes()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

#[test]
fn the_work_is_found_wherever_it_is_wrapped_or_the_fault_is_named() {
    let (class, script) = (with_scripts("", &[]), "cat given src/own");
    let cases = [
        ("flat", zip(&[("build.sh", script), ("src/own", "hers")]), "the teacher's\nhers"),
        (
            "mac",
            zip(&[("__MACOSX/build.sh", ""), ("a/b/build.sh", script), ("a/b/src/own", "hers")]),
            "the teacher's\nhers",
        ),
        ("windows", zip(&[(r"a\build.sh", script), (r"a\src\own", "hers")]), "the teacher's\nhers"),
        ("over", zip(&[("build.sh", script), ("given", "hers too")]), "\nhers too"),
        (
            "twice",
            zip(&[("old/build.sh", ""), ("new/build.sh", "")]),
            "two solutions, in new and in old",
        ),
        ("nothing", zip(&[("notes.txt", "")]), "it has no build.sh"),
        ("outside", zip(&[("build.sh", ""), ("../up", "")]), "../up is outside the zip"),
        ("cut", zip(&[("build.sh", "")])[..30].into(), "the zip is damaged"),
    ];
    for (student, bytes, _) in &cases {
        class.write(&format!("in/{student}.zip"), bytes);
    }
    class.write("in/rar.rar", "Rar!");
    class.grade("");
    for (student, _, result) in cases {
        assert_has(&class.failures(student), result);
    }
    assert_has(&class.failures("rar"), "a submission is a zip, a folder, or");
}

#[test]
fn a_student_s_name_and_output_stay_text() {
    let class = with_scripts("", &[("=1+<b>", "echo '<script>'")]);
    class.grade("");
    assert_has(&class.read("marks/marks.csv"), "\n\"'=1+<b>\",0,1,0,\"It does not compile.\"");
    let page = class.read("marks/=1+<b>.html");
    assert!(
        page.contains("&lt;script&gt;") && !page.contains("<script>") && !page.contains("1+<b>")
    );
}

#[test]
fn a_fault_in_the_course_file_is_named() {
    let class = with_scripts("", &[("a", "true")]);
    for (old, new, cause) in [
        ("sjf-order = 1", "sjf-oder = 1", "there is no test 'sjf-oder'. There are: sjf-order,"),
        ("sjf-order = 1", "sjf-order = -1", "sjf-order cannot have -1 marks"),
        ("sjf-order = 1", "mlfq-boost = 1", "mlfq-boost needs mlfq in `policies`"),
        ("sjf-order = 1", "", "it gives no marks"),
        ("[public]", "[secret]", "those need --seed"),
        ("command", "comand", "line 4: unknown field `comand`"),
        ("\"tree\"", "\"none\"", "cannot find"),
        ("\"probe.c\"", "\"../probe.c\"", "is not a path inside the tree"),
    ] {
        class.write("course.toml", replaced(COURSE, old, new));
        let output = class.try_to_grade("");
        assert_has(&String::from_utf8_lossy(&output.stderr), cause);
        assert_eq!(output.status.code(), Some(1));
    }
    class.write("course.toml", format!("\u{feff}{}", COURSE.replace('\n', "\r\n")));
    class.grade("");
}
