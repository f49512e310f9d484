//! Expressions at the edge of the language, and damaged input of every kind.

use crate::support::{Folder, Session, cases, text};
use fastrand::Rng;

#[test]
fn other_spellings_mean_the_same() {
    let spellings = [
        ("/child::a/descendant::b/attribute::c", "/a//b/@c"),
        ("// a [ ./b and .// c = 'x' ] /. / @ d", "//a[b][.//c=\"x\"]/@d"),
        (
            "//and[and and and/intersect]/intersect intersect //or/intersect",
            "//and[and][and/intersect]/intersect intersect //or/intersect",
        ),
        ("(//a∩//b//a)[c]//d&(//d)", "(//a intersect //b//a)[c]//d intersect //d"),
        ("./größe['x'=名前][descendant::doc/child]", "/größe[名前=\"x\"][.//doc/child]"),
        (
            r#"//a[b='say "hi"'][c="it's ""so"""][d="] # ["] # comment"#,
            r#"//a[b='say "hi"'][c="it's ""so"""][d="] # ["]"#,
        ),
    ];
    for (typed, printed) in spellings {
        for expression in [typed, printed] {
            assert_eq!(Session::new().run(&format!("show {expression}"))["expression"], printed);
        }
    }
}

#[test]
fn a_question_refuses_other_xpath_at_its_spot_with_the_spelling_to_use() {
    let refusals: [(&str, usize, &[&str]); 18] = [
        ("//a[price=10]", 11, &["bare number", "outside", "\"10\""]),
        ("//a[b=“x”]", 7, &["curly quote", "\"x\""]),
        ("//a\u{A0}/b", 4, &["no-break space"]),
        ("//a/text()", 5, &["`text()`", "outside"]),
        ("//a[text()=\"x\"]", 5, &["[name=\"x\"]"]),
        ("//a/*", 5, &["wildcard", "outside"]),
        ("//a[1]", 5, &["position", "outside"]),
        ("//a[//b]", 5, &["absolute path", "`.//b`"]),
        ("//a | //b", 5, &["union"]),
        ("//a[b or c]", 7, &["`or`"]),
        ("//a/..", 5, &["parent"]),
        ("//a[b<\"3\"]", 6, &["comparison `<`"]),
        ("//a[b!=\"3\"]", 6, &["`!=`"]),
        ("//a/parent::b", 5, &["axis `parent::`"]),
        ("//a[.=\"x\"]", 5, &["a[b=\"x\"]"]),
        ("//a//.", 4, &["`//.`"]),
        ("//a[b", 6, &["expected `]`"]),
        ("//a[b=\"x]", 7, &["closing quote"]),
    ];
    for (expression, column, words) in refusals {
        let command = format!("ask tree {expression}");
        Session::new().refuses(&command, words);
        assert_eq!(Session::new().try_run(&command)["column"], "ask tree ".len() + column, "{expression}");
    }
    Session::new().refuses("rewrit //a", &["did you mean `rewrite`"]);
    Session::new().refuses("rewrite --efficent //a", &["did you mean `--efficient`"]);
    assert_eq!(
        xplait::Shell::text(80).execute("ask tree //a/*").output.lines().skip(1).take(2).collect::<Vec<_>>(),
        ["  ask tree //a/*", "               ^"]
    );
}

#[test]
#[ignore = "takes over ten seconds"]
fn large_expressions_work_up_to_the_limits() {
    let folder = Folder::new();
    let mut session = folder.session("<a><a><b/></a></a>");
    let large = [
        format!("//a{}", "[b]".repeat(350_000)),
        format!("//a[b=\"{}\"]", "x".repeat(2_000_000)),
        format!("//a{}{}", "[a".repeat(1000), "]".repeat(1000)),
        "/a".repeat(50_000),
        format!("/a[a{}]", "/a".repeat(49_000)),
    ];
    for (expression, count) in large.iter().zip([1, 0, 0, 0, 0]) {
        assert_eq!(session.run(expression)["count"], count);
    }
    assert_eq!(session.run(&format!("check {0} == {0}", large[4]))["holds"], true);
    session.refuses(&format!("//a{}", "[a".repeat(200_000)), &["nesting", "1,000"]);
    session.refuses(&format!("{}//a", "(".repeat(200_000)), &["nesting"]);
    session.refuses(&"/a".repeat(50_001), &["50,000 steps"]);
    session.refuses(&"/a".repeat(1_500_000), &["1,000,000 steps"]);
    session.refuses(&"/a".repeat(2_100_000), &["4,000,000 bytes"]);
    session.refuses(&format!("show {}", "/a".repeat(5_001)), &["5,000 main-branch"]);
    session.run("let e = //a");
    let doubled = (0..30).map(|_| session.try_run("let e = e & e")).find(|reply| reply["ok"] == false);
    assert!(text(&doubled.unwrap()["error"]).contains("limit"));
}

fn mutate(rng: &mut Rng, sample: &str) -> String {
    const PIECES: [&str; 22] = [
        "[",
        "]",
        "(",
        ")",
        "\"",
        "'",
        "/",
        "//",
        "&",
        "%",
        ";",
        "<",
        ">",
        "<!",
        "]]>",
        "é",
        "\u{202E}",
        " ",
        "=",
        "#",
        "\\",
        "99999999999999999999",
    ];
    let mut text = sample.to_owned();
    for _ in 0..rng.usize(1..4) {
        let start = text.floor_char_boundary(rng.usize(..=text.len()));
        let end = text.floor_char_boundary(start + rng.usize(..6));
        let copied = text[start..end].repeat(2);
        text.replace_range(start..end, rng.choice([rng.clone().choice(PIECES).unwrap(), "", &copied]).unwrap());
    }
    text
}

#[test]
fn damaged_commands_get_an_answer_or_an_error() {
    let samples = [
        "check (v1 & //a[b/@c=\"x\" and .//d]/image)/file == doc(\"v1\")/v1/image//file",
        "rewrite --all --step //paper//section[theorem]//image[ps]",
        "key k = //paper by @id, title",
        "interleavings /lib//image & Q{u}x//xml:y",
        "apply R2.i 1",
        "namespace p = \"urn:x\"",
        "set limit 3",
    ];
    let (mut shell, mut outcomes) = (xplait::Shell::text(60), [0; 2]);
    shell.execute("load L builtin:library\nview v1 = //section//image\ndag v1 & /lib//image");
    for mut rng in cases(4000) {
        let sample = rng.choice(samples).unwrap();
        let reply = shell.execute(&mutate(&mut rng, sample));
        assert!(
            reply.ok != reply.output.starts_with("error: ") && !reply.output.contains('\u{202E}'),
            "{}",
            reply.output
        );
        outcomes[usize::from(reply.ok)] += 1;
    }
    assert!(outcomes.iter().all(|&count| count > 200), "{outcomes:?}");
}

#[test]
fn a_damaged_dtd_gets_a_document_or_an_error_with_a_place() {
    let sample = "<!DOCTYPE r SYSTEM 'r.dtd' [<!ENTITY % p '<!ENTITY a \"&#60;b/>\">'>%p;<![INCLUDE[<!ENTITY c 'x&a;'>]]><!ATTLIST r k CDATA '>'><!-- c -->]><r k='&#38;'>&c;</r>";
    let (folder, mut session, mut loaded) = (Folder::new(), Session::new(), 0);
    for mut rng in cases(3000) {
        let reply = session.try_run(&format!("load d {}", folder.write("d.xml", mutate(&mut rng, sample))));
        assert!(reply["ok"] == true || text(&reply["error"]).contains("line 1, column"), "{reply}");
        loaded += usize::from(reply["ok"] == true);
    }
    assert!((100..2900).contains(&loaded), "{loaded}");
}

#[test]
fn a_damaged_view_file_is_refused_or_means_the_same() {
    let folder = Folder::new();
    let mut session = folder.session("<r><a k='1'>x<a k='2'><b>y</b></a></a></r>");
    session.run(&format!("key k = //a by @k\nview v = //a\nexport view v {}", folder.path("v.xml")));
    let (sample, expected, mut refused) = (folder.read("v.xml"), session.run("//a//b")["nodes"].take(), 0);
    for mut rng in cases(2000) {
        let mut session = Session::new();
        if session.try_run(&format!("import view {}", folder.write("w.xml", mutate(&mut rng, &sample))))["ok"] == true {
            assert_eq!(session.run("answer //a//b")["nodes"], expected, "{}", folder.read("w.xml"));
        } else {
            refused += 1;
        }
    }
    assert!(refused > 1000, "{refused}");
}
