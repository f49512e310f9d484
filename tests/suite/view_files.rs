//! `export view` and `import view`.

use crate::support::{Folder, Session, ids, strings, utf16};

pub const DOCUMENT: &str =
    "<r xmlns='urn:d' xmlns:p='urn:p'><a p:k='1&#10;\"'>x&#13;&lt;<a p:k='2'><p:b>é</p:b><c xmlns=''/></a></a></r>";

/// A file of format version 1, as it was first released. It must stay readable.
pub const VERSION_1: &str = include_str!("../fixtures/view-version-1.xml");

const VERSION_2: &str = include_str!("../fixtures/view-version-2.xml");

/// `//@z` of `ATTRIBUTES`, as an earlier xplait exported it from a store: at `2.1`, where `2.3` is right.
const LOW_OFFSET: &str = include_str!("../fixtures/view-version-2-low-offset.xml");
const ATTRIBUTES: &str = "<r><a x='1' y='2' z='4'/></r>";

fn ways_to_save(file: &str) -> [Vec<u8>; 3] {
    [file.into(), file.replace('\n', "\r\n").into(), utf16(&format!("\u{FEFF}{file}"), u16::to_le_bytes)]
}

fn exported(folder: &Folder, document: &str, name: &str, definition: &str) -> String {
    let path = folder.path(&format!("{name}.xml"));
    folder.session(document).run(&format!("view {name} = {definition}\nexport view {name} {path}"));
    path
}

#[test]
fn a_version_1_file_opens_whole_however_it_was_saved() {
    let folder = Folder::new();
    for bytes in ways_to_save(VERSION_1) {
        let mut session = Session::new();
        assert_eq!(session.run(&format!("import view {}", folder.write("my view.xml", bytes)))["count"], 2);
        assert_eq!(session.texts("answer //a"), ["x\r<é", "é"]);
        assert_eq!(session.texts("answer //a/@p:k"), ["1\n\"", "2"]);
        assert_eq!(ids(&session.run("answer //a//Q{}c")), [5]);
        assert_eq!(session.run("views")["definitions"][1]["definition"], "//a by @p:k");
    }
}

#[test]
fn a_version_1_file_matches_its_document_and_intersects_with_new_views_of_it() {
    let folder = Folder::new();
    let (old, new) = (folder.write("old.xml", VERSION_1), exported(&folder, DOCUMENT, "w", "//*[@p:k > 1]"));
    let mut session = Session::new();
    session.run(&format!("import view {old}\nimport view {new}"));
    let reply = session.run("eval v & w");
    assert_eq!((ids(&reply), &reply["source"]), (vec![3], &"views".into()));
    session.refuses("answer //a/text()", &["format 1"]);
    session.refuses("eval doc('v')/v/a/text()", &["format 1"]);
    assert_eq!(folder.session(DOCUMENT).run(&format!("import view {old}\nanswer //a[@p:k > 1]"))["source"], "views");
}

#[test]
fn a_version_2_file_opens_whole_however_it_was_saved() {
    let folder = Folder::new();
    for bytes in ways_to_save(VERSION_2) {
        let mut session = Session::new();
        assert_eq!(session.run(&format!("import view {}", folder.write("my view.xml", bytes)))["count"], 6);
        assert_eq!(session.texts("answer /r/@n | /r/text() | //p:b/node()"), ["1", "x\r", "é", "c", "f", "y"]);
        assert_eq!(session.run("answer name(//p:b)")["value"], "p:b");
        assert_eq!(session.run("check --outline //p:b <= /r/a/*")["holds"], true);
    }
}

#[test]
fn an_imported_view_exports_as_the_same_file() {
    let folder = Folder::new();
    for definition in ["//a", "//@p:k", "//nothing", "//a[p:b=\"é\"] & /r//a", "//text() | //@*", "/ | //a/text()"] {
        let path = exported(&folder, DOCUMENT, "v", definition);
        Session::new().run(&format!("import view {path}\nexport view v {}", folder.path("again.xml")));
        assert_eq!(folder.read("again.xml"), folder.read("v.xml"));
    }
}

#[test]
fn views_of_different_documents_are_never_intersected() {
    let folder = Folder::new();
    let [old, new] = ["old", "new"].map(|text| format!("<r><a><x/><y/><b>{text}</b></a></r>"));
    let files = [(&old, "v1", "//a[x]/b"), (&new, "v2", "//a[y]/b"), (&new, "v3", "//a[x]/b")]
        .map(|(xml, name, view)| exported(&folder, xml, name, view));
    let mut session = Session::new();
    session.run(&format!("import view {}\nimport view {}", files[0], files[1]));
    session.refuses("answer //a[x][y]/b", &["different versions", "never intersected"]);
    session.refuses("doc(\"v1\")/v1/b & doc(\"v2\")/v2/b", &["different versions"]);
    assert_eq!(session.texts(&format!("import view {}\nanswer //a[x][y]/b", files[2])), ["new"]);
    let reply = folder.session(&new).run(&format!("import view {}\nanswer //a[x]/b", files[0]));
    assert!(reply["source"] == "document" && strings(&reply["notes"])[0].contains("different version"), "{reply}");
}

#[test]
fn one_document_under_two_names_is_still_one() {
    let folder = Folder::new();
    let path = exported(&folder, "<r><a><x/><y/><b>1</b></a></r>", "v1", "//a[x]/b");
    let mut session = Session::new();
    session.run(&format!("load other {}\nimport view {path}\nview v2 = //a[y]/b\nunload other", folder.path("d.xml")));
    assert_eq!(session.texts("answer //a[x][y]/b"), ["1"]);
}

#[test]
fn damaged_and_newer_files_are_refused() {
    let folder = Folder::new();
    let damages = [
        (VERSION_1.replace("xplait:version=\"1\"", "xplait:version=\"3\""), "newer"),
        (VERSION_1.replace('é', "e"), "damaged"),
        (VERSION_1.replace("xplait:id=\"4\"", "xplait:id=\"9\""), "damaged"),
        (VERSION_1.replace("definition=\"//a\"", "definition=\"/r/a\""), "damaged"),
        (VERSION_1[..VERSION_1.len() - 5].to_owned(), "ends too early"),
        (DOCUMENT.to_owned(), "not a view file"),
    ];
    for (content, cause) in damages {
        Session::new().refuses(&format!("import view {}", folder.write("v.xml", content)), &["v.xml", cause]);
    }
}

#[test]
fn whatever_is_exported_can_be_imported() {
    let folder = Folder::new();
    let many = |count, part: fn(usize) -> String| (0..count).map(part).collect::<String>();
    let crowded = format!("<r><a{}/></r>", many(10_000, |number| format!(" a{number}=''")));
    let declaring = format!("<a{} p0:k=''/>", many(1_000, |number| format!(" xmlns:p{number}='u{number}'")));
    let deep = format!("<a>{}{}</a>", "<b>".repeat(99_999), "</b>".repeat(99_999));
    let scattered = format!("<a>{}</a>", many(1_001, |number| format!("<b xmlns:p='u{number}' p:k=''/>")));
    let cases = [
        (scattered.as_str(), "views"),
        ("<a/>", "namespace x = http://www.w3.org/XML/1998/namespace"),
        ("<a/>", "namespace x = http://www.w3.org/2000/xmlns/"),
        ("<a/>", "namespace x = urn:xplait:view\nkey k = //x:b by @x:n"),
        ("<a xmlns:xplait='u' xplait:id='7'/>", "views"),
        ("<r xmlns:xplait='{u}'><a><xplait:b/></a></r>", "key k = //a by xplait:b"),
        (&crowded, "views"),
        (&declaring, "namespace extra = u"),
        (&deep, "views"),
    ];
    for (document, commands) in cases {
        let path = folder.path("v.xml");
        folder.session(document).run(&format!("{commands}\nview v = //a\nexport view v {path}"));
        assert_eq!(Session::new().run(&format!("import view {path}"))["count"], 1, "{commands}");
    }
    let reply = folder
        .session("<a><b xmlns='urn:xplait:view'/></a>")
        .try_run(&format!("view v = //a\nexport view v {}", folder.path("no.xml")));
    assert!(reply["error"].to_string().contains("itself a view file"), "{reply}");
}

#[test]
fn a_stored_attribute_is_the_same_node_as_its_copy_in_a_view_file() {
    let (folder, mut session) = (Folder::new(), Session::new());
    let all = exported(&folder, ATTRIBUTES, "all", "//a");
    session.run(&format!("attach D {}\nview z = //@z\nmaterialize\nimport view {all}", folder.path("d.xml")));
    let reply = session.run("answer sum(//a/@* | //@z)");
    assert!(reply["value"] == 7 && reply["source"] == "views", "{reply}");
    let y = exported(&folder, ATTRIBUTES, "y", "//@y");
    assert_eq!(session.texts(&format!("import view {y}\neval z | y")), ["2", "4"]);
}

#[test]
fn a_stored_attribute_is_exported_with_its_position_in_the_document() {
    let folder = Folder::new();
    folder.write("d.xml", "<r p='0' z='9'>t<a x='1' y='2' z='4' w='5'><b z='6'/></a><a y='7' z='8'/></r>");
    for (view, expected) in
        [("//@z", "1.2 2.3 3.1 4.2"), ("//@x | //@w | //b/@z", "2.1 2.4 3.1"), ("/r/a/@y", "2.2 4.1")]
    {
        for piece_bytes in [1, 10_000] {
            folder.in_pieces(
                piece_bytes,
                &[],
                &format!("attach d d.xml\nview v = {view}\nmaterialize\nexport view v v.xml"),
            );
            let file = folder.read("v.xml");
            let positions: Vec<&str> = file.split("xplait:at=\"").skip(1).map(|rest| &rest[..3]).collect();
            assert_eq!(positions.join(" "), expected, "{view}");
        }
    }
}

#[test]
fn an_attribute_with_too_low_an_offset_in_its_file_still_counts_once() {
    let folder = Folder::new();
    let (z, all) = (folder.write("z.xml", LOW_OFFSET), exported(&folder, ATTRIBUTES, "all", "//a"));
    let mut session = Session::new();
    session.run(&format!("import view {z}\nimport view {all}"));
    assert_eq!(session.run("answer sum(//a/@* | //@z)")["value"], 7);
    assert_eq!(session.texts("eval z | all/@*"), ["1", "2", "4"]);
    assert_eq!(session.texts("eval all/@* except z"), ["1", "2"]);
    assert_eq!(session.run("eval count(z | all | all/@*)")["value"], 4);
    assert_eq!(
        folder.session(ATTRIBUTES).texts(&format!("import view {z}\neval doc('z')/z//@z | //@*")),
        ["1", "2", "4"]
    );
}
