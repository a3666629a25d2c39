//! Tables as people type them and spreadsheets save them.

use crate::{Input, assert_has, column};

const PLAIN: &str = "name,arrival,burst\nÄ b,0,2.5\nc,1,1200\n";

#[test]
fn every_form_of_a_table_gives_the_same_result() {
    let expected = Input::new(PLAIN).sim("")["tasks"].take();
    let utf16 = |mark: &str, order: fn(u16) -> [u8; 2]| {
        format!("{mark}{PLAIN}").encode_utf16().flat_map(order).collect::<Vec<_>>()
    };
    let texts = [
        "Process, Arrival Time, Burst Time\nÄ b, 0, 2.5\nc, 1, 1200",
        "BURST,ProcessName,arrival_time\n2.5,Ä b,0\n1200,c,1\n",
        "\u{feff}name,arrival,burst\r\nÄ b,0,2.5\r\nc,1,1200\r\n",
        "name,arrival,burst\rÄ b,0,2.5\rc,1,1200\r",
        "```csv\nname,arrival,burst\nA\u{308} b,0,2.5\nc,1,1200\n```\n",
        "sep=;\nPID;AT;BT\nÄ b;0;2,5\nc;1,000;1200\n",
        "name\tarrival\tburst\nÄ b\t0\t2,5\nc\t1\t1200\n",
        "Jobs: name, arrival, burst,,\n,,\n\nname,arrival,burst,\n,,\n\"Ä b\",0,\"2,5\",\n\n# a note, 5\nc,1,1.2E+03,\n,,\n",
        "Task,Arrival (s),CPU time [us],Priority\nÄ b,0,2500,3\nc,0.001,1200000,1\n",
        "```json\n// Two jobs\n[{\"name\": \"Ä b\", \"at\": 0, \"bt\": 2.5},\n{\"name\": \"c\", \"at\": 1, \"bt\": 1200}]\n```",
        "Job,Arrival,CPU\nÄ b,0,2.5\nc,1,1200\n",
        "Job,Arrival,CPU (s)\nÄ b,0,0.0025\nc,1,1.2\n",
        "Job,CPU,Arrival,Burst\nÄ b,7,0,2.5\nc,7,1,1200\n",
        r#"[{"name": "Ä b", "cpu_burst": 2.5, "arrival_time": 0}, {"arrival_time": 1, "name": "c", "cpu_burst": "1.2s"}]"#,
        r#"{"quantum": 2, "jobs": [{"id": "Ä b", "arrivalTime": 0, "burstTime": 25e-1, "x": [1]}, {"id": "c", "arrivalTime": 1, "burstTime": 1200}]}"#,
        "P.No,Process,A.T.,B. T.,Waiting Time\n1,Ä b,0,2.5,0\n2,c,1,1200,1.5\n",
        "Job,Offset,WCET (C)\nÄ b,0,2.5\nc,1,1200\n",
        "Job,submission_time,Service Time (Ts)\nÄ b,0,2.5\nc,1,1200\n",
        "Job,Arrival,Running time\nÄ b,0,2.5\nc,1,1200\n",
        "Job,Arrival Time,Processing Time\nÄ b,0,2.5\nc,'+1,1200\n",
        "name,arrival,burst\nÄ b,0ms,2500 µs\nc,1MS,1.2s\n",
        "| Job | Arrival | Burst |\n|---|--:|--:|\n| Ä b | 0 | 2.5 |\n| c | 1 | 1200 |\n",
    ];
    let windows =
        b"Pr\xfcfung \xfcber Pl\xe4ne\nname,arrival,burst\n\xc4 b,0,2.5\nc,1,1200\n".to_vec();
    let encoded =
        [utf16("\u{feff}", u16::to_le_bytes), utf16("\u{feff}", u16::to_be_bytes), windows];
    for bytes in texts.map(Vec::from).into_iter().chain(encoded) {
        assert_eq!(
            Input::new(&bytes).sim("")["tasks"],
            expected,
            "{}",
            String::from_utf8_lossy(&bytes)
        );
    }
}

#[test]
fn only_the_burst_column_is_needed_and_spaces_can_part_columns() {
    for table in ["burst\n3\n4", "Process   Burst Time\nP1   3\nP2   4 ms"] {
        let run = Input::new(table).sim("--alg fcfs");
        assert_eq!(
            (column(&run, "finish_ms"), &run["tasks"][1]["name"]),
            (vec![3.0, 7.0], &"P2".into())
        );
    }
}

#[test]
fn columns_names_the_columns_and_passes_over_a_preamble() {
    let expected = Input::new(PLAIN).sim("")["tasks"].take();
    for (table, columns) in [
        ("Ä b, 2.5, 0\nc, 1200, 1", "name,burst,arrival"),
        ("Test 3, of 2026\n2\n\n# a, 1, 1\nÄ b, 2.5, 0\nc, 1200, 1", "name,burst,arrival"),
        ("Proces;Čas;Příchod\nÄ b;2,5;0\nc;1200;1", "name,burst,arrival"),
        ("9\tÄ b\t0\t0.0025\n9\tc\t1\t1.2", "-,name,arrival,burst_s"),
    ] {
        assert_eq!(
            Input::new(table).sim(&format!("--columns {columns}"))["tasks"],
            expected,
            "{table}"
        );
    }
    let spaced = Input::new("2\nP1 0 3\nP2 0 4");
    assert_eq!(
        column(&spaced.sim("--alg fcfs --columns name,arrival,burst"), "finish_ms"),
        [3.0, 7.0]
    );
    for (columns, cause) in [
        ("name,arrival", "--columns must include burst"),
        ("name,size,burst", "--columns: 'size' is not used"),
        ("name,-,-,-,burst", "no line has times"),
        ("name,burst", "line 2, column 3: the cell '3' has no heading"),
    ] {
        spaced.refuses("sim", &format!("--columns {columns}"), cause);
    }
    let mistyped = Input::new("a, 3oo, 0\nb, 1, 1");
    mistyped.refuses("sim", "--columns name,burst,arrival", "line 1, column 2: the burst '3oo'");
}

#[test]
fn encoding_names_a_code_page() {
    for (bytes, encoding, name) in [
        (&b"\xe8i\x9aenje"[..], "windows-1250", "čišenje"),
        (b"\xe7\xe0\xe4\xe0\xf7\xe0", "CP1251", "задача"),
        (b"\xe7\xe0\xe4\xe0\xf7\xe0", "1251", "задача"),
    ] {
        let input = Input::new([b"burst,name\n1,", bytes].concat());
        assert_has(&input.succeeds("sim", "")[1], "set --encoding");
        let run = input.sim(&format!("--alg rr --encoding {encoding}"));
        assert!(run["tasks"][0]["name"] == name && run["notes"][0].is_null(), "{run}");
        input.refuses("sim", "--encoding utf-8", "line 2: this is not valid UTF-8");
        input.refuses("sim", "--encoding klingon", "expected a name such as");
    }
}

#[test]
fn priority_nice_and_tickets_are_used_unless_they_make_no_sense() {
    let finishes = |table: &str, algorithm: &str| {
        column(&Input::new(table).sim(&format!("--alg {algorithm}")), "finish_ms")
    };
    assert_eq!(finishes("burst,Priority\n4,2.0\n4,-1", "priority"), [8.0, 4.0]);
    assert_eq!(finishes("burst,nice\n4,\n4,-1", "priority"), [8.0, 4.0]);
    assert_eq!(finishes("burst,Tickets\n40,100\n30,300", "stride"), [70.0, 40.0]);
    assert_eq!(finishes("burst,nice\n40,0\n30,-5", "stride"), [70.0, 40.0]);
    for (table, why) in [
        (
            "burst,priority\n4,1\n4,High",
            "line 3, column 2: the cell 'High': it is not a whole number",
        ),
        ("burst,nice\n4,1\n4,-21", "it is not from -20 to 19"),
        ("burst,tickets\n4,1\n4,0", "it is not from 1 to 10000"),
        ("name,burst,priority\na,4,1\nb,4,0\nb,4,2", "an earlier row with this name has another"),
    ] {
        assert_has(&Input::new(table).succeeds("sim", "--alg fcfs")[1], why);
        assert_eq!(finishes(table, "fcfs")[0], 4.0);
        let policy = if table.contains("tickets") { "stride" } else { "priority" };
        Input::new(table).refuses("sim", &format!("--alg {policy}"), why);
    }
}

#[test]
fn a_column_that_is_not_used_is_named() {
    assert_has(
        &Input::new("burst,Colour\n1,red").succeeds("sim", "")[1],
        "column 2: 'Colour' is not used",
    );
}

#[test]
fn a_column_that_is_needed_and_missing_is_an_error() {
    for (table, policy, cause) in [
        (
            "name,Ankunft,burst\na,0,1\nb,5,1",
            "fcfs",
            "column 2: 'Ankunft' is not understood, and no column gives the arrivals",
        ),
        ("name,,burst\na,0,1\nb,5,1", "fcfs", "column 2: the empty heading is not understood"),
        ("burst\n1", "priority", "priority needs a 'priority' column"),
        (
            "burst,arrival,Prioritet\n1,0,2",
            "priority",
            "'Prioritet' is not understood, and priority needs",
        ),
        ("burst,priority\n1,1\n1,", "priority", "P2 has none"),
        ("burst\n1", "mlq", "mlq needs a 'queue' column"),
        ("burst,deadline\n1,2", "rm", "rm needs a 'period' column"),
        ("burst\n1", "edf", "edf needs a 'deadline' column"),
        ("burst,arrival,Lose\n1,0,2", "lottery", "lottery needs a 'tickets' column"),
        ("burst,estimate\n1,soon", "sjf --textbook", "and sjf goes by that column"),
        ("burst,period\n1,soon", "fcfs", "'soon': it is not a time"),
        ("arrival,burst,absolute deadline\n5,1,5", "fcfs", "is not after its arrival"),
    ] {
        Input::new(table).refuses("sim", &format!("--alg {policy}"), cause);
    }
}

#[test]
fn every_bad_cell_is_named() {
    let input = Input::new("name,arrival,burst\na,x,0\nb,1,1\nc,1,y");
    for place in ["line 2, column 2", "line 2, column 3", "line 4, column 3"] {
        input.refuses("sim", "", place);
    }
}

#[test]
fn an_encoding_is_detected_or_else_asked_for() {
    let russian = b"name,burst\n\xef\xe5\xf0\xe2\xe0\xff \xe7\xe0\xe4\xe0\xf7\xe0,1";
    assert_eq!(Input::new(russian).sim("")["tasks"][0]["name"], "первая задача");
    let unmarked = Input::new(PLAIN.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    unmarked.refuses("sim", "", "set --encoding to utf-16le");
    assert_eq!(unmarked.sim("--encoding utf-16le")["tasks"][0]["name"], "Ä b");
}

#[test]
fn a_bad_cell_is_refused_with_its_line_and_column() {
    for (rows, cause) in [
        ("a,0,-1", "line 4, column 3: the burst '-1': it is negative"),
        ("a,0,1\r\n\r\n\r\nb,x,1", "line 7, column 2: the arrival 'x': it is not a time"),
        ("a,0,0", "column 3: the burst '0' must be at least 1ns"),
        ("a,0", "column 3: the burst is missing"),
        ("a,,1", "column 2: the arrival is missing"),
        (",0,1", "column 1: the name is missing"),
        ("a,0,2,5", "column 4: the cell '5' has no heading"),
        ("a,0,\"1,234\"", "column 3: the burst '1,234' is ambiguous"),
        ("a,0,1.234\nb,0,\"2,5\"", "line 4, column 3: the burst '1.234' is ambiguous"),
        ("a,0,\"1,234.5\"", "without thousands separators"),
        ("a,0,1e30", "too large"),
        ("a,0,999999999999999999999999999999999999999999", "too large"),
        ("a,0,2e11\nb,0,2e11", "line 5, column 3: the burst '2e11' takes the total past the limit"),
        ("a,0,NaN", "it is not a time"),
        ("a,0,5h", "its unit is not one of"),
        ("a,5,1\na,2,1", "line 5, column 2: the arrival '2' is before"),
        ("a,0,1\nTotal,0,1", "line 5, column 1: the name 'Total' looks like a summary"),
        ("", "it has no bursts"),
    ] {
        Input::new(format!("A title\n\nname,arrival,burst\n{rows}\n")).refuses("sim", "", cause);
    }
}

#[test]
fn a_bad_file_or_header_is_refused() {
    for (table, cause) in [
        (&b""[..], "it is empty"),
        (b"a,0,1\nb,1,2", "there is no header"),
        (b"editor, 300, 0", "such as to name,burst,arrival"),
        (b"job, 300, 0", "such as to name,burst,arrival"),
        (br#"[{"burst": 1}, {"burst": -1}]"#, "item 2: the burst '-1': it is negative"),
        (br#"[{"burst": 1}, {}]"#, "item 2: the burst is missing"),
        (br#"[{"burst": 1}, 2]"#, "item 2 is not an object"),
        (br#"[{"name": 1}]"#, "no item has a key such as 'burst'"),
        (br#"[{"burst": 1},]"#, "not valid JSON: trailing comma at line 1"),
        (b"name,arrival\na,1", "line 1: the header has no 'burst' column"),
        (b"name,arival,burst\na,1,1", "line 1, column 2: 'arival' is unclear: write 'arrival'"),
        (b"name,burst (ticks)\na,1", "'burst (ticks)' is unclear"),
        (b"burst,duration\n1,1", "column 2: 'duration': column 1 gives the burst too"),
        (b"name;burst\na;1.234", "ambiguous"),
        (b"PK\x03\x04...", "save it as CSV"),
        (b"\x7fELF\x02\x01\x01\0\0\0\0\0\0\0", "neither a recording nor text"),
        (b"\xef\xbb\xbfname,burst\n\xff,1", "line 2: this is not valid UTF-8"),
    ] {
        Input::new(table).refuses("sim", "", cause);
    }
}

#[test]
fn control_characters_in_a_name_do_not_reach_the_terminal() {
    let input = Input::new("name,burst\n\"a\x1b[2J\nb\",1");
    let [text, _] = input.succeeds("sim", "");
    assert!(text.contains(r"a\u{1b}[2J\nb") && !text.contains('\x1b'), "{text}");
    assert_eq!(input.sim("")["tasks"][0]["name"], "a\x1b[2J\nb");
}

#[test]
fn no_damage_to_a_table_makes_it_panic() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..300 {
        let mut bytes = b"title\nname;arrival;burst;sleep\n\"a\";1,5;2e1;3ms\nb;4;5.25;\n".to_vec();
        for _ in 0..rng.u8(1..5) {
            let at = rng.usize(..bytes.len());
            bytes[at] = *rng.choice(b"\n\r\t \";,.-e09s|#\xc3\xff").unwrap();
        }
        let status = Input::new(&bytes).run("sim", "").status;
        assert!(matches!(status.code(), Some(0 | 1)), "{}", bytes.escape_ascii());
    }
}
