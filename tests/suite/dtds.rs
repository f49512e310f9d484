//! What a DTD adds to a document, and which files are read for it.

use crate::archives::gzip;
use crate::support::{BINARY, Folder, Session, latin1, strings};

fn texts(xml: &str, query: &str) -> Vec<String> {
    Folder::new().session(xml).texts(query)
}

#[test]
fn attributes_get_their_defaults() {
    let doctype = r#"<!DOCTYPE r [<!ENTITY e "a&#10;b"><!ENTITY % p '<!ATTLIST t via CDATA "p">'>%p;
        <!ATTLIST t s CDATA "x" s CDATA "later" f CDATA #FIXED '&e;"&lt;&#10;' i CDATA #IMPLIED k ( one | two ) ' one '>
        <!ATTLIST t i CDATA "later"><!ENTITY inner "<t/>">]>"#;
    let mut session = Folder::new().session(format!("{doctype}<r><t/><t s='own' ></t>&inner;</r>"));
    assert_eq!(session.texts("//t/@s"), ["x", "own", "x"]);
    assert_eq!(session.texts("/r/t[1]/@*"), ["p", "x", "a b\"<\n", "one"]);
    assert_eq!(session.run("//t[@s=\"x\"]")["count"], 2);
}

#[test]
fn a_default_may_declare_a_namespace() {
    let xml = "<!DOCTYPE r [<!ATTLIST r xmlns CDATA #FIXED 'urn:d' xmlns:p CDATA 'urn:p'><!ATTLIST p:a p:k CDATA '1'>]><r><p:a/></r>";
    assert_eq!(texts(xml, "/Q{urn:d}r/Q{urn:p}a/@Q{urn:p}k"), ["1"]);
    assert_eq!(texts(xml, "/r/p:a/@p:k"), ["1"]);
}

#[test]
fn values_are_normalized_by_their_type() {
    let doctype =
        "<!DOCTYPE r [<!ENTITY n '&#13;&#10;'><!ATTLIST r t NMTOKENS #IMPLIED i ID #IMPLIED c CDATA #IMPLIED>]>";
    let xml = format!("{doctype}<r t='  a \n b&#32; c&#9;&n;' i=' x ' c=' a  b ' u='a&n;b'/>");
    assert_eq!(texts(&xml, "/r/@*"), ["a b c\t", "x", " a  b ", "a  b"]);
}

#[test]
fn an_entity_keeps_its_characters() {
    let doctype = "<!DOCTYPE r [<!-->x--><!ENTITY gt2 '>'><!ENTITY b ']]'><!ENTITY none ''>\
        <!ENTITY c '<![CDATA[a&#13;&#10;]]>&#13;'><!ENTITY t '<t k=\"&#13;&#10;\"/>'>]>";
    assert_eq!(texts(&format!("{doctype}<r>]]&gt2; &b;> ]]&none;> &c;</r>"), "/r"), ["]]> ]]> ]]> a\r\n\r"]);
    assert_eq!(texts(&format!("{doctype}<r>&t;</r>"), "//@k"), ["  "]);
}

#[test]
fn defaults_after_an_unread_parameter_entity_are_left_out_with_a_note() {
    let doctype =
        "<!DOCTYPE r [<!ATTLIST r a CDATA '1'><!ENTITY % p SYSTEM 'absent.ent'>%p;<!ATTLIST r b CDATA '2'>]><r/>";
    assert_eq!(texts(doctype, "//@*"), ["1"]);
    assert_eq!(texts(&format!("<?xml version='1.0' standalone='yes'?>{doctype}"), "//@*"), ["1", "2"]);
    let folder = Folder::new();
    let reply = Session::new().run(&format!("load d {}", folder.write("d.xml", doctype)));
    assert!(strings(&reply["notes"])[1].contains("%p;"), "{reply}");
}

#[test]
fn a_dtd_elsewhere_is_read_once_its_folder_is_allowed() {
    let (folder, mut session) = (Folder::new(), Session::new());
    folder.write("dtd/x.dtd", "<!ATTLIST r k CDATA 'default'><!ENTITY e 'text'>");
    let load = format!("load d {}", folder.write("main/d.xml", "<!DOCTYPE r SYSTEM '../dtd/x.dtd'><r/>"));
    let reply = session.run(&load);
    assert!(
        ["../dtd/x.dtd", "missing", "--allow"].iter().all(|word| strings(&reply["notes"])[0].contains(word)),
        "{reply}"
    );
    let with_entity = folder.write("main/e.xml", "<!DOCTYPE r SYSTEM '../dtd/x.dtd'><r>&e;</r>");
    session.refuses(&format!("load d {with_entity}"), &["&e;", "--allow"]);
    session.run(&format!("set allow {}", folder.path("dtd")));
    assert!(strings(&session.run(&load)["notes"]).is_empty());
    session.refuses(&format!("set allow {}", folder.path("absent")), &["absent"]);
    session.refuses(&format!("set allow {with_entity}"), &["not a folder"]);
    assert_eq!(session.texts(&format!("{load}\n//@k")), ["default"]);
    assert!(session.texts(&format!("set allow off\n{load}\n//@k")).is_empty());
    let piped = |flags: &[&str]| {
        let arguments = [flags, &["--format", "text", "-", "-e", "//@k"]].concat();
        folder.program(BINARY, &arguments, b"<!DOCTYPE r SYSTEM 'dtd/x.dtd'><r/>").out
    };
    assert_eq!([piped(&[]), piped(&["--allow", "main", "--allow", "dtd"])], ["", "default\n"]);
}

#[test]
fn a_saved_script_allows_the_same_folder_from_anywhere() {
    let folder = Folder::new();
    folder.write("book/one.xml", "1");
    folder.write("book/d.xml", "<!DOCTYPE r [<!ENTITY e SYSTEM 'one.xml'>]><r>&e;</r>");
    for script in ["book/s.xp", "s.xp"] {
        assert_eq!(folder.xplait(&["-e", &format!("set allow book\nload book/d.xml\n/r\nsave {script}")]).status, 0);
        assert_eq!(folder.xplait(&["--format", "text", script]).out, "1\n", "{}", folder.read(script));
    }
}

#[test]
#[cfg(unix)]
fn a_dtd_may_be_named_by_a_file_uri() {
    let folder = Folder::new();
    folder.write("a b.dtd", "<!ATTLIST r k CDATA 'default'>");
    for start in ["file:", "file://", "FILE://localhost", ""] {
        let xml = format!("<!DOCTYPE r SYSTEM '{start}{}/a%20b.dtd'><r/>", folder.root().display());
        assert_eq!(folder.session(xml).texts("//@k"), ["default"], "{start}");
    }
}

#[test]
fn chapters_are_read_only_from_an_allowed_folder() {
    let (folder, mut session) = (Folder::new(), Session::new());
    folder.write("book/one.xml", latin1("<?xml encoding='ISO-8859-1'?><c>é\r\n&two;</c>"));
    folder.write("book/sub/two.xml", gzip(b"<c>2</c>"));
    folder.write("book/broken.xml", "<c>\n  <a></c>");
    folder.write("book/open.xml", "<c>");
    folder.write("book-secret/s.xml", "secret");
    let load = |system: &str| {
        let doctype = format!(
            "<!DOCTYPE b [<!ENTITY one SYSTEM '{system}'><!ENTITY two SYSTEM 'sub/two.xml'><!ATTLIST c k CDATA 'x'>]>"
        );
        format!("load d {}", folder.write("book/b.xml", format!("{doctype}<b>&one;</b>")))
    };
    session.refuses(&load("one.xml"), &["&one;", "one.xml", "--allow"]);
    session.run(&format!("set allow {}", folder.path("book")));
    assert_eq!(session.texts(&format!("{}\n//c[@k]", load("one.xml"))), ["é\n2", "2"]);
    session.refuses(&load("broken.xml"), &["broken.xml, line 2, column 6", "</a>"]);
    session.refuses(&load("open.xml"), &["&one;", "not balanced"]);
    session.refuses(&load("../book-secret/s.xml"), &["not in an allowed folder"]);
    session.refuses(&load("sub/%2e%2e/%2e%2e/book-secret/s.xml"), &["not in an allowed folder"]);
    session.refuses(&load("http://book.invalid/one.xml"), &["remote"]);
    session.refuses(&load("sub"), &["not a file"]);
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink("../book-secret", folder.root().join("book/link")).unwrap();
        session.refuses(&load("link/s.xml"), &["not in an allowed folder"]);
    }
}

#[test]
fn defaults_and_external_entities_count_towards_the_entity_limit() {
    let (folder, mut session) = (Folder::new(), Session::new());
    let large = "x".repeat(100_000);
    folder.write("large.txt", &large);
    session.run(&format!("set allow {}", folder.path("")));
    for (declaration, part) in
        [(format!("<!ATTLIST t k CDATA '{large}'>"), "<t/>"), ("<!ENTITY e SYSTEM 'large.txt'>".to_owned(), "&e;")]
    {
        let load = |count| {
            format!(
                "load d {}",
                folder.write("d.xml", format!("<!DOCTYPE r [{declaration}]><r>{}</r>", part.repeat(count)))
            )
        };
        session.run(&load(100));
        session.refuses(&load(200), &["entity expansion", "limit"]);
    }
}

#[test]
fn an_include_is_not_followed_and_a_note_says_so() {
    let folder = Folder::new();
    let xml = "<r xmlns:x='http://www.w3.org/2001/XInclude'><x:include href='a.xml'/></r>";
    let reply = Session::new().run(&format!("load d {}", folder.write("d.xml", xml)));
    assert!(reply["elements"] == 2 && strings(&reply["notes"])[0].contains("not followed"), "{reply}");
}
