//! The XML that people really have.

use crate::support::{Folder, Session, latin1, strings, text, utf16};

#[track_caller]
fn refused(xml: impl AsRef<[u8]>, words: &[&str]) {
    let folder = Folder::new();
    Session::new().refuses(&format!("load d {}", folder.write("bad.xml", xml)), words);
}

#[test]
fn encodings_and_line_ends_give_the_same_document() {
    let declared =
        |encoding: &str| format!("<?xml version=\"1.0\"\nencoding='{encoding}'?>\n<café k='a\nb'>é\n&amp;ü</café>\n");
    let latin = |encoding| latin1(&declared(encoding));
    let variants = [
        format!("\u{FEFF}{}", declared("UTF-8")).into(),
        declared("utf-8").replace('\n', "\r\n").into(),
        declared("UTF-8").replace('\n', "\r").into(),
        declared("utf-16").into(),
        utf16(&format!("\u{FEFF}{}", declared("UTF-16")), u16::to_le_bytes),
        utf16(&format!("\u{FEFF}{}", declared("UTF-8")), u16::to_be_bytes),
        utf16(&declared("UTF-16LE"), u16::to_le_bytes),
        latin("ISO-8859-1"),
        latin("windows-1252"),
        latin("ISO-8859-15"),
    ];
    for bytes in variants {
        assert_eq!(Folder::new().session(&bytes).texts("/café & /café[@k=\"a b\"]"), ["é\n&ü"], "{bytes:?}");
    }
    let legacy = |encoding: &str, bytes: &[u8]| {
        [format!("<?xml version='1.0' encoding='{encoding}'?><r>").as_bytes(), bytes, b"</r>"].concat()
    };
    for (encoding, bytes, expected) in [
        ("Shift_JIS", &b"\x93\xfa"[..], "日"),
        ("KOI8-R", b"\xd1", "я"),
        ("cp1252", b"\x80", "€"),
        ("latin1", b"\x80", "\u{80}"),
        ("Latin-9", b"\xa4", "€"),
        ("latin7", b"\xc0", "Ą"),
    ] {
        assert_eq!(Folder::new().session(legacy(encoding, bytes)).texts("/r"), [expected]);
    }
}

#[test]
fn bytes_that_contradict_the_encoding_are_refused_with_their_place() {
    refused(b"<r>\r\n ab\xe9</r>", &["bad.xml", "line 2, column 4", "not valid UTF-8"]);
    refused(b"<?xml version='1.0' encoding='US-ASCII'?>\n<r>\xe9</r>", &["line 2, column 4", "US-ASCII"]);
    refused([&utf16("\u{FEFF}<r>", u16::to_le_bytes)[..], b"\x00\xd8<\x00"].concat(), &["line 1, column 4", "UTF-16"]);
    refused("<?xml version='1.0' encoding='EBCDIC-9'?><r/>", &["EBCDIC-9", "not supported"]);
}

#[test]
fn a_declared_encoding_holds_even_if_the_bytes_are_utf8_too() {
    let (folder, mut session) = (Folder::new(), Session::new());
    for (text, expected, notes) in [(&b"\xcd\xb3"[..], "Ні", 1), (b"\xcd\xb3 \xcd", "Ні Н", 0), (b"no", "no", 0)] {
        let xml = [b"<?xml version='1.0' encoding='windows-1251'?><r>", text, b"</r>"].concat();
        let reply = session.run(&format!("load d {}", folder.write("d.xml", xml)));
        assert_eq!(strings(&reply["notes"]).iter().filter(|note| note.contains("windows-1251")).count(), notes);
        assert_eq!(session.texts("/r"), [expected]);
    }
}

#[test]
fn names_with_xml_in_them_mean_what_they_say() {
    let xml = r#"<r xmlns:p="u" p:xmlns="v"><a p:xml--0xmlns="w"/><xml:a>1</xml:a><xml--1a>2</xml--1a></r>"#;
    let folder = Folder::new();
    let mut session = folder.session(xml);
    assert_eq!(session.texts("/Q{}r[Q{}a/@p:xml--0xmlns]/@p:xmlns"), ["v"]);
    assert_eq!([session.texts("//xml:a"), session.texts("//xml--1a")], [["1"], ["2"]]);
    assert_eq!(folder.xplait(&["d.xml", "--format", "xml", "-e", "/r"]).out.trim_end(), xml);
    refused("<xml:a></xml--1a>", &["</xml:a>", "</xml--1a>"]);
}

#[test]
fn a_forbidden_character_is_named_with_the_cause() {
    refused("<?xml version='1.1'?><r>&#x1b;</r>", &["column 25", "U+001B", "XML 1.0"]);
    refused("<r>&#55356;&#57137;</r>", &["column 4", "U+D83C", "surrogate"]);
    refused("<r k='a&#55356;'/>", &["column 8", "U+D83C", "surrogate"]);
    refused("<!DOCTYPE r [<!ENTITY e '&#0;'>]><r/>", &["U+0000"]);
    refused("<r>\n<a/>text\u{1}</r>", &["line 2, column 9", "U+0001"]);
    refused("<r>text\u{FFFE}</r>", &["column 8", "U+FFFE"]);
    refused("<r>&#99999999999;</r>", &["beyond Unicode"]);
}

#[test]
fn what_is_almost_xml_is_refused() {
    refused("<!DOCTYPE r [<!ENTITY e ''>]><r/>&e;", &["after the root element"]);
    refused("<r xmlns:p=''/>", &["column 4", "`p`", "empty"]);
    refused("<r xmlns='a' xmlns='b'/>", &["twice"]);
    refused("<r :a=''/>", &["colon"]);
    refused("<r>a]]>b</r>", &["column 5", "]]>"]);
    for declaration in
        ["version='2.0'", "version='1.0'encoding='UTF-8'", "version='1.0' standalone='YES'", "version='1.0' x='y'"]
    {
        refused(format!("<?xml {declaration}?><r/>"), &["XML declaration is malformed"]);
    }
}

#[test]
fn an_absent_or_remote_dtd_is_passed_over() {
    for (doctype, reason) in
        [("SYSTEM 'absent.dtd'", "not found"), ("PUBLIC '-//X//EN' 'http://dtd.invalid/r.dtd'", "remote")]
    {
        let file = Folder::new();
        let reply =
            Session::new().run(&format!("load d {}", file.write("d.xml", format!("<!DOCTYPE r {doctype}><r/>"))));
        assert!(reply["elements"] == 1 && strings(&reply["notes"])[0].contains(reason), "{reply}");
        refused(format!("<!DOCTYPE r {doctype}>\n<r>&nbsp;</r>"), &["line 2, column 4", "&nbsp;", ".dtd", reason]);
    }
}

#[test]
fn entities_come_from_the_dtd_beside_the_file() {
    let folder = Folder::new();
    folder.write("dtd/main.dtd", "<!ENTITY % more SYSTEM 'more one.ent'>%more;<!ENTITY who 'overridden'><!ENTITY % on 'INCLUDE'>\n<![%on;[<!ENTITY in '%part;!'>]]><![IGNORE[<![x[]]><!ENTITY out 'no'>]]><!ENTITY out 'yes'><!ATTLIST r d CDATA 'a>b'>");
    folder.write(
        "dtd/more one.ent",
        b"<?xml encoding='ISO-8859-1'?><!-- it's > --><!ENTITY uuml '\xfc'><!ENTITY % part 'pa&#114;t'>",
    );
    let doctype = r#"<!DOCTYPE r SYSTEM "dtd/main.dtd" [<!ENTITY who 'M&uuml;ller > "X"'><!ENTITY % p "<!ENTITY tag '<b>&#38;who;</b>'>">%p;<!ENTITY less "&#38;#60;">]>"#;
    let mut session =
        folder.session(format!("{doctype}<r k=\"&who;\">&tag;&in;&out;&less;<![CDATA[&who;]]><!-- &none; --></r>"));
    assert_eq!(session.texts("/r"), ["Müller > \"X\"part!yes<&who;"]);
    assert_eq!([session.texts("/r/b"), session.texts("/r/@k")], [["Müller > \"X\""]; 2]);
    assert_eq!(session.texts("/r/@d"), ["a>b"]);
}

#[test]
fn entities_that_cannot_be_read_are_errors_that_name_them() {
    let (folder, mut session) = (Folder::new(), Session::new());
    folder.write("outside.dtd", "<!ENTITY e 'secret'>");
    folder.write("in/r.dtd", "<!ENTITY ext SYSTEM 'part.xml'>");
    folder.write("in/part.xml", "secret");
    let mut load = |doctype: &str, body: &str, words: &[&str]| {
        session.refuses(
            &format!("load d {}", folder.write("in/d.xml", format!("<!DOCTYPE r {doctype}>\n<r>{body}</r>"))),
            words,
        )
    };
    load("SYSTEM '../outside.dtd'", "&e;", &["&e;", "outside.dtd", "outside the document's folder"]);
    load("SYSTEM 'r.dtd'", "&ext;", &["&ext;", "r.dtd", "external"]);
    load("SYSTEM 'r.dtd'", "&other;", &["&other;", "r.dtd"]);
    load("[<!ENTITY a '&b;'><!ENTITY b '&a;'>]", "&a;", &["refers to itself"]);
    load("[<!ENTITY a '</r><r>'>]", "&a;", &["&a;", "not balanced"]);
    load("[<!ENTITY a 'a long\nreplacement'>]", "&a;&a;</x>", &["line 3, column 10", "</x>"]);
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink("../outside.dtd", folder.root().join("in/link.dtd")).unwrap();
        load("SYSTEM 'link.dtd'", "&e;", &["outside the document's folder"]);
    }
}

#[test]
fn names_are_matched_by_namespace_and_not_by_prefix() {
    let folder = Folder::new();
    let mut session = folder.session("<r xmlns='urn:d' xmlns:a='urn:x'><e a:k='1' xml:lang='en'>1</e><a:e>2</a:e><b:e xmlns:b='urn:x'>3</b:e><e xmlns=''>4</e><e xmlns='urn:y'>5</e></r>");
    session.run("namespace y = urn:y");
    for (query, expected) in [
        ("//e", &["1"][..]),
        ("//a:e", &["2", "3"]),
        ("//b:e", &["2", "3"]),
        ("//Q{}e", &["4"]),
        ("/r/y:e", &["5"]),
        ("//e[@b:k]/@xml:lang", &["en"]),
    ] {
        assert_eq!(session.texts(query), expected, "{query}");
    }
    assert_eq!(session.run("check //a:e == //b:e")["holds"], true);
    session.refuses("//c:e", &["prefix `c`"]);
    let witness = session.run("check /r[@a:k]/a:e/Q{}e <= /r/e//Q{}e")["witness"].take();
    assert_eq!(
        text(&witness["xml"]),
        r#"<r xmlns="urn:d" a:k="" xmlns:a="urn:x"><e xmlns="urn:x"><e xmlns=""/></e></r>"#
    );
}

#[test]
fn text_is_the_string_value() {
    let long = "x".repeat(12_000_000);
    let folder = Folder::new();
    let mut session =
        folder.session(format!("<r><a>one<!-- no --> t<b>w</b>o<?pi no?><![CDATA[ <3]]></a><c>{long}</c></r>"));
    assert_eq!(session.texts("/r[a=\"one two <3\"]/a"), ["one two <3"]);
    assert!(session.texts("//c") == [long]);
    assert!(folder.xplait(&["d.xml", "-e", "//c"]).out.len() < 2000);
}

#[test]
fn an_empty_result_names_the_step_and_a_near_miss() {
    let folder = Folder::new();
    let mut session = folder
        .session("<shop xmlns:p='urn:p'><item id='1'><Name> Lamp </Name><kind>Desk</kind><p:price/></item><item><sold/></item></shop>");
    let hints = [
        ("//itme/kind", "`//itme` matches nothing; did you mean `item`?"),
        ("//item/name", "did you mean `Name`? Letter case matters."),
        ("//item[price]", "did you mean `p:price`, which is in the namespace urn:p?"),
        ("//item/id", "did you mean `@id`?"),
        ("/shop/kind", "try `//kind`"),
        ("//item[Name=\"Lamp\"]", "\" Lamp \" differs only in white space"),
        ("//item[kind=\"desk\"]", "\"Desk\" differs in letter case"),
        ("//item[kind][sold]", "`[sold]` holds for some nodes, but for none"),
        ("//item & //kind", "no node is in all of them"),
    ];
    for (query, hint) in hints {
        let reply = session.run(query);
        assert!(reply["count"] == 0 && text(&reply["hint"]).contains(hint), "{reply}");
    }
}

#[test]
fn what_is_not_xml_is_refused_with_file_place_and_cause() {
    refused("<r>\n  <a></b>\n</r>", &["bad.xml, line 2, column 6", "</a>"]);
    refused("<r>\n<a>text", &["line 2, column 8", "<a> is never closed"]);
    refused("<r>\n<a k='", &["line 2", "ends too early"]);
    refused("<r>a & b</r>", &["column 6", "&amp;"]);
    refused("<r/><r/>", &["column 5", "after the root element"]);
    refused("\n<?xml version='1.0'?><r/>", &["line 2", "very first"]);
    refused(" {\"a\": 1}", &["line 1, column 2", "JSON"]);
    refused("<!DOCTYPE html>\n<html><br></html>", &["line 2", "HTML"]);
    refused("<!doctype html><p>", &["HTML"]);
    refused("<!DOCTYPE r [ÿ]><r/>", &["column 14", "expected a DTD declaration"]);
    refused("<?xml versio='1.0'?><r/>", &["line 1, column 1", "version"]);
    refused("\n<!-- a -- b --><r/>", &["line 2, column 1", "--"]);
    refused("", &["empty"]);
    refused(b"PK\x03\x04", &["compressed"]);
    let folder = Folder::new();
    Session::new().refuses(&format!("load d {}", folder.path("")), &["folder"]);
    Session::new().refuses(&format!("load d {}", folder.path("absent.xml")), &["absent.xml", "cannot read"]);
}

#[test]
fn control_and_direction_characters_never_reach_the_terminal() {
    let folder = Folder::new();
    folder.write("d.xml", "<r xmlns:p='\u{202E}'><a k='&#x9b;2J'>\u{202E}x\u{7F}&#13;y</a></r>");
    folder.write("bad.xml", "<r>\x1b[2J</r>");
    let script =
        "//a\n//@k\nnamespace\n/r[a=\"\u{202E}X\u{7F}y\"]\nshow //a[b=\"\x1b\"]\n\x1b\nload e bad.xml\nload e \x1b.xml";
    for format in ["--ascii", "--json"] {
        let outcome = folder.xplait(&["--keep-going", format, "d.xml", "-e", script]);
        let printed = outcome.out + &outcome.err;
        assert!(!printed.contains(|c: char| (c.is_control() && c != '\n') || c == '\u{202E}'), "{printed:?}");
        assert!(printed.contains("202e") && printed.contains("9b"), "{printed}");
    }
}

#[test]
fn a_deep_document_is_read_and_answered() {
    let folder = Folder::new();
    let mut session = folder.session(format!("{}<b/>{}", "<a>".repeat(99_999), "</a>".repeat(99_999)));
    assert_eq!(session.run("set limit 1\n//a[.//a[.//b]]//a")["count"], 99_998);
    assert_eq!(session.run("view v = //a[a]\nunload d\nanswer //a[a]//b")["count"], 1);
}

#[test]
fn documents_past_a_limit_are_refused() {
    refused("<a>".repeat(100_001), &["depth", "100,000"]);
    refused(
        format!("<!DOCTYPE r [<!ENTITY e '{}'>]><r>{}</r>", "x".repeat(50_000), "&e;".repeat(50_000)),
        &["entity expansion", "limit"],
    );
    for sign in ["", "% "] {
        let level = |n: usize| {
            format!(
                "<!ENTITY {sign}e{n} '{}'>",
                format!("{}e{};", if sign.is_empty() { "&" } else { "%" }, n - 1).repeat(10)
            )
        };
        refused(
            format!("<!DOCTYPE r [<!ENTITY {sign}e0 'lol'>{}]><r>&e12;</r>", (1..13).map(level).collect::<String>()),
            &["entity expansion"],
        );
    }
    refused(format!("<r {}/>", (0..10_001).map(|n| format!("a{n}='' ")).collect::<String>()), &["10,000 attributes"]);
    refused((0..1_001).map(|n| format!("<a xmlns:p{n}='u'>")).collect::<String>(), &["1,000 namespace"]);
}
