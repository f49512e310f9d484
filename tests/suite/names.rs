//! A name means what its text means, in one version of one document.

use crate::support::{Folder, Session, items, strings, text};

/// A new session with `new` loaded as `d`, and the path of a file that holds the view `o` of `old`.
fn with_old_view(folder: &Folder, old: &str, definition: &str, new: &str) -> (Session, String) {
    let file = folder.path("o.xml");
    folder.session(old).run(&format!("view o = {definition}\nexport view o {file}"));
    (folder.session(new), file)
}

#[test]
fn the_current_version_answers_and_another_one_says_so() {
    let folder = Folder::new();
    let (mut session, file) = with_old_view(&folder, "<r><a>old</a></r>", "//a", "<r><a>new</a></r>");
    assert_eq!(session.texts(&format!("view n = //a\nimport view {file}\nunload d\nanswer //a")), ["new"]);
    for command in ["drop n\nanswer //a", "eval o", "eval doc('o')/o/a", "rewrite //a"] {
        let reply = session.run(command);
        assert!(
            strings(&reply["notes"]).iter().any(|note| note.contains("The view o comes from a different version")),
            "{reply}"
        );
    }
    assert_eq!(session.run("views")["definitions"][0]["outdated"], true);
}

#[test]
fn a_name_goes_where_its_text_goes() {
    let (folder, mut session) = (Folder::new(), Session::new());
    let [first, second] =
        ["A", "B"].map(|name| folder.write(name, format!("<r><a><b>{name}</b></a><c><b>c</b></c></r>")));
    assert_eq!(session.texts(&format!("view v = //a\nlet e = v/b\nload A {first}\nload B {second}\neval e")), ["A"]);
    assert!(text(&session.run("view w = v/b\nview v = //a")["message"]).contains("change with it: w"));
    assert_eq!([session.texts("e"), session.texts("unload B\nw")], [["B"]; 2]);
    assert_eq!(session.texts("use A\nview v = //c\ndrop v\ne"), ["c"]);
    session.refuses("view u = doc('v')/v/c", &["was dropped"]);
    assert_eq!(session.texts("let p = /r\nlet q = p/a\nlet p = q/b\np"), ["A"]);
}

#[test]
fn a_name_for_stored_results_reads_them() {
    let folder = Folder::new();
    let (mut session, file) = with_old_view(&folder, "<r><a>old</a></r>", "//a", "<r xmlns='u'><a>new</a></r>");
    assert_eq!(session.texts(&format!("import view {file}\nlet e = doc('o')/o/a\neval e")), ["old"]);
    assert_eq!(session.texts("o"), ["new"]);
}

#[test]
fn only_unprefixed_names_follow_the_default_namespace() {
    let (folder, mut session) = (Folder::new(), Session::new());
    let file = folder.write("n.xml", "<r xmlns='urn:d'><a><a xmlns=''>inner</a></a></r>");
    assert_eq!(session.texts(&format!("view v = //a/Q{{}}a\nload d {file}\ndoc('v')/v/Q{{}}a")), ["inner"]);

    let (mut session, file) = (folder.session("<r xmlns='urn:v1'><a n='1'>one</a></r>"), folder.path("p.xml"));
    session.run(&format!("view p = //Q{{urn:v1}}a\nkey k = //a by @n\nexport view p {file}\nimport view {file}"));
    let second = folder.write("2.xml", "<r xmlns='urn:v2'><a n='1'>two</a><a xmlns='urn:v1'>stays</a></r>");
    assert_eq!(session.texts(&format!("load d {second}\np")), ["stays"]);
    let listed = session.run(&format!("import view {file}\nviews"));
    let keys: Vec<_> = items(&listed["definitions"]).iter().filter(|row| row["kind"] == "key").collect();
    assert!(keys.len() == 1 && keys[0]["definition"] == "//a by @n", "{listed}");
}

#[test]
fn a_view_whose_prefix_is_gone_says_so_until_it_is_bound_again() {
    let folder = Folder::new();
    let mut session = folder.session("<r xmlns:p='u'><p:a/></r>");
    let reloaded =
        session.run(&format!("view v = //p:a\nload d {}", folder.write("e.xml", "<r><a xmlns='u'>x</a></r>")));
    assert!(strings(&reloaded["notes"])[0].contains("cannot be used"), "{reloaded}");
    session.refuses("v", &["definition of v", "`p` is not bound"]);
    assert_eq!(session.texts("namespace p = u\nunload d\nanswer //p:a"), ["x"]);
}

#[test]
fn each_document_has_its_own_keys() {
    let folder = Folder::new();
    let mut session = folder.session("<r><a n='1'/></r>");
    session
        .run(&format!("key k = //a by @n\nload e {}\nkey k = //b by @n", folder.write("e.xml", "<r><b n='1'/></r>")));
    assert_eq!(items(&session.run("views")["definitions"]).len(), 2);
    assert_eq!(session.run("drop k\nviews")["definitions"][0]["document"], "d");
}

#[test]
fn a_load_that_takes_the_name_of_another_file_says_so() {
    let (folder, mut session) = (Folder::new(), Session::new());
    let [north, south] = ["north/shed.xml", "south/shed.xml"].map(|file| folder.write(file, "<r/>"));
    assert!(strings(&session.run(&format!("load {north}\nload {south}"))["notes"])[0].contains("north"));
}

#[test]
fn names_nest_only_so_deep() {
    let mut session = Session::new();
    session.run(&format!("let e = //a\n{}", "let e = e\n".repeat(1000)));
    session.refuses("show e", &["nesting of names"]);
}

#[test]
fn the_document_of_a_view_means_the_same_in_a_pattern_and_inside_a_function() {
    let mut session = Folder::new().session("<r><a x='1'>1<a>2</a><b>3</b></a></r>");
    session.run("view v = //a");
    for (path, count) in [("//a", 2), ("//b", 1), ("/v/a", 2), ("/Q{}v/a/b", 1), ("//@x", 1), ("/v//./b", 1)] {
        assert_eq!(session.run(&format!("doc('v'){path}"))["count"], count, "{path}");
        assert_eq!(session.run(&format!("count(doc('v'){path})"))["value"], count, "{path}");
    }
    session.run("view w = //@x");
    for path in ["/w/@x", "/w//@x", "//@x"] {
        assert_eq!(session.texts(&format!("doc('w'){path}")), ["1"], "{path}");
        assert_eq!(session.run(&format!("count(doc('w'){path})"))["value"], 1, "{path}");
    }
    assert_eq!(session.run("count(doc('v')/v/a | doc('v')/v/b)")["value"], 2);
    session.refuses("doc('v')/v/b", &["must go through its results"]);
    for path in ["/Q{urn:x}v/a", "/v"] {
        session.refuses(&format!("doc('v'){path}"), &["must go through its results"]);
        session.refuses(&format!("count(doc('v'){path})"), &["must go through its results"]);
    }
}
