//! Files as people really save them, mistakes, and the limits.

use serde_json::Value;

use crate::command_line::{derivo, json};

const WORKBOOK: &str = "-- café\ndef greeting =\n\t\"é\" ++ \"!\"\neval greeting\n";

#[test]
fn encodings_and_line_ends_read_the_same() {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>()
    };
    let marked = format!("\u{feff}{WORKBOOK}");
    let files = [
        marked.clone().into_bytes(),
        WORKBOOK.replace('\n', "\r\n").into_bytes(),
        WORKBOOK.replace('\n', "\r").into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(WORKBOOK, u16::to_le_bytes),
        WORKBOOK.chars().map(|c| c as u8).collect(),
    ];
    for file in files {
        let query = json(&[], &file).remove(0);
        assert_eq!(
            (query["line"].as_u64(), query["answers"][0].as_str()),
            (Some(4), Some("\"é!\"")),
            "{file:?}"
        );
    }
}

#[test]
fn a_misspelling_gets_a_suggestion() {
    let hints = [
        ("calculus ap-disjoint", "`app-disjoint`"),
        ("infre 1", "`infer`"),
        ("infer showint 1", "`showInt`"),
        ("sub Itn <: Top", "`Int`"),
        ("infer 1, 2", "`,,`"),
        ("infer succ (1, 2)", "`,,`"),
    ];
    for (statement, hint) in hints {
        let ran = derivo(&["run", "-e", statement], "");
        assert!((ran.out + &ran.err).contains(hint), "{statement}");
    }
}

#[test]
fn control_characters_never_reach_the_terminal() {
    let workbook = "eval \"\x1b[2J\u{9b}\x07\" -- \x1b]0;x\x07\ninfer \x1b[31m\ncalculus \x1b[0m\ninfer \"\x1b\" ==> \"\x1b\"\n";
    for flags in [
        &["run", "--tree", "-"][..],
        &["run", "--tree", "--format", "json", "-"],
        &["compare", "-"],
    ] {
        let ran = derivo(flags, workbook);
        assert!(!(ran.out + &ran.err).contains(|c: char| c.is_control() && c != '\n'), "{flags:?}");
    }
}

#[track_caller]
fn assert_limit(query: &Value, flag: &str) {
    assert_eq!(query["verdict"], "limit", "{}", query["why"]["text"]);
    assert!(query["why"]["text"].as_str().unwrap().contains(flag), "{}", query["why"]["text"]);
}

#[test]
fn each_limit_names_its_flag() {
    assert_limit(
        &json(&["--max-nesting", "3"], "infer {a = {a = {a = {a = {a = 1}}}}}")[0],
        "--max-nesting",
    );
    assert_limit(&json(&["--max-terms", "3"], "eval 1 + 2 + 3")[0], "--max-terms");
    assert_limit(
        &json(
            &["--max-steps", "100000", "-c", "union-merge"],
            "eval (fix f. \\n. f (n + 1) : Int -> Int) 0",
        )[0],
        "--max-steps",
    );
    assert_limit(&json(&[], "eval 4611686018427387904 * 2")[0], "64 bits");
    let ran = derivo(&["run", "--max-file-size", "4", "-"], "infer 1");
    assert!(ran.status == 2 && ran.err.contains("--max-file-size"));
    assert!(
        derivo(&["run", "--tree", "--max-output", "200", "-e", "eval succ (succ 1)"], "")
            .out
            .contains("--max-output")
    );
}

#[test]
fn nesting_works_up_to_the_limit_and_is_a_limit_beyond() {
    let shapes = |n: usize| {
        [
            format!("infer {}1{}", "(".repeat(n), ")".repeat(n)),
            format!("infer {}1{}", "{a = ".repeat(n), "}".repeat(n)),
            format!("infer {}x", "\\(x: Int). ".repeat(n)),
            format!("sub {0}Int <: {0}Top", "Int -> ".repeat(n)),
            format!("sub {}Int <: Int", "Bool & ".repeat(n)),
        ]
        .join("\n")
    };
    assert!(json(&[], shapes(19_990)).iter().all(|query| query["verdict"] == "holds"));
    json(&[], shapes(20_010)).iter().for_each(|query| assert_limit(query, "--max-nesting"));
}

#[test]
fn exponential_definitions_end() {
    let doubling: String = (1..64).map(|n| format!("def x{n} = x{0} ++ x{0}\n", n - 1)).collect();
    let queries =
        json(&["--max-steps", "1000000"], format!("def x0 = \"a\"\n{doubling}infer x63\neval x63"));
    assert_eq!(queries[0]["answers"][0], "String");
    assert_limit(&queries[1], "--max-steps");
}

#[test]
fn work_that_is_not_written_counts_towards_the_limit_on_output() {
    let doubling: String = (1..60).map(|n| format!("type T{n} = T{0} -> T{0}\n", n - 1)).collect();
    let huge_formulas = format!("type T0 = Int\n{doubling}sub T59 <: T58");
    let deep_steps = format!("calculus bowtie\neval {}1", "1 + ".repeat(400));
    for (workbook, format) in
        [(&huge_formulas, "json"), (&deep_steps, "text"), (&deep_steps, "dot")]
    {
        let out = derivo(
            &["run", "--tree", "--format", format, "--max-output", "2000000", "-"],
            workbook,
        )
        .out;
        assert!(out.len() < 1_000_000, "{format}: {}", out.len());
        assert!(out.contains("--max-output") || out.contains("\"truncated\":true"), "{format}");
    }
}

#[test]
fn a_rules_file_may_have_its_extension_in_capitals() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("MINE.RULES");
    std::fs::write(&file, "calculus mine extends app-disjoint\n").unwrap();
    let query = json(&["-c", file.to_str().unwrap()], b"infer 1 ,, 2").remove(0);
    assert_eq!(query["verdict"], "fails");
}

#[test]
fn a_stray_byte_in_unicode_is_reported_at_its_place() {
    let utf16: Vec<u8> = "\u{feff}infer 1\nx".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let files = [
        (
            ["eval \"café\"\r\n-- λ ".as_bytes(), b"\xff\n"].concat(),
            "2:6: the byte 0xFF is not UTF-8",
        ),
        ([b"-- \x93\x94\x85\n", "eval \"é\"".as_bytes()].concat(), "1:4: the byte 0x93"),
        (["eval \"界\" -- ".as_bytes(), b"\xe9"].concat(), "1:13: the byte 0xE9"),
        (["\u{feff}infer 1 -- ".as_bytes(), b"\xe9"].concat(), "1:12: the byte 0xE9"),
        ([&utf16[..], b"\x00\xd8y\x00"].concat(), "2:2: the byte 0x00 is not UTF-16LE"),
    ];
    for (file, place) in files {
        let ran = derivo(&["run", "-"], file);
        assert!(ran.err.contains(&format!("<stdin>:{place}")), "{}", ran.err);
        assert_eq!((ran.status, ran.out.as_str()), (2, ""));
    }
}

#[test]
fn windows_1252_that_spells_some_utf8_by_chance_is_still_read() {
    for (file, answer) in [
        (&b"eval \"\x84Fu\xdf\x93\""[..], "\"„Fuß“\""),
        (b"eval \"caf\xe9\" -- \xab\xa0caf\xe9\xa0\xbb", "\"café\""),
    ] {
        assert_eq!(json(&[], file)[0]["answers"][0], answer);
    }
}
