//! Folders, patterns and archives that are queried as one, and pipes that are attached for one pass.

use crate::archives::gzip;
use crate::support::{BINARY, Folder, Session, cases, items, strings, text};
use fastrand::Rng;
use serde_json::{Value, json};
use std::io::{Cursor, Write};
use std::ops::ControlFlow;

type Files<'a> = &'a [(&'a str, &'a str)];

/// Not in the order of their names.
const SHOP: Files = &[
    ("sub/c.xml", "<r><n>4</n></r>"),
    ("b.xml", "<r xmlns='urn:b'><n>2</n><n>3</n></r>"),
    ("notes.txt", "no XML"),
    (".hidden/d.xml", "<r><n>9</n></r>"),
    ("a.xml", "<r><n>1</n></r>"),
];

fn folder_with(files: Files) -> Folder {
    let folder = Folder::new();
    files.iter().for_each(|(name, xml)| _ = folder.write(&format!("data/{name}"), xml));
    folder
}

fn zip(files: Files) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, xml) in files {
        archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(xml.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn tar(files: Files) -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    for (name, xml) in files {
        let mut header = tar::Header::new_gnu();
        header.set_size(xml.len() as u64);
        archive.append_data(&mut header, name, xml.as_bytes()).unwrap();
    }
    archive.into_inner().unwrap()
}

fn replies(folder: &Folder, script: &str) -> Vec<Value> {
    folder.xplait(&["--json", "--keep-going", "-e", script]).json()
}

fn places(reply: &Value) -> Vec<String> {
    let place = |node: &Value| format!("{} {} {}", text(&node["file"]), node["id"], text(&node["text"]));
    items(&reply["nodes"]).iter().map(place).collect()
}

#[test]
fn a_folder_or_an_archive_gives_its_xml_files_in_the_order_of_their_names() {
    let folder = folder_with(SHOP);
    folder.write("data.docx", zip(SHOP));
    folder.write("data.tar", tar(SHOP));
    folder.write("data.tar.gz", gzip(&tar(SHOP)));
    for path in ["data", "data.docx", "data.tar", "data.tar.gz"] {
        for (verb, files_read) in [("attach", 3), ("load", 0)] {
            let said = replies(&folder, &format!("{verb} c {path}\n//n\nsum(/r/n)\n{verb} c {path}/**/[bc].xml\n//n"));
            let all = ["a.xml 2 1", "b.xml 2 2", "b.xml 3 3", "sub/c.xml 2 4"].map(|place| format!("{path}/{place}"));
            assert_eq!(places(&said[1]), all);
            assert_eq!(places(&said[4]), all[1..]);
            assert_eq!(json!([said[0]["files"], said[1]["files_read"], said[2]["value"]]), json!([3, files_read, 10]));
        }
    }
    assert_eq!(folder.root().read_dir().unwrap().count(), 4, "nothing is unpacked");
}

#[test]
fn a_file_of_exactly_that_name_wins_and_no_match_is_an_error() {
    let folder = folder_with(&[("[ab].xml", "<r>own</r>"), ("a.xml", "<r>a</r>")]);
    let said = replies(&folder, "attach c data/[ab].xml\nstring(/r)\nattach c data/*.kml\nstring(/r)");
    assert_eq!(json!([said[0]["files"], said[1]["value"], said[3]["value"]]), json!([null, "own", "own"]));
    assert!(text(&said[2]["error"]).contains("no file matches data/*.kml"));
}

#[test]
fn arguments_and_the_engine_take_collections() {
    let folder = folder_with(SHOP);
    let outcome = folder.xplait(&["data/*.xml", "--format", "csv", "-e", "doc('data')//n[. < 3]"]);
    assert_eq!(outcome.out, "file,id,label,text\ndata/a.xml,2,n,1\ndata/b.xml,2,n,2\n");
    let outcome = folder.xplait(&["data", "--format", "xml", "-e", "//n[. < 3]"]);
    assert_eq!(outcome.out, "<n>1</n>\n<n xmlns=\"urn:b\">2</n>\n");
    let (mut engine, mut uris) = (xplait::Engine::new(), Vec::new());
    engine.attach("c", folder.root().join("data")).unwrap();
    let answer = engine.answer("/r", |node| {
        uris.push(node.namespace_uri().to_owned());
        ControlFlow::Continue(())
    });
    assert!(answer.is_ok() && uris == ["", "urn:b", ""], "{uris:?}");
}

#[test]
fn a_bad_file_is_named_with_its_line_or_is_skipped_with_a_note() {
    let folder = folder_with(SHOP);
    (0..20).for_each(|number| _ = folder.write(&format!("data/m{number}.xml"), "<r/>"));
    folder.write("data/z.xml", format!("<r>{}\n<n></r>", "<n>1</n>".repeat(5000)));
    let script = "attach c data\ncount(//n)\nload c data\nattach --skip-bad c data\ncount(//n)\n//n";
    let said = folder.in_pieces(1000, &["--json"], script).json();
    for failed in &said[1..3] {
        assert!(text(&failed["error"]).contains("data/z.xml, line 2"), "{failed}");
    }
    assert_eq!(json!([said[3]["files"], said[4]["value"], said[5]["count"]]), json!([23, 4, 4]));
    for reply in &said[3..] {
        assert!(strings(&reply["notes"])[0].starts_with("Skipped 1 bad file: data/z.xml, line 2"), "{reply}");
    }
}

#[test]
fn an_attached_collection_follows_its_files_and_a_loaded_one_does_not() {
    let (folder, mut session) = (folder_with(SHOP), Session::new());
    session.run(&format!("load l {0}\nattach a {0} --skip-bad", folder.path("data")));
    folder.write("data/a.xml", "<r><n>7</n></r>");
    folder.write("data/e.xml", "<r>");
    std::fs::remove_file(folder.root().join("data/b.xml")).unwrap();
    assert_eq!(session.texts("//n"), ["7", "4"]);
    folder.write("data/e.xml", "<r><n>8</n></r>");
    assert_eq!(session.texts("//n"), ["7", "8", "4"]);
    assert_eq!(session.texts("doc('l')//n"), ["1", "2", "3", "4"]);
    session.run(&format!("load l {}", folder.path("data")));
    assert_eq!(session.texts("//n"), ["7", "8", "4"]);
    session.run("use a");
    std::fs::remove_dir_all(folder.root().join("data")).unwrap();
    session.refuses("//n", &["cannot be listed"]);
    assert_eq!(session.run("use l\ncount(//n)")["value"], 3);
}

#[test]
fn a_loaded_collection_takes_every_axis_and_function_within_each_file() {
    let first = "<r xml:lang='en'><n xml:id='x'>1</n><m><n>2</n></m></r>";
    let folder = folder_with(&[("a.xml", first), ("b.xml", "<r><n xml:id='x'>3</n><n>4</n></r>")]);
    let mut session = Session::new();
    session.run(&format!("load c {}\nset cache 1MB", folder.path("data")));
    for command in ["eval", "answer"] {
        assert_eq!(session.texts(&format!("{command} //n/following::n")), ["2", "4"]);
        assert_eq!(session.texts(&format!("{command} id('x')")), ["1", "3"]);
        assert_eq!(session.run(&format!("{command} sum(//n[lang('en')])"))["value"], 3);
    }
    session.refuses("sum(//n/position())", &["a collection cannot"]);
    session.refuses("view later = //n/following::n", &["views of a collection", "following::"]);
}

#[test]
fn a_damaged_archive_or_one_of_another_kind_is_called_so() {
    let (folder, mut session) = (Folder::new(), Session::new());
    let packed = gzip(&tar(SHOP));
    session.refuses(&format!("attach c {}", folder.write("cut.tgz", &packed[..packed.len() - 6])), &["tar archive"]);
    let mut bytes = zip(&[("a.xml", "<r/>")]);
    let directory = bytes.windows(4).position(|window| window == b"PK\x01\x02").unwrap();
    bytes[directory + 16] ^= 1;
    session.refuses(&format!("load c {}", folder.write("a.zip", bytes)), &["a.zip/a.xml", "checksum"]);
    session.run(&format!("load c {}", folder.write("no.tar", format!("<r>{}gustar mucho</r>", " ".repeat(253)))));
    assert_eq!(session.run("normalize-space(/r)")["value"], "gustar mucho");
    session.refuses(&format!("load c {}", folder.write("a.7z", b"7z\xBC\xAF\x27\x1C\0\x04")), &["7z archive"]);
}

#[test]
fn files_share_a_dtd_but_not_their_internal_subsets() {
    let plain = "<!DOCTYPE r SYSTEM 'r.dtd'><r>&e;</r>";
    let folder = folder_with(&[
        ("r.dtd", "<!ENTITY e 'outer'><!ATTLIST r k CDATA 'given'>"),
        ("a.xml", plain),
        ("b.xml", "<!DOCTYPE r SYSTEM 'r.dtd' [<!ENTITY e 'own'>]><r>&e;</r>"),
        ("c.xml", plain),
        ("sub/r.dtd", "<!ENTITY e 'inner'>"),
        ("sub/d.xml", plain),
    ]);
    let mut session = Session::new();
    session.run(&format!("attach c {}", folder.path("data")));
    assert_eq!(session.texts("/r"), ["outer", "own", "outer", "inner"]);
    assert_eq!(session.texts("/r/@k"), ["given"; 3]);
    folder.write("data/r.dtd", "<!ENTITY e 'new'>");
    assert_eq!(session.texts("/r"), ["new", "own", "new", "inner"]);
}

fn random_element(rng: &mut Rng, depth: u32, declarations: &str) -> String {
    let name = rng.choice(["a", "b", "b", "p:a"]).unwrap();
    let mut content = String::new();
    for _ in 0..if depth == 0 { 0 } else { rng.usize(1..4) } {
        let declarations = rng.choice(["", "", "", "", " xmlns=''", " xmlns='urn:p'"]).unwrap();
        content += &random_element(rng, depth - 1, declarations);
    }
    format!("<{name}{declarations} k='{}'>{content}{}</{name}>", rng.u8(..3), rng.u8(..3))
}

#[test]
fn a_query_gives_what_it_does_on_each_file_alone() {
    const QUERIES: [&str; 9] = [
        "//a",
        "//b[a]/@k",
        "//p:a[1]",
        "//p:*[b]",
        "//a except //p:a",
        "//Q{}b",
        "//*[namespace-uri() = 'urn:q']",
        "//b[not(.//a[@k = 1])][last()]",
        "/*[b = '1']//text()",
    ];
    for mut rng in cases(5) {
        let (folder, mut expected) = (Folder::new(), vec![Vec::new(); QUERIES.len()]);
        for number in 0..rng.usize(2..6) {
            let default = rng.choice(["", " xmlns='urn:p'", " xmlns='urn:q'"]).unwrap();
            let xml = random_element(&mut rng, 3, &format!(" xmlns:p='urn:p'{default}"));
            folder.write(&format!("d/{number}.xml"), &xml);
            let mut alone = folder.session(xml);
            for (query, places) in QUERIES.iter().zip(&mut expected) {
                let place = |node: &Value| format!("d/{number}.xml {} {}", node["id"], text(&node["text"]));
                places.extend(items(&alone.run(query)["nodes"]).iter().map(place));
            }
        }
        for verb in ["attach", "load"] {
            let script = format!("set limit 0\n{verb} c d\nanswer {}", QUERIES.join("\nanswer "));
            let said = folder.in_pieces(rng.usize(1..200), &["--json"], &script).json();
            assert_eq!(said.len(), 2 + QUERIES.len());
            for ((query, reply), expected) in QUERIES.iter().zip(&said[2..]).zip(&expected) {
                assert_eq!(&places(reply), expected, "{verb}, {query}");
            }
        }
    }
}

#[test]
fn many_files_keep_their_order_and_the_outline_is_their_union() {
    let (folder, mut session) = (Folder::new(), Session::new());
    let numbers: Vec<String> = (0..300).map(|number| format!("{number:03}")).collect();
    for number in &numbers {
        folder.write(&format!("d/{number}/f.xml"), format!("<r>{number}</r>"));
    }
    folder.write("d/z.xml.gz", gzip(b"<s xmlns='urn:s'><r/></s>"));
    for verb in ["attach", "load"] {
        session.run(&format!("set limit 0\n{verb} {verb} {}", folder.path("d")));
        assert_eq!(session.texts("/r"), numbers);
        let outline = session.run("outline");
        let paths: Vec<_> = items(&outline["paths"]).iter().map(|path| json!([path["path"], path["count"]])).collect();
        assert_eq!(json!(paths), json!([["/r", 300], ["/s", 1], ["/s/r", 1]]));
    }
}

#[test]
fn a_pipe_gives_one_pass() {
    let xml = format!("<r xmlns='urn:r'>{}</r>", format!("<n>{}</n>", "x".repeat(1000)).repeat(1500));
    let (folder, script) = (Folder::new(), "attach p -\ncount(//n)\ncount(//n)");
    let said = folder.program(BINARY, &["--json", "-e", script], xml.as_bytes()).json();
    assert_eq!(json!([said[1]["value"], said[1]["files_read"]]), json!([1500, 1]));
    assert!(text(&said[2]["error"]).contains("only one pass"), "{}", said[2]);

    // In small pieces, the root turns out to have a `z` only after its other children were taken for results.
    let arguments = ["XPLAIT_PIECE_BYTES=1", BINARY, "--json", "-e", "attach p -\n/r[not(z)]/n"];
    let said = folder.program("env", &arguments, b"<r><n/><n/><n/><z/></r>").json();
    assert!(text(&said[1]["error"]).contains("needs a second pass over standard input"), "{}", said[1]);
}

#[test]
#[cfg(unix)]
fn a_named_pipe_can_be_attached() {
    let folder = Folder::new();
    folder.write("d.gz", gzip(b"<r><n/><n/></r>"));
    let script = "mkfifo pipe; cat d.gz > pipe & exec \"$0\" -q --format text -e 'attach p pipe' -e 'count(//n)'";
    assert_eq!(folder.program("sh", &["-c", script, BINARY], b"").out, "2\n");
}

#[test]
fn several_arguments_stay_several_documents_with_a_warning() {
    let folder = folder_with(SHOP);
    let run = |query| folder.xplait(&["data/a.xml", "data/b.xml", "-q", "--format", "text", "-e", query]);
    let outcome = run("count(//n)");
    assert_eq!(outcome.out, "2\n");
    assert!(outcome.err.contains("Only data/b.xml") && outcome.err.contains("'data/*.xml'"), "{}", outcome.err);
    assert!(!run("count(doc('a')//n)").err.contains("Only"));
}

#[test]
fn a_hard_link_in_a_tar_archive_has_the_bytes_of_its_target() {
    let mut archive = tar::Builder::new(Vec::new());
    let mut header = tar::Header::new_gnu();
    header.set_size(8);
    archive.append_data(&mut header, "first.txt", &b"<r>1</r>"[..]).unwrap();
    header.set_size(0);
    header.set_entry_type(tar::EntryType::Link);
    archive.append_link(&mut header, "a.xml", "./first.txt").unwrap();
    archive.append_link(&mut header, "b.xml", "a.xml").unwrap();
    let folder = Folder::new();
    folder.write("d.tgz", gzip(&archive.into_inner().unwrap()));
    assert_eq!(places(&replies(&folder, "attach c d.tgz\n/r")[1]), ["d.tgz/a.xml 1 1", "d.tgz/b.xml 1 1"]);
}

#[test]
#[cfg(target_os = "linux")]
fn names_that_are_not_utf8_stay_apart_from_all_others() {
    let folder = folder_with(&[("é.xml", "<r>1</r>"), (r"\xE9.xml", "<r>2</r>")]);
    let latin1: &std::ffi::OsStr = std::os::unix::ffi::OsStrExt::from_bytes(b"data/\xe9.xml");
    std::fs::write(folder.root().join(latin1), "<r>3</r>").unwrap();
    let expected = [r"data/\\xE9.xml 1 2", r"data/\xE9.xml 1 3", "data/é.xml 1 1"];
    assert_eq!(places(&replies(&folder, "load c data\n/r")[1]), expected);
}

#[test]
#[cfg(unix)]
fn a_folder_that_cannot_be_read_fails_materialize_or_is_skipped() {
    let (folder, mut session) = (folder_with(SHOP), Session::new());
    session.run(&format!("attach c {}\nview v = //n\nmaterialize", folder.path("data")));
    // Not even the superuser can read a folder whose path is too long.
    let [deep, outer] = ["data/deep", "data/outer"].map(|name| folder.root().join(name));
    std::fs::create_dir(&deep).unwrap();
    for _ in 0..20 {
        std::fs::create_dir(&outer).unwrap();
        std::fs::rename(&deep, outer.join("d".repeat(250))).unwrap();
        std::fs::rename(&outer, &deep).unwrap();
    }
    session.refuses("materialize", &["cannot be listed"]);
    let reply = session.run(&format!("attach --skip-bad c {}\nanswer count(//n)", folder.path("data")));
    assert!(reply["value"] == 4 && reply["notes"].to_string().contains("Skipped 1 unreadable path"), "{reply}");
}

#[test]
fn each_answer_says_that_all_files_have_gone() {
    let (folder, mut session) = (folder_with(&[("a.xml", "<r/>")]), Session::new());
    session.run(&format!("attach c {}", folder.path("data")));
    std::fs::remove_file(folder.root().join("data/a.xml")).unwrap();
    for query in ["count(/r)", "answer /r"] {
        assert!(session.run(query)["notes"].to_string().contains("has no files now"));
    }
}

#[test]
fn a_view_of_a_loaded_collection_is_filled_at_once_and_is_not_exported() {
    let (folder, mut session) = (folder_with(SHOP), Session::new());
    assert_eq!(session.run(&format!("load c {}\nview v = //n", folder.path("data")))["count"], 4);
    assert_eq!(session.run("namespace")["default"], "each file's own");
    session.run("answer //n");
    for export in ["view v", "xquery"] {
        session.refuses(&format!("export {export} {}", folder.path("out")), &["v is a view of the collection c"]);
    }
}

#[test]
fn a_skipped_file_is_tried_again_once_its_dtd_is_there() {
    let folder = folder_with(&[("a.xml", "<r>a</r>"), ("b.xml", "<!DOCTYPE r SYSTEM 'r.dtd'><r>&e;</r>")]);
    let mut session = Session::new();
    assert_eq!(session.texts(&format!("attach --skip-bad c {}\n/r", folder.path("data"))), ["a"]);
    folder.write("data/r.dtd", "<!ENTITY e 'b'>");
    assert_eq!(session.texts("/r"), ["a", "b"]);
}

#[test]
#[cfg(unix)]
fn dtds_are_sought_where_a_link_to_the_folder_points_now() {
    let xml = "<!DOCTYPE r SYSTEM 'r.dtd'><r>&e;</r>";
    let folder = folder_with(&[("1/a.xml", "<r>1</r>"), ("2/a.xml", xml), ("2/r.dtd", "<!ENTITY e '2'>")]);
    let (link, mut session) = (folder.root().join("current"), Session::new());
    std::os::unix::fs::symlink("data/1", &link).unwrap();
    assert_eq!(session.texts(&format!("attach c {}\n/r", folder.path("current"))), ["1"]);
    std::fs::remove_file(&link).and_then(|()| std::os::unix::fs::symlink("data/2", &link)).unwrap();
    assert_eq!(session.texts("/r"), ["2"]);
}

#[test]
fn the_warning_of_load_is_not_repeated_right_below_it() {
    let folder = folder_with(&[("a.xml", "<r/>"), ("b.xml", "<r>")]);
    for format in ["table", "csv"] {
        let outcome = folder.xplait(&["-q", "--format", format, "-e", "load --skip-bad c data\n/r"]);
        assert_eq!((outcome.out + &outcome.err).matches("Skipped 1 bad file").count(), 1, "{format}");
    }
}
