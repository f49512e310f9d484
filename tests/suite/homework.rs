//! Sheets, answer files and marks.

use crate::support::{Folder, Session, items, latin1, strings, text, utf16};
use serde_json::Value;

/// A sheet of format 1 and its key, as they were first released. They must stay readable.
const SHEET_1: &str = include_str!("../fixtures/sheet-version-1.xp");
const KEY_1: &str = include_str!("../fixtures/sheet-version-1-key.txt");

const SHEET: &str = "\
question 1 rule /lib//image & //paper//image
question 2 contained //paper/section <= //section
question 3 tree /lib//image & //paper[@lang=\"de\"]//image
question 4 witness //paper//image <= //paper/image
question 5 plan //a[x][y]/b from v1 = //a[x], v2 = //a[y]
";
const ANSWERS: &str =
    "1: R2\n2: yes\n3: /lib//paper[@lang=\"de\"]//image\n4: <paper><é><image/></é></paper>\n5: (v1 & v2)/b\n";

fn marked(folder: &Folder, answers: impl AsRef<[u8]>) -> Value {
    let command = format!("mark {} {}", folder.write("s.xp", SHEET), folder.write("a.txt", answers));
    Session::new().run(&command)["results"][0].take()
}

#[test]
fn a_sheet_of_format_1_is_marked_and_its_seed_gives_the_same_questions() {
    let (folder, mut session) = (Folder::new(), Session::new());
    let reply = session.run(&format!("mark {} {}", folder.write("old.xp", SHEET_1), folder.write("key.txt", KEY_1)));
    assert_eq!((&reply["results"][0]["score"], &reply["results"][0]["total"]), (&20.into(), &20.into()));
    let questions = |sheet: &str| sheet.lines().filter(|line| !line.starts_with('#')).collect::<String>();
    for (seed, is_same) in [("20417", true), ("20418", false)] {
        session.run(&format!("generate sheet {} --seed {seed} --questions 20", folder.path("new.xp")));
        assert_eq!(questions(&folder.read("new.xp")) == questions(SHEET_1), is_same);
    }
    let newer = folder.write("newer.xp", SHEET_1.replace("xplait sheet 1", "xplait sheet 2"));
    session.refuses(&format!("mark {newer} {}", folder.path("key.txt")), &["sheet has format version 2"]);
}

#[test]
fn a_printed_sheet_gives_no_answer_away() {
    let folder = Folder::new();
    folder.write("s.xp", SHEET);
    let (printed, as_json) = (folder.xplait(&["s.xp"]), folder.xplait(&["--json", "s.xp"]));
    assert!(printed.status == 0 && printed.out.contains("5. Answer this query"), "{}", printed.out);
    for giveaway in ["R2", "/lib//paper", "<paper>", "v1 &", "v1 ∩", "\"answer\""] {
        assert!(!printed.out.contains(giveaway) && !as_json.out.contains(giveaway), "{giveaway}");
    }
    assert_eq!(folder.root().read_dir().unwrap().count(), 1);
}

#[test]
fn a_sheet_and_its_key_are_written_both_or_not_at_all() {
    let folder = Folder::new();
    for arguments in ["s.xp --key missing/key.txt", "missing/s.xp --key key.txt", "s.xp --key ./s.xp"] {
        assert_eq!(folder.xplait(&["-e", &format!("generate sheet {arguments}")]).status, 1);
        assert_eq!(folder.root().read_dir().unwrap().count(), 0, "{arguments}");
    }
}

#[test]
fn answers_are_read_however_they_were_saved() {
    let folder = Folder::new();
    let by_word_processor = "Name: A student\n21.12.2026\n\n1.\tr2.i\n2) Yes.\nQ3:\u{A0}/lib//paper[@lang=“de”]//image.\n\
        Question 4:\n<paper>\n  <z><image/></z>\n</paper>\n5： `V1/b &\nv2/b`\nThank you!";
    let files: [Vec<u8>; 7] = [
        ANSWERS.into(),
        format!("\u{FEFF}{}", ANSWERS.replace('\n', "\r\n")).into(),
        ANSWERS.replace('\n', "\r").into(),
        utf16(&format!("\u{FEFF}{ANSWERS}"), u16::to_le_bytes),
        utf16(ANSWERS.trim_end(), u16::to_be_bytes),
        latin1(ANSWERS),
        by_word_processor.into(),
    ];
    for file in files {
        let result = marked(&folder, file);
        assert_eq!(result["score"], 5, "{result}");
    }
}

#[test]
fn a_numbered_note_does_not_replace_an_answer() {
    let result = marked(&Folder::new(), format!("{ANSWERS}\nNotes:\n1. This was hard\n2. It took an hour\n"));
    assert_eq!(result["score"], 5, "{result}");
}

#[test]
fn a_printed_sheet_can_be_filled_in_and_handed_in() {
    let folder = Folder::new();
    folder.write("s.xp", SHEET);
    let printed = folder.xplait(&["s.xp"]).out;
    assert!(marked(&folder, &printed)["error"].is_string());
    let mut answers = ANSWERS.lines().map(|line| &line["1: ".len()..]);
    let fill_in = |line: &str| {
        let answer = if line.starts_with("  Answer (") { answers.next().unwrap() } else { "" };
        format!("{line} {answer}\n")
    };
    let result = marked(&folder, printed.lines().map(fill_in).collect::<String>());
    assert!(result["score"] == 5 && items(&result["remarks"]).is_empty(), "{result}");
}

#[test]
fn answers_are_read_however_they_are_numbered() {
    let folder = Folder::new();
    for style in ["N ", "**N.** ", "**N**: ", "N: Answer: ", "Question N\n", "Question N\nAnswer: "] {
        let restyle = |line: &str| format!("{}{}\n", style.replace('N', &line[..1]), &line["1: ".len()..]);
        let result = marked(&folder, format!("20417 week 1\n{}", ANSWERS.lines().map(restyle).collect::<String>()));
        assert!(result["score"] == 5 && items(&result["remarks"]).is_empty(), "{style}: {result}");
    }
}

#[test]
fn quotes_and_reasons_cost_no_point_but_a_hedge_gets_none() {
    let folder = Folder::new();
    for style in ["\"A\"", "“A”.", "A  # I think", "A, because of the [x] test", "`A` since it maps"] {
        let restyle = |line: &str| format!("{}{}\n", &line[..3], style.replace('A', &line[3..]));
        let result = marked(&folder, ANSWERS.lines().map(restyle).collect::<String>());
        assert_eq!(result["score"], 5, "{style}: {result}");
    }
    let hedges = "1: R2, R3\n2: yes, or no\n3: /lib//paper[@lang=\"de\"]//image or none\n5: (v1 & v2)/b, none";
    assert_eq!(marked(&folder, hedges)["score"], 0);
}

#[test]
fn a_file_that_is_not_marked_is_told_why() {
    let folder = Folder::new();
    let word_file = [&b"PK\x03\x04"[..], &[0; 40]].concat();
    assert!(text(&marked(&folder, word_file)["error"]).contains("word processor"));
    assert_eq!(marked(&folder, "\n")["error"], "it is empty");
}

#[test]
fn a_second_file_for_a_sheet_and_answers_to_another_get_remarks() {
    let folder = Folder::new();
    folder.write("sheets/7.xp", SHEET);
    folder.write("in/7-a.txt", ANSWERS);
    folder.write("in/7-b.txt", "1: yes\n2: R2\n3: <a/>\n4: none");
    let results = folder.xplait(&["--json", "-e", "mark sheets in"]).json()[0]["results"].take();
    assert_eq!(strings(&results[0]["remarks"]), ["it is one of 2 files for sheet 7"]);
    assert!(text(&results[1]["remarks"][0]).contains("another sheet"), "{results}");
}

#[test]
fn a_wrong_answer_gets_its_reason() {
    let answers = "1: R2\n1: R7\n2: no\n3: //paper//image\n4: <paper><image/></paper>\n5: v1/b\n9: yes";
    let result = marked(&Folder::new(), answers);
    let reasons = ["it needs", "B maps into A", "returns too much", "B also returns", "<a><x/><b/></a>"];
    for (mark, reason) in items(&result["marks"]).iter().zip(reasons) {
        assert!(mark["right"] == false && text(&mark["feedback"]).contains(reason), "{mark}");
    }
    assert_eq!(
        strings(&result["remarks"]),
        ["several answers to 1: the last readable one counts", "the sheet has no question 9"]
    );
}

#[test]
fn an_answer_is_only_ever_an_answer() {
    let folder = Folder::new();
    folder.write("part.dtd", "<!ENTITY e '<z><image/></z>'>");
    let answers = format!(
        "1: save {}\n2: yes or no\n3: doc(\"d\")/lib//paper[@lang=\"de\"]//image\n4: <!DOCTYPE paper SYSTEM {}><paper>&e;</paper>\n5: //a[x][y]/b & v1/b",
        folder.path("planted.xp"),
        folder.path("part.dtd")
    );
    let result = marked(&folder, answers);
    assert!(items(&result["marks"]).iter().all(|mark| mark["grade"] == "unreadable"), "{result}");
    assert!(!folder.root().join("planted.xp").exists());
}

#[test]
fn an_answer_that_takes_too_long_is_undecided_and_the_next_is_marked() {
    let folder = Folder::new();
    // Thirteen operands, which cannot share a node, must fit on twelve: hard for any SAT solver.
    let pigeons: String = (0..13).map(|pigeon| format!(" & any[@k='{pigeon}']//o")).collect();
    let sheet =
        format!("question 1 plan /a[@k='1'][@k='2']//o from top = /a, any = //a\n{}", SHEET.lines().nth(1).unwrap());
    let answers = folder.write("a.txt", format!("1: top{}/o{pigeons}\n2: yes", "/a".repeat(11)));
    let reply = Session::new().run(&format!("set timeout 0.3\nmark {} {answers}", folder.write("s.xp", sheet)));
    let grades: Vec<&str> = items(&reply["results"][0]["marks"]).iter().map(|mark| text(&mark["grade"])).collect();
    assert_eq!(grades, ["undecided", "right"]);
}

#[test]
fn one_bad_file_does_not_stop_the_rest_and_the_csv_holds_only_text() {
    let folder = Folder::new();
    folder.write("s.xp", SHEET);
    folder.write("in/=cmd.txt", "1: =HYPERLINK(\"x\",\"y\")\n2: @SUM(1);=2\n3: -1,\"\x1b[2J");
    folder.write("in/good.txt", ANSWERS);
    folder.write("in/photo.txt", [0xFF, 0xD8, 0xFF, 0, 0, 0, 0, 0, 0, 0, 0, 0]);
    folder.write("in/rich.rtf", "{\\rtf1 1: R2}");
    folder.write("in/.hidden", "1: R2");
    for answers in ["in", "in/*"] {
        let outcome = folder.xplait(&["--json", "-e", &format!("mark s.xp {answers} gone.txt --csv marks.csv")]);
        let results = outcome.json()[0]["results"].take();
        let summary = |result: &Value| (result["score"].as_u64().unwrap(), result["error"].is_string());
        assert_eq!(
            items(&results).iter().map(summary).collect::<Vec<_>>(),
            [(0, false), (5, false), (0, true), (0, true), (0, true)]
        );
    }
    let rows: Vec<csv::StringRecord> =
        csv::Reader::from_path(folder.root().join("marks.csv")).unwrap().records().map(Result::unwrap).collect();
    assert_eq!((rows.len(), &rows[1][1], &rows[0][6]), (5, "5", "'=HYPERLINK(\"x\",\"y\")"));
    assert!(rows.iter().flatten().all(|cell| !cell.starts_with(['=', '@', '+', '-']) && !cell.contains('\x1b')));
    assert!(folder.xplait(&["-e", "mark s.xp in --csv in/good.txt"]).err.contains("will not be overwritten"));
}

#[test]
fn each_file_is_marked_against_the_sheet_that_its_name_holds() {
    let folder = Folder::new();
    folder.write("sheets/.keep", "");
    folder.write("in/student_17_upload/.keep", "");
    for (seed, key) in [("1", "in/1-answers.txt"), ("17", "in/student_17_upload/a.txt"), ("170", "in/unknown.txt")] {
        folder.xplait(&["-e", &format!("generate sheet sheets/{seed}.xp --seed {seed} --key {key}")]);
    }
    let reply = folder.xplait(&["--json", "-e", "mark sheets in"]).json().remove(0);
    let scores: Vec<_> = items(&reply["results"])
        .iter()
        .map(|result| (result["sheet"].as_str(), result["score"].as_u64().unwrap()))
        .collect();
    assert_eq!((scores, strings(&reply["missing"])), (vec![(Some("1"), 10), (Some("17"), 10), (None, 0)], vec!["170"]));
}

#[test]
fn an_assertion_fails_with_its_evidence() {
    let mut session = Folder::new().session("<r><a><b/></a></r>");
    session.run("assert //a/b <= //b\nassert //a[b][b] == //a[b]\nassert //a[b]");
    session.refuses("assert //a//b <= //a/b", &["left side", "<a><z><b/></z></a>"]);
    session.refuses("assert //a/b == //b", &["right side"]);
    session.refuses("assert /r/b", &["selects no node", "further down"]);
}

#[test]
fn a_name_that_is_spelled_like_a_newer_command_still_works() {
    let mut session = Folder::new().session("<r><a><b>x</b></a></r>");
    for name in ["mark", "ask", "question", "practice", "assert", "try"] {
        assert_eq!(
            [session.texts(&format!("view {name} = //a\n{name}")), session.texts(&format!("{name} & /r/a"))],
            [["x"]; 2]
        );
    }
    assert_eq!(session.run("ask contained //a/b <= //b")["answer"], "yes");
}

#[test]
fn a_teachers_lesson_asks_all_five_kinds_in_a_session_of_its_own() {
    let folder = Folder::new();
    folder.write("course/d.xml", "<a/>");
    let asks = SHEET.lines().map(|line| format!("ask {}\n", &line["question 1 ".len()..])).collect::<String>();
    folder
        .write("course/my.xp", format!("## Mine\n# Some words.\nload d d.xml\n{asks}step\nview w = //a\nask plan w/b"));
    let replies = folder.xplait(&["--json", "-e", "tutorial course/my.xp", "-e", "views"]).json();
    let answers: Vec<&str> = replies.iter().filter_map(|reply| reply["answer"].as_str()).collect();
    assert_eq!(
        [answers[0], answers[1], answers[2], answers[4], answers[5]],
        ["R2", "yes", "/lib//paper[@lang=\"de\"]//image", "v1[y]/b", "w/b"]
    );
    assert_eq!(replies.last().unwrap()["count"], 0);
    let shown = folder.xplait(&["-e", "tutorial course/my.xp"]).out;
    assert!(
        shown.contains("Some words.") && shown.contains("Step 1: R2.i") && !shown.contains("xplait> ask"),
        "{shown}"
    );
}
