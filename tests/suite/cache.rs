//! The cache beyond literal answers: wider views, eviction, what a store remembers, and bare queries.

use crate::support::{Folder, Session, items, strings, text};
use serde_json::{Value, json};

/// 40 pages of about 1,200 bytes, nearly all of it text.
fn wiki() -> String {
    let page = |number: usize| {
        let text = format!("{}{}", "word ".repeat(200), if number.is_multiple_of(3) { "rare" } else { "" });
        let revision = format!("<revision><user>u{}</user><text bytes='{number}'>{text}</text></revision>", number % 7);
        format!("<page><title>P{number}</title><ns>{}</ns>{revision}</page>\n", number % 2)
    };
    format!("<wiki xmlns='urn:w' v='1'><site>S</site>{}</wiki>", (0..40).map(page).collect::<String>())
}

fn opened(folder: &Folder) -> Session {
    let mut session = Session::new();
    session.run(&format!("store {}", folder.path("s.db")));
    session
}

fn stored_wiki(budget: usize) -> Folder {
    let folder = Folder::new();
    opened(&folder).run(&format!("attach w {}\nset cache {budget} --remember", folder.write("w.xml", wiki())));
    folder
}

fn view_names(session: &mut Session) -> Vec<String> {
    items(&session.run("views")["definitions"]).iter().map(|row| text(&row["name"]).to_owned()).collect()
}

#[test]
fn one_lookup_keeps_the_records_for_the_next_ones() {
    for verb in ["attach", "load"] {
        let (folder, mut session) = (Folder::new(), Session::new());
        session.run(&format!("{verb} w {}\nset cache 1MB", folder.write("w.xml", wiki())));
        let first = session.run("answer //page[title='P4']/ns");
        assert_eq!(
            json!([first["source"], first["cached"], first["also_cached"]]),
            json!(["document", "cache1", ["all_wiki"]])
        );
        for query in
            ["answer //page[title='P5']", "answer //site", "tally //page by ns", "answer //user[.='u1']/../../ns"]
        {
            let reply = session.run(query);
            assert!(reply["source"] == "views" && reply["also_cached"] == json!([]), "{reply}");
        }
    }
}

#[test]
fn a_small_budget_keeps_the_small_paths_and_the_ids_that_passed_a_costly_condition() {
    let folder = stored_wiki(8_000);
    let ask = |query: &str| opened(&folder).run(query);
    assert_eq!(ask("//page[title='P4']/ns")["also_cached"], json!(["slim_page"]));
    let unasked = ask("count(//page[revision/user='u1'][revision/text/@bytes > 10])");
    assert!(unasked["source"] == "views" && unasked["value"] == 4, "{unasked}");
    let costly = ask("count(//page[contains(revision/text, 'rare')][ns=0])");
    assert!(costly["also_cached"] == json!(["ids_page"]) && costly["value"] == 7, "{costly}");
    let refined = ask("//page[ns=1][contains(revision/text, 'rare')]/title");
    assert!(
        refined["count"] == 7 && ["ids_page", "slim_page"].iter().all(|view| text(&refined["plan"]).contains(view))
    );
    assert_eq!(ask("//page[title='P9']/revision/text")["also_cached"], json!(["some_page"]));
    assert_eq!(ask("//page[title='P9']")["source"], "views");
    assert_eq!(ask("//page[title='P7']")["also_cached"], json!([]));
    let widened = ask("set cache 1MB\n//page[title='P8']/revision");
    assert_eq!(widened["also_cached"], json!(["all_wiki"]));
    assert!(!view_names(&mut opened(&folder)).contains(&"slim_page".to_owned()));
}

#[test]
fn queries_that_take_turns_do_not_swap_their_paths_but_a_lasting_change_does() {
    let (folder, mut session) = (Folder::new(), Session::new());
    let records: String = (0..20).map(|number| format!("<e><a>{number:0>200}</a><b>{number:0>200}</b></e>")).collect();
    session.run(&format!("attach d {}\nset cache 7000", folder.write("d.xml", format!("<r>{records}</r>"))));
    let mut ask = |name: &str, number: usize| {
        let reply = session.run(&format!("count(//e[contains({name}, '{number}')])"));
        (reply["source"] == "views", strings(&reply["also_cached"]).iter().any(|view| view.starts_with("slim_")))
    };
    assert_eq!(ask("a", 100), (false, true));
    for number in 101..106 {
        assert_eq!([ask("b", number), ask("a", number)], [(false, false), (true, false)]);
    }
    let later: Vec<_> = (200..210).map(|number| ask("b", number)).collect();
    assert!(later.iter().filter(|(_, swapped)| *swapped).count() == 1 && later[9].0, "{later:?}");
}

#[test]
fn a_large_answer_does_not_push_out_views_that_serve_until_they_are_idle() {
    let (folder, mut session) = (Folder::new(), Session::new());
    let parts =
        [("a", 1000), ("b", 2000)].map(|(name, bytes)| format!("<{name}>{}</{name}>", "x".repeat(bytes))).concat();
    session.run(&format!("attach d {}\nset cache 2500", folder.write("d.xml", format!("<r>{parts}</r>"))));
    let refused = session.run("answer //a\nanswer //a\nanswer //b");
    assert!(refused["cached"].is_null() && strings(&refused["notes"])[0].contains("in use"), "{refused}");
    session.run(&"eval count(/r)\n".repeat(50));
    assert_eq!(session.run("answer //b")["cached"], "cache2");
    assert_eq!(view_names(&mut session), ["cache2"]);
}

#[test]
fn answers_that_a_wider_view_holds_go_first() {
    let folder = stored_wiki(1_000_000);
    opened(&folder).run("//page[ns=1]/title");
    assert!(text(&opened(&folder).run("//page[ns=1]/title")["plan"]).contains("cache1"));
    opened(&folder).run("/wiki/@v");
    let views = opened(&folder).run("views");
    let total: u64 = items(&views["definitions"]).iter().map(|row| row["bytes"].as_u64().unwrap().max(64)).sum();
    let mut session = opened(&folder);
    session.run(&format!("set cache {}", total - 1));
    assert_eq!(view_names(&mut session), ["all_wiki", "cache2"]);
}

#[test]
fn materialize_keeps_the_budget_when_a_collection_has_grown() {
    let folder = Folder::new();
    folder.write("w/1.xml", wiki());
    let mut session = opened(&folder);
    session.run(&format!("attach w {}\nset cache 60kB\n//page[title='P4']/ns", folder.path("w")));
    assert_eq!(view_names(&mut session), ["all_wiki", "cache1"]);
    folder.write("w/2.xml", wiki());
    assert_eq!(items(&session.run("materialize")["views"]).len(), 1);
    assert_eq!(view_names(&mut session), ["cache1"]);
}

#[test]
fn a_stored_view_counts_with_its_index_while_its_document_is_loaded() {
    let folder = Folder::new();
    folder.write("w.xml", wiki());
    let stored_bytes = |script: &str| {
        let run = |script: &str| folder.in_pieces(20_000, &["--json", "--store", "s.db"], script).json().pop().unwrap();
        assert_eq!(run(script)["ok"], true);
        items(&run("views")["definitions"]).iter().map(|view| view["bytes"].as_u64().unwrap()).sum::<u64>()
    };
    // One text takes 1,046 bytes, so it would fit only in the place of the index.
    let budget = stored_bytes("attach w w.xml\nset cache 8000\ncount(/wiki/page)") + 1_000;
    assert!(
        stored_bytes(&format!("load w w.xml\nset cache {budget}\nanswer //page[title='P1']/revision/text")) <= budget
    );
}

#[test]
fn loading_a_larger_document_under_the_same_name_keeps_the_budget() {
    let (folder, mut session) = (Folder::new(), Session::new());
    session.run(&format!("load w {}\nset cache 60kB\nanswer //page[title='P4']/ns", folder.write("w.xml", wiki())));
    assert_eq!(view_names(&mut session), ["all_wiki", "cache1"]);
    session.run(&format!("load w {}", folder.write("larger.xml", wiki().replace("word", "a longer word"))));
    assert_eq!(view_names(&mut session), ["cache1"]);
}

#[test]
fn a_look_at_the_first_records_makes_no_full_pass() {
    let (folder, mut session) = (Folder::new(), Session::new());
    let records = format!("<a>{}</a>", "x".repeat(1000)).repeat(10_000);
    session.run(&format!("attach d {}\nset cache 1GB", folder.write("d.xml", format!("<r>{records}</r>"))));
    for query in ["/r/a[1]", "(//a)[position() <= 3]", "boolean(//a)"] {
        let reply = session.run(query);
        assert!(reply["files_read"] == 0 && reply["cached"].is_null() && reply["also_cached"] == json!([]), "{reply}");
    }
    assert_eq!(session.run("(//a[.='y'])[1]")["also_cached"], json!(["all_r"]));
}

#[test]
fn a_store_remembers_its_budget_and_prefixes_until_it_is_told_to_forget() {
    Session::new().refuses("set cache 1MB --remember", &["store"]);
    let folder = Folder::new();
    opened(&folder).run(&format!("attach w {}\nnamespace a = urn:w\nset cache 1MB", folder.write("w.xml", wiki())));
    assert_eq!(opened(&folder).run("set")["cache"], Value::Null);
    opened(&folder).run("namespace a = urn:w\nset cache 1MB --remember");
    opened(&folder).run("namespace b = urn:w\nset cache 2MB");
    assert_eq!(opened(&folder).run("set")["cache"], 1_000_000);
    assert_eq!(opened(&folder).run("count(//a:page/b:title)")["value"], 40);
    let mut own = Session::new();
    own.run(&format!("namespace a = urn:other\nset cache 3MB\nstore {}", folder.path("s.db")));
    assert_eq!(json!([own.run("set")["cache"], own.run("count(//a:page)")["value"]]), json!([3_000_000, 0]));
    opened(&folder).run("set cache off --remember");
    assert_eq!(opened(&folder).run("set")["cache"], Value::Null);
    opened(&folder).refuses("//a:page", &["prefix"]);
}

#[test]
fn a_store_counts_its_queries_and_a_busy_one_fails_none() {
    let folder = stored_wiki(1);
    for query in ["//page[ns = 0]", "answer //page[ns=0]", "rows //page with title, is = ns='0'", "1 + 1"] {
        opened(&folder).run(query);
    }
    let (other, mut session) = (rusqlite::Connection::open(folder.root().join("s.db")).unwrap(), opened(&folder));
    other.execute_batch("BEGIN IMMEDIATE").unwrap();
    assert_eq!(session.run("count(//page)")["value"], 40);
    other.execute_batch("ROLLBACK").unwrap();
    session.run("eval count(//page)");
    let mut log = other.prepare("SELECT count || ' ' || text FROM queries ORDER BY used").unwrap();
    let log: Vec<String> = log.query_map([], |row| row.get(0)).unwrap().map(Result::unwrap).collect();
    assert_eq!(log, ["2 //page[ns = 0]", "1 //page with title, (ns=\"0\")", "2 count(//page)"]);
}

#[test]
fn a_bare_query_uses_views_only_on_an_attached_document_and_prints_what_eval_does() {
    let folder = Folder::new();
    folder.write("w.xml", wiki());
    for (verb, source) in [("attach", "views"), ("load", "document")] {
        let script =
            format!("{verb} w w.xml\nview pages = //page\nmaterialize\n//page[ns=1]/title\neval //page[ns=1]/title");
        let replies = folder.xplait(&["--json", "-e", &script]).json();
        let [.., bare, eval] = &replies[..] else { panic!("{replies:?}") };
        assert!(bare["source"] == source && eval["source"] == "document", "{bare}");
        for field in ["command", "count", "nodes", "hint", "notes", "reason"] {
            assert_eq!(bare[field], eval[field], "{field}");
        }
    }
    let printed =
        |query: &str| folder.xplait(&["-e", &format!("attach w w.xml\nview pages = //page\nmaterialize\n{query}")]).out;
    assert_eq!(printed("count(//page)\n//site"), printed("eval count(//page)\neval //site"));
}

/// 20 records, whose `a` and `b` take 4,320 bytes each, and `c` half of that.
fn records_with_budget(folder: &Folder, budget: &str) -> Session {
    let record = |number| format!("<e><a>{number:0>200}</a><b>{number:0>200}</b><c>{number:0>92}</c></e>");
    let (records, mut session) = ((0..20).map(record).collect::<String>(), Session::new());
    session.run(&format!("attach d {}\nset cache {budget}", folder.write("d.xml", format!("<r>{records}</r>"))));
    session
}

#[test]
fn paths_that_no_query_has_read_give_way_to_an_answer() {
    let folder = Folder::new();
    let mut session = records_with_budget(&folder, "3 kB");
    assert_eq!(session.run("count(//e)")["also_cached"], json!(["slim_e"]));
    assert_eq!(session.run("//a[. < 8]")["cached"], "cache1");
    for query in ["//a[. < 8]", "count(//e)"] {
        assert_eq!(session.run(query)["files_read"], 0, "{query}");
    }
}

#[test]
fn a_query_that_misses_again_pushes_out_views_in_use() {
    let folder = Folder::new();
    let mut session = records_with_budget(&folder, "3kB");
    session.run("count(//e[c = 1])\ncount(//e[c = 2])");
    assert_eq!(session.run("//a[. < 8]")["cached"], Value::Null);
    assert!(session.run("//a[. < 8]")["cached"].is_string());
    session.run("count(//e[c = 3])");
    assert_eq!(session.run("//a[. < 8]")["files_read"], 0);
    let refused = session.run("//b\n//b");
    assert!(strings(&refused["notes"])[0].contains("about 4.32 kB"), "{refused}");
}

#[test]
fn a_key_is_kept_before_markup_inside_a_text() {
    let (folder, mut session) = (Folder::new(), Session::new());
    let record = |number| format!("<e key='{number}'><t>{number:0>300}<i>x</i></t><y>1</y></e>");
    let path = folder.write("d.xml", format!("<r>{}</r>", (0..20).map(record).collect::<String>()));
    session.run(&format!("attach d {path}\nset cache 2kB\ncount(//e)"));
    assert_eq!(session.run("views")["definitions"][0]["keep"], json!(["@key", "y"]));
}

#[test]
fn notes_point_to_what_was_meant() {
    let folder = Folder::new();
    folder.write("w.xml", wiki());
    folder.write("w.q", "count(//page)");
    let says = |script: &str, words: &str| {
        let printed = folder.xplait(&["-e", &format!("attach w w.xml\n{script}")]);
        let printed = format!("{} {}", printed.out, printed.err).split_whitespace().collect::<Vec<_>>().join(" ");
        printed.matches(words).count()
    };
    assert_eq!(says("view s = //page keep titel, ns\nmaterialize", "did you mean `title`?"), 2);
    assert_eq!(says("view s = //page keep title, revision/text/@bytes\nmaterialize", "nowhere"), 0);
    assert_eq!(says("attach u w.xml\nview s = //page\nattach v w.xml", "is attached as u"), 1);
    assert_eq!(says("advise w.q 2MB", "--budget 2MB"), 1);
    assert_eq!(says("set cache 1MB\n//page/ns\nadvise w.q", "the cache may drop"), 1);
    assert_eq!(says("set cache 8kB\n//page/ns\nset cache 1MB\n//page/revision", "drops slim_page"), 1);
    assert_eq!(says("set cache 1MB\n//page/ns\nset cache 1\nviews", "There are no views"), 1);
    assert_eq!(says("set limit 1\n//page/ns", "The first is listed"), 1);
}
