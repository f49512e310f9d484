//! Scripts, transcripts and the state of a session.

use crate::support::{Folder, Session, strings};
use crate::theory::{Q2, V1, V2};

#[test]
fn every_file_in_sessions_matches_its_transcript() {
    let files = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/sessions"))
        .unwrap()
        .map(|entry| entry.unwrap().path().display().to_string());
    let scripts: Vec<String> = files.filter(|path| path.ends_with(".xp")).collect();
    let checked =
        Folder::new().xplait(&["--check"].into_iter().chain(scripts.iter().map(String::as_str)).collect::<Vec<_>>());
    assert!(checked.status == 0 && !checked.out.contains("failed command"), "{}{}", checked.out, checked.err);
    let lessons = Session::new().run("tutorial")["lessons"].take();
    assert_eq!(checked.out.lines().count(), strings(&lessons).len() + 1);
}

#[test]
fn check_shows_a_diff_until_the_transcript_is_blessed() {
    let folder = Folder::new();
    folder.write("sub/d.xml", "<r><a>one</a></r>");
    folder.write("sub/s.xp", "load d d.xml\neval \\\n  //a # the only one\n");
    assert!(folder.xplait(&["--check", "sub/s.xp"]).err.contains("--bless"));
    assert_eq!(folder.xplait(&["--bless", "sub/s.xp", "--width", "44", "--color", "always"]).status, 0);
    assert_eq!(folder.read("sub/s.out"), folder.xplait(&["sub/s.xp"]).out);
    folder.write("sub/s.out", folder.read("sub/s.out").replace('\n', "\r\n"));
    assert_eq!(folder.xplait(&["--check", "sub/s.xp"]).status, 0);
    folder.write("sub/d.xml", "<r><a>two</a></r>");
    let differing = folder.xplait(&["--check", "sub/s.xp"]);
    assert!(
        differing.status == 1
            && differing.out.contains("-│  2 │ a     │ one")
            && differing.out.contains("+│  2 │ a     │ two"),
        "{}",
        differing.out
    );
}

#[test]
fn a_saved_session_runs_again_from_any_folder() {
    let folder = Folder::new();
    folder.write("my data/d.xml", "<r><a>1</a><a>2</a></r>");
    folder.write("out/.keep", "");
    folder.xplait(&[
        "--keep-going",
        "-e",
        "load d my data/d.xml",
        "-e",
        "nonsense",
        "-e",
        "view v = //a",
        "-e",
        "help",
        "-e",
        "save out/s.xp",
    ]);
    assert_eq!(folder.read("out/s.xp"), "# xplait script 1\nload d \"../my data/d.xml\"\nview v = //a\n");
    for verb in ["source", "replay"] {
        assert_eq!(Session::new().texts(&format!("{verb} {}\nv", folder.path("out/s.xp"))), ["1", "2"]);
    }
}

#[test]
fn a_newer_script_and_one_that_runs_itself_are_refused() {
    let folder = Folder::new();
    folder.write("new.xp", "# xplait script 2\nviews\n");
    folder.write("loop.xp", "source loop.xp\n");
    for (script, cause) in [("new.xp", "version 2"), ("loop.xp", "running already")] {
        let outcome = folder.xplait(&[script]);
        assert!(outcome.status == 1 && outcome.err.contains(cause), "{}", outcome.err);
    }
}

#[test]
fn a_failed_command_leaves_the_session_as_it_was() {
    let (folder, mut session) = (Folder::new(), Session::new());
    session.run(&format!(
        "load L builtin:library\nview v1 = {V1}\nview v2 = {V2}\nkey k = //paper by @id\ndag v1 & v2\nstep"
    ));
    let state = |session: &mut Session| {
        ["docs", "views", "trace", "set", "namespace", &format!("answer {Q2}")].map(|command| {
            let mut reply = session.run(command);
            reply["ms"].take();
            // Looking at the state runs a plan, which counts as a hit.
            reply["definitions"].as_array_mut().into_iter().flatten().for_each(|row| _ = row["hits"].take());
            reply
        })
    };
    let before = state(&mut session);
    let failing = [
        format!("load L {}", folder.write("cut.xml", "<lib><paper>")),
        format!("source {}", folder.write("half.xp", "drop v1\nset limit 1\nnonsense")),
        format!("import view {}", folder.write("plain.xml", "<v1/>")),
    ];
    let typed = [
        "view v1 = //a[",
        "view v1 = //p:a",
        "view L = //a",
        "load v1 builtin:library",
        "key k = //section by title, @id",
        "dag v1 & v3",
        "apply R9",
        "apply 40",
        "set limit -1",
        "use M",
        "drop v",
        "namespace xml = u",
    ];
    for command in failing.iter().map(String::as_str).chain(typed) {
        session.refuses(command, &[]);
        assert_eq!(state(&mut session), before, "{command}");
    }
}

#[test]
fn a_lesson_leaves_the_session_alone() {
    let mut session = Session::with_views(&["//a"]);
    assert_eq!(session.run("tutorial 13\nviews")["count"], 1);
}

#[test]
fn views_outlive_their_document_and_follow_a_reload() {
    let folder = Folder::new();
    let mut session = folder.session("<r><a><b>old</b></a></r>");
    session.run("view v = //a\nlet p = doc(\"v\")/v/a/b\nunload d");
    assert_eq!([session.texts("answer //a/b"), session.texts("p"), session.texts("v/b")], [["old"]; 3]);
    session.refuses("//a", &["not loaded"]);
    session.refuses("answer /r", &["no rewriting", "not loaded"]);
    session.run(&format!("load d {}", folder.write("e.xml", "<r xmlns='u'><a><b>new</b></a></r>")));
    assert_eq!([session.texts("answer //a/b"), session.texts("p")], [["new"]; 2]);
}

#[test]
fn each_document_has_its_own_views() {
    let folder = Folder::new();
    let mut session = folder.session("<r><a>first</a></r>");
    session.run(&format!("view v = //a\nload e {}", folder.write("e.xml", "<r><a>second</a></r>")));
    assert_eq!(session.run("answer //a")["source"], "document");
    assert_eq!(
        [session.texts("answer //a"), session.texts("answer doc(\"d\")//a"), session.texts("use d\n//a")],
        [["second"], ["first"], ["first"]]
    );
    session.refuses("v & doc(\"e\")//a", &["different documents"]);
    assert_eq!(session.texts("use e\nunload e\n//a"), ["first"]);
}

#[test]
fn a_key_names_its_offenders() {
    let folder = Folder::new();
    let mut session = folder.session("<r><p n='1' m='a'/><p n='1' m='b'/><q/><q><n/><n/></q></r>");
    session.refuses("key k = //p by @n", &["p (id 2) and p (id 3) both have \"1\""]);
    session.refuses("key k = //q by n", &["q (id 4) has no n", "q (id 5) has 2 values of n"]);
    assert_eq!(session.run("key k = //p by @n, @m")["count"], 2);
    let reloaded = session.run(&format!("load d {}", folder.write("e.xml", "<r><p n='1' m='a'/><p n='1' m='a'/></r>")));
    assert!(strings(&reloaded["notes"])[0].contains("dropped"), "{reloaded}");
}

#[test]
fn without_ids_a_plan_that_would_return_duplicates_is_refused() {
    let folder = Folder::new();
    let mut session = folder.session("<r><s><s><t n='1'/></s></s></r>");
    session.run("view v = //s\nset ids off\nunload d");
    session.refuses("answer //s//t", &["duplicates"]);
    assert_eq!(session.run("answer //s/t")["count"], 1);
    let reply = session.run(&format!("load d {}\nkey k = //t by @n\nunload d\nanswer //s//t", folder.path("d.xml")));
    assert!(reply["count"] == 1 && reply["nodes"][0]["id"].is_null(), "{reply}");
}

#[test]
fn the_plan_is_chosen_by_the_sizes_of_the_views() {
    let folder = Folder::new();
    let mut session =
        folder.session(format!("<r><a><x/><y/><z/><b/></a>{}</r>", "<a><x/><b/></a><a><x/><z/><b/></a>".repeat(5)));
    session.define(&["//a[x]/b", "//a[x][z]/b", "//a[y]/b", "//a[z]/b"]);
    let reply = session.run("answer //a[x][y][z]/b");
    assert_eq!(reply["plan"], r#"doc("v2")/v2/b intersect doc("v3")/v3/b"#);
    assert_eq!(
        (&reply["operators"][0]["detail"], &reply["operators"][2]["in"]),
        (&"v3".into(), &serde_json::json!([1, 6]))
    );
    assert_eq!(session.run("view w = //a[x][y]\nrewrite //a[x][y][z]")["plans"][0], r#"doc("w")/w/a[z]"#);
}

#[test]
fn without_ids_a_further_view_does_not_cost_the_nested_plan() {
    let folder = Folder::new();
    let mut session = folder.session("<r><b><a k='1' x='1'><a k='2' x='2'/></a></b></r>");
    session.run("key k = //a by @k\nset ids off\nview v = /r/b\nview w = /r/b//a");
    assert_eq!(session.run("rewrite --nested /r/b//a//@x")["plans"][0], r#"doc("v")/v/b//a//@x"#);
}
