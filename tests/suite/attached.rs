//! Documents that stay in their files. A loaded document is the measure of every answer.

use crate::archives::gzip;
use crate::oracle::generate::Dice;
use crate::oracle::{documents, downward, print};
use crate::support::{Folder, Session, cases, items, scaled, strings};
use crate::view_files;
use fastrand::Rng;
use serde_json::{Value, json};

/// What a user sees of the answers to the last `count` commands.
fn answers(folder: &Folder, piece_bytes: usize, flags: &[&str], script: &str, count: usize) -> Vec<Value> {
    let replies =
        folder.in_pieces(piece_bytes, &[flags, &["--json"]].concat(), &format!("set limit 0\n{script}")).json();
    assert!(
        replies.iter().all(|reply| reply["ok"] == true),
        "{:?}\n{script}",
        replies.iter().find(|reply| reply["ok"] != true)
    );
    let seen = |reply: &Value| json!([reply["count"], reply["nodes"], reply["value"], reply["paths"]]);
    replies[replies.len() - count..].iter().map(seen).collect()
}

fn piece_bytes(rng: &mut Rng) -> usize {
    [1, 1, 40, 100, 300][rng.usize(..5)]
}

#[track_caller]
fn assert_same(found: &[Value], expected: &[Value], commands: &[String], case: &str) {
    for ((found, expected), command) in found.iter().zip(expected).zip(commands) {
        assert_eq!(found, expected, "{command}\n{case}");
    }
}

#[test]
fn downward_queries_give_the_same_answers_attached_and_loaded() {
    let (folder, mut with_results) = (Folder::new(), 0);
    for mut rng in cases(scaled(60)) {
        let (xml, bytes) = (downward::document(&mut rng), piece_bytes(&mut rng));
        folder.write("d.xml", &xml);
        let query = |_| {
            let nodes = downward::selection(&mut rng);
            format!("eval {}", downward::query(&mut rng, nodes))
        };
        let commands: Vec<String> = (0..40).map(query).chain(["outline".to_owned()]).collect();
        let [loaded, attached] = ["load", "attach"].map(|verb| format!("{verb} d d.xml\n{}", commands.join("\n")));
        let expected = answers(&folder, bytes, &[], &loaded, commands.len());
        assert_same(
            &answers(&folder, bytes, &[], &attached, commands.len()),
            &expected,
            &commands,
            &format!("{bytes}: {xml}"),
        );
        with_results += expected.iter().filter(|answer| answer[0].as_u64() > Some(0)).count();
        for format in ["text", "xml"] {
            let printed = |script: &str| folder.in_pieces(bytes, &["--format", format], script).out;
            assert_eq!(printed(&attached), printed(&loaded), "{bytes}: {xml}");
        }
    }
    assert!(with_results as u64 > scaled(600), "{with_results}");
}

#[test]
fn plans_give_the_same_answers_stored_and_loaded() {
    for mut rng in cases(scaled(50)) {
        let (folder, xml, bytes) = (Folder::new(), downward::document(&mut rng), piece_bytes(&mut rng));
        folder.write("d.xml", &xml);
        let views: Vec<String> =
            (0..4).map(|number| format!("view v{number} = {}", downward::selection(&mut rng))).collect();
        let plan = |_| {
            let [one, other] = [rng.u8(..4), rng.u8(..4)];
            let nodes = match rng.u8(..10) {
                0 => format!("v{one}"),
                1 => format!("v{one} {} v{other}", ["|", "intersect", "except"][rng.usize(..3)]),
                2 => format!("(v{one} | v{other}){}", downward::steps(&mut rng, 1)),
                3 => format!("(v{one} | v{other})[position() > 1]"),
                4 => format!("v{one}/*/following-sibling::node()"),
                // This cannot be run a piece at a time.
                5 => format!("v{one}/*/following-sibling::*[position() mod 2 = 1]"),
                _ => format!("v{one}{}", downward::steps(&mut rng, 2)),
            };
            format!("eval {}", downward::query(&mut rng, nodes))
        };
        let commands: Vec<String> = (0..30).map(plan).collect();
        let (plans, all_views, case) = (commands.join("\n"), views.join("\n"), format!("{bytes}: {xml}\n{views:?}"));
        let loaded = format!("load d d.xml\n{all_views}\n{plans}");
        let expected = answers(&folder, bytes, &[], &loaded, commands.len());
        let printed = folder.in_pieces(bytes, &["--format", "xml"], &loaded).out;
        let in_two_passes =
            format!("attach d d.xml\n{}\nmaterialize\n{}\nmaterialize", views[..2].join("\n"), views[2..].join("\n"));
        answers(&folder, bytes, &["--store", "attached.db"], &in_two_passes, 0);
        answers(&folder, bytes, &["--store", "loaded.db"], &format!("load d d.xml\n{all_views}"), 0);
        std::fs::remove_file(folder.root().join("d.xml")).unwrap();
        for store in ["attached.db", "loaded.db"] {
            let found = answers(&folder, bytes, &["--store", store], &plans, commands.len());
            assert_same(&found, &expected, &commands, &format!("{store}, {case}"));
            assert_eq!(
                folder.in_pieces(bytes, &["--store", store, "--format", "xml"], &plans).out,
                printed,
                "{store}, {case}"
            );
        }
    }
}

#[test]
fn rewritings_give_the_same_answers_and_operators_attached_and_loaded() {
    let (folder, mut from_views) = (Folder::new(), 0);
    for mut rng in cases(scaled(150)) {
        folder.write("d.xml", documents::random(&mut rng, 150));
        let (query, views) = Dice::roll(&mut rng).problem(&mut rng, 4);
        let views: String =
            (0..).zip(&views).map(|(number, view)| format!("view v{number} = {}\n", print(view))).collect();
        let (bytes, query) = (piece_bytes(&mut rng), print(&query));
        let [loaded, attached] = ["load", "attach"].map(|verb| {
            let script = format!("set limit 0\n{verb} d d.xml\n{views}materialize\nanswer {query}");
            folder.in_pieces(bytes, &["--json"], &script).json().pop().unwrap()
        });
        let outputs = |reply: &Value| {
            reply["operators"].as_array().map(|all| all.iter().map(|one| one["out"].clone()).collect::<Vec<_>>())
        };
        assert_eq!((&attached["nodes"], &attached["source"]), (&loaded["nodes"], &loaded["source"]), "{views}{query}");
        if attached["operators"][0]["operator"] == "lookup" {
            // The same operators follow the lookup, but see only the pieces that it has left.
            let (fewer, all) = (&outputs(&attached).unwrap()[1..], outputs(&loaded).unwrap());
            let is_within = fewer.iter().zip(&all).all(|(own, other)| own.as_u64() <= other.as_u64());
            assert!(is_within && fewer.len() == all.len() && fewer.last() == all.last(), "{views}{query}");
        } else {
            assert_eq!(outputs(&attached), outputs(&loaded), "{views}{query}");
        }
        from_views += usize::from(attached["source"] == "views");
    }
    assert!(from_views as u64 > scaled(30), "{from_views}");
}

#[test]
fn an_irregular_document_is_stored_too() {
    let folder = Folder::new();
    let records: String =
        (0..3000).map(|number| format!("<e{number} k='{number}'>t<x>{}</x></e{number}>", number % 7)).collect();
    folder.write("d.xml", format!("<r>{records}</r>"));
    let [loaded, attached] = ["load", "attach"].map(|verb| {
        let script =
            format!("{verb} d d.xml\nview v = /r/*\nmaterialize\nv[x = 3]/@k\nv/self::e2999\nv/text()\nv[@k > 2990]/x");
        answers(&folder, 50_000, &[], &script, 4)
    });
    assert!(attached == loaded && loaded[0][0] == 429);
}

#[test]
fn what_cannot_run_a_piece_at_a_time_is_refused_with_the_reason() {
    let (folder, mut session) = (Folder::new(), Session::new());
    session.run(&format!("attach d {}", folder.write("d.xml.gz", gzip(b"<r><a/><a/></r>"))));
    assert_eq!(session.run("count(//a[2])")["value"], 1);
    for (query, reason) in [
        ("//a/following::a", "following::"),
        ("//a[preceding::a]", "preceding::"),
        ("//a/following-sibling::a[position() mod 2 = 1]", "one position"),
        ("/descendant::a[../a][1]", "counts positions after"),
        ("//a[(../a)[1]]", "follows parentheses"),
        ("//a[../a except .]", "except"),
        ("//a[a | /r]", "root"),
        ("id('x')", "id()"),
    ] {
        for verb in ["eval", "answer", "view v ="] {
            session.refuses(&format!("{verb} {query}"), &["attached", reason]);
        }
    }
    session.refuses("key k = //a by @id", &["attached", "load"]);
    session.refuses("attach e builtin:library", &["read again"]);
    session.refuses(&format!("attach e {}", folder.write("bad.xml", "<r></x>")), &["line 1, column 4"]);
}

#[test]
fn a_file_too_large_to_load_points_to_attach() {
    let folder = Folder::new();
    std::fs::File::create(folder.root().join("huge.xml")).unwrap().set_len(4_000_000_001).unwrap();
    Session::new().refuses(&format!("load d {}", folder.path("huge.xml")), &["limit", "attach"]);
}

#[test]
fn views_wait_until_they_are_needed() {
    let (folder, mut session) = (Folder::new(), Session::new());
    session.run(&format!("attach d {}", folder.write("d.xml", "<r><a><b/><c/></a><a><b/></a><e/></r>")));
    assert_eq!(session.run("view b = //a[b]")["count"], Value::Null);
    session.run("view c = //a[c]");
    assert_eq!(session.run("eval b")["count"], 2);
    assert_eq!(session.run("answer //e")["source"], "document");
    assert_eq!(session.run("views")["definitions"][0]["count"], Value::Null);
    let reply = session.run("answer //a[b][c]");
    assert!(
        reply["source"] == "views" && reply["count"] == 1 && strings(&reply["notes"])[0].contains("2 views"),
        "{reply}"
    );
    assert_eq!(session.run("view e = //e\nmaterialize")["views"], json!([{ "name": "e", "count": 1, "bytes": 16 }]));
    assert!(items(&session.run("materialize")["views"]).is_empty());
}

#[test]
fn a_view_file_of_format_1_is_recognized_and_intersects_with_new_views() {
    let folder = Folder::new();
    folder.write("d.xml", view_files::DOCUMENT);
    folder.write("v.xml", view_files::VERSION_1);
    let ask = "view inner = //a/a\nmaterialize\neval doc(\"v\")/v/a intersect doc(\"inner\")/inner/a";
    let expected = answers(&folder, 1, &[], &format!("load x d.xml\nimport view v.xml\n{ask}"), 1);
    assert_eq!(expected[0][0], 1);
    for start in ["attach x d.xml\nimport view v.xml", "import view v.xml\nattach x d.xml"] {
        assert_eq!(answers(&folder, 1, &[], &format!("{start}\n{ask}"), 1), expected, "{start}");
    }
}

#[test]
fn a_stored_view_is_exported_as_a_loaded_one_is() {
    let folder = Folder::new();
    folder.write("d.xml", downward::document(&mut Rng::with_seed(3)));
    for verb in ["load", "attach"] {
        answers(&folder, 1, &[], &format!("{verb} d d.xml\nview v = //a/*\nmaterialize\nexport view v {verb}.xml"), 0);
    }
    let without_outline = |name: &str| {
        folder
            .read(name)
            .lines()
            .skip_while(|line| !line.ends_with('>') || line.starts_with("<?"))
            .skip(1)
            .collect::<String>()
    };
    assert_eq!(without_outline("attach.xml"), without_outline("load.xml"));
    let reply = Session::new().run(&format!(
        "load d {}\nimport view {}\nanswer //a/*",
        folder.path("d.xml"),
        folder.path("attach.xml")
    ));
    assert_eq!(reply["source"], "views");
}

#[test]
fn relative_paths_and_made_up_prefixes_mean_what_they_do_when_loaded() {
    let folder = Folder::new();
    let file = folder.write("d.xml", "<r><a/><x xmlns='urn:first'>1</x><a><x xmlns='urn:second'>2</x></a></r>");
    for verb in ["attach", "load"] {
        let mut session = Session::new();
        assert_eq!(session.texts(&format!("{verb} d {file}\neval r/a")), ["", "2"]);
        assert_eq!(session.texts("outline\neval r//ns1:x"), ["1"]);
    }
}

#[test]
fn contains_searches_each_piece_once_for_thousands_of_nested_elements() {
    let (folder, mut session) = (Folder::new(), Session::new());
    let opened = |count| format!("<a>{}", "x".repeat(5000)).repeat(count);
    let file = folder.write("d.xml", format!("{}y{}{}", opened(4000), opened(1000), "</a>".repeat(5000)));
    assert_eq!(session.run(&format!("attach d {file}\ncount(//a[contains(., 'y')])"))["value"], 4000);
    assert_eq!(session.run("count(//a[contains(., 'z')])")["value"], 0);
}

#[test]
fn contains_finds_a_match_wherever_the_pieces_are_cut() {
    let folder = Folder::new();
    for mut rng in cases(30) {
        let word = |rng: &mut Rng, most| (0..rng.usize(..=most)).map(|_| ['x', 'y', 'é'][rng.usize(..3)]).collect();
        let (before, after): (Vec<String>, Vec<String>) =
            (0..12).map(|_| (word(&mut rng, 3), word(&mut rng, 3))).unzip();
        let closed: String = after.iter().rev().map(|text| format!("<b/>{text}</a>")).collect();
        folder.write("d.xml", before.iter().map(|text| format!("<a>{text}")).collect::<String>() + &closed);
        let value =
            |depth: usize| before[depth..].iter().chain(after[depth..].iter().rev()).cloned().collect::<String>();
        let sought: Vec<String> = (0..20).map(|_| word(&mut rng, 5)).collect();
        let queries: String = sought.iter().map(|word| format!("\ncount(//a[contains(., '{word}')])")).collect();
        let found = answers(&folder, piece_bytes(&mut rng), &[], &format!("attach d d.xml{queries}"), sought.len());
        for (word, found) in sought.iter().zip(found) {
            let expected = (0..12).filter(|&depth| value(depth).contains(word)).count();
            assert_eq!(found[2], expected, "{word} in {}", folder.read("d.xml"));
        }
    }
}
