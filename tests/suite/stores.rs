//! Stores: what they keep, and that they never give a stale or half answer.

use crate::support::{BINARY, Folder, Session, items, strings, text};
use serde_json::Value;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

const SHOP: &str = "<shop xmlns='urn:s'><item id='1'><new/><cheap/></item><item id='2'><new/></item></shop>";

fn opened(folder: &Folder) -> Session {
    let mut session = Session::new();
    session.run(&format!("store {}", folder.path("s.db")));
    session
}

fn filled(folder: &Folder, verb: &str) -> Session {
    let mut session = opened(folder);
    session.run(&format!(
        "{verb} d {}\nlet i = //item\nview new = i[new]\nview cheap = i[cheap]\nmaterialize",
        folder.write("d.xml", SHOP)
    ));
    session
}

fn view_names(session: &mut Session) -> Vec<String> {
    let reply = session.run("set limit 0\nviews");
    items(&reply["definitions"])
        .iter()
        .filter(|row| row["kind"] == "view")
        .map(|row| text(&row["name"]).to_owned())
        .collect()
}

#[test]
fn views_keys_and_the_outline_outlast_the_session() {
    for verb in ["attach", "load"] {
        let folder = Folder::new();
        filled(&folder, verb).run("view gone = //new\ndrop gone");
        opened(&folder).run(&format!("load d {}\nkey k = //item by @id", folder.path("d.xml")));
        std::fs::remove_file(folder.root().join("d.xml")).unwrap();
        let mut session = Session::new();
        assert_eq!(session.run(&format!("store {}", folder.path("s.db")))["views"], 2);
        let reply = session.run("set ids off\nanswer //item[new][cheap]/@id");
        assert!(reply["source"] == "views" && reply["nodes"][0]["text"] == "1" && reply["count"] == 1, "{reply}");
        assert!(strings(&reply["notes"])[0].contains("d.xml is gone"), "{reply}");
        assert_eq!(session.run("outline")["count"], 5);
        session.refuses("answer //item", &["gone"]);
        assert!(items(&opened(&folder).run("views")["definitions"]).iter().any(|row| row["hits"] == 1));
    }
}

#[test]
fn the_views_of_a_changed_file_are_not_used_until_they_are_filled_again() {
    for verb in ["attach", "load"] {
        let folder = Folder::new();
        drop(filled(&folder, verb));
        let mut open_before = opened(&folder);
        folder.write("d.xml", SHOP.replace("<cheap/>", "<other/>").replace("urn:s", "urn:t"));
        for session in [&mut open_before, &mut opened(&folder)] {
            assert_eq!(session.run("views")["definitions"][0]["count"], Value::Null);
            assert_eq!(session.run("eval cheap")["count"], 0);
        }
        assert_eq!(open_before.run("answer //item[new]")["count"], 2);
        let reply = opened(&folder).run("answer //item[new][cheap]");
        assert!(reply["source"] == "views" && reply["count"] == 0 && items(&reply["notes"]).is_empty(), "{reply}");
    }
}

#[test]
fn what_a_change_or_a_full_cache_costs_is_said_once() {
    let folder = Folder::new();
    let mut session = filled(&folder, "attach");
    let evicting = session.run("set cache 64\nanswer //@id\nanswer //item[2]");
    assert!(strings(&evicting["notices"])[0].ends_with(": cache1."), "{evicting}");
    folder.write("d.xml", "<shop/>");
    let reply = session.run("docs");
    assert!(["d has changed", "new, cheap", "cache2"].iter().all(|part| strings(&reply["notices"])[0].contains(part)));
    assert_eq!(session.run("docs")["notices"], Value::Null);
}

#[test]
fn a_moved_file_keeps_its_views_once_it_is_attached_again() {
    let folder = Folder::new();
    folder.write("d.xml", SHOP);
    let run = |script: &str| folder.xplait(&["--json", "--store", "s.db", "-e", script]).json().pop().unwrap();
    run("attach d d.xml\nview new = //item[new]\nmaterialize");
    assert!(text(&opened(&folder).run("docs")["documents"][0]["file"]).ends_with("/d.xml"));
    std::fs::rename(folder.root().join("d.xml"), folder.root().join("m.xml")).unwrap();
    run("attach d m.xml");
    assert!(run("views")["definitions"][0]["count"] == 2 && run("count(//cheap)")["value"] == 1);
    folder.write("other.xml", "<shop/>");
    assert!(strings(&run("attach d other.xml")["notes"])[0].contains("empty until they are filled again: new"));
}

#[test]
#[cfg(unix)]
fn two_large_files_of_one_size_and_time_are_two_documents() {
    let (folder, mut session) = (Folder::new(), Session::new());
    let files = ["1", "2"].map(|text| folder.write(text, format!("<r><a>{text}</a>{}</r>", " ".repeat(1 << 20))));
    folder.program("touch", &["1", "2"], b"");
    session.run(&format!("attach d {}\nview v = //a\nmaterialize", files[0]));
    assert_eq!(session.texts(&format!("attach d {}\nanswer //a", files[1])), ["2"]);
}

#[test]
fn a_changed_dtd_changes_the_document_too() {
    let (folder, xml) = (Folder::new(), "<!DOCTYPE r SYSTEM 'r.dtd'><r/>");
    folder.write("r.dtd", "<!ATTLIST r k CDATA 'old'>");
    opened(&folder).run(&format!("attach d {}\nview v = /r\nmaterialize", folder.write("d.xml", xml)));
    folder.write("r.dtd", "<!ATTLIST r k CDATA 'new'>");
    assert_eq!(opened(&folder).texts("answer /r/@k"), ["new"]);
}

#[test]
fn a_dtd_that_appears_or_is_allowed_later_changes_the_document() {
    for verb in ["attach", "load"] {
        let folder = Folder::new();
        let file = folder.write("in/d.xml", "<!DOCTYPE r SYSTEM 'r.dtd'><r/>");
        opened(&folder).run(&format!("{verb} d {file}\nview v = /r\nmaterialize"));
        folder.write("in/r.dtd", "<!ATTLIST r k CDATA 'near'><!ENTITY % far SYSTEM '../far.dtd'>%far;");
        folder.write("far.dtd", "<!ATTLIST r j CDATA 'far'>");
        let mut session = opened(&folder);
        assert_eq!(session.texts("answer /r/@*"), ["near"]);
        assert_eq!(session.texts(&format!("set allow {}\nanswer /r/@*", folder.path(""))), ["near", "far"]);
    }
}

#[test]
fn a_document_is_not_read_without_a_dtd_that_its_views_were_filled_with() {
    let folder = Folder::new();
    let (file, allow) = (folder.write("in/d.xml", "<!DOCTYPE r SYSTEM '../r.dtd'><r/>"), folder.path(""));
    folder.write("r.dtd", "<!ATTLIST r k CDATA 'far'>");
    opened(&folder).run(&format!("set allow {allow}\nattach d {file}\nview v = /r\nmaterialize"));
    let mut session = opened(&folder);
    assert_eq!(session.texts("answer /r/@k"), ["far"]);
    session.refuses("eval /r/@k", &["../r.dtd", "outside"]);
    assert_eq!(opened(&folder).texts(&format!("set allow {allow}\neval /r/@k")), ["far"]);
    folder.write("in/d.xml", "<!DOCTYPE r SYSTEM '../r.dtd'><r><a/></r>");
    session.refuses("answer /r/@k", &["../r.dtd", "outside"]);
    folder.write("in/d.xml", "<r k='own'/>");
    assert_eq!(session.texts("eval /r/@k"), ["own"]);
    folder.write("in/d.xml", "<!DOCTYPE r SYSTEM '../r.dtd'><r/>");
    assert_eq!(opened(&folder).run(&format!("attach d {file}\nanswer /r/@k"))["count"], 0);
}

#[test]
#[cfg(unix)]
fn links_to_a_document_and_its_dtd_are_followed_as_load_follows_them() {
    let folder = Folder::new();
    let link = |target: &str, name: &str| std::os::unix::fs::symlink(target, folder.root().join(name)).unwrap();
    folder.write("real/d.xml", "<!DOCTYPE r SYSTEM 'r.dtd'><r/>");
    for name in ["old", "new"] {
        folder.write(name, format!("<!ATTLIST r k CDATA '{name}'>"));
    }
    link("real/d.xml", "d.xml");
    link("old", "r.dtd");
    assert_eq!(
        opened(&folder).texts(&format!("attach d {}\nview v = /r\nanswer /r/@k", folder.path("d.xml"))),
        ["old"]
    );
    std::fs::remove_file(folder.root().join("r.dtd")).unwrap();
    link("new", "r.dtd");
    assert_eq!(opened(&folder).texts("answer /r/@k"), ["new"]);
}

#[test]
fn a_view_file_does_not_replace_a_stored_view() {
    let folder = Folder::new();
    let file = folder.path("cheap.xml");
    filled(&folder, "attach").refuses(&format!("export view cheap {file}\nimport view {file}"), &["drop cheap"]);
    assert_eq!(opened(&folder).run("views")["definitions"][1]["count"], 1);
}

#[test]
fn a_saved_script_runs_on_the_store_as_the_session_left_it() {
    let folder = Folder::new();
    drop(filled(&folder, "attach"));
    let mut session = opened(&folder);
    session.run(&format!("cheap\ndrop cheap\nlet n = new\nsave {}", folder.path("w.xp")));
    for name in ["s.db", "s.db-wal"] {
        session.refuses(&format!("save {}", folder.path(name)), &["store that is open"]);
    }
    assert_eq!(Session::new().run(&format!("source {}\nn", folder.path("w.xp")))["count"], 2);
}

#[test]
fn a_shell_sees_what_another_has_changed() {
    let folder = Folder::new();
    let (mut one, mut other) = (filled(&folder, "attach"), opened(&folder));
    one.run("drop cheap\nview new = //cheap\nmaterialize");
    assert_eq!(other.run("eval new")["nodes"][0]["label"], "cheap");
    other.run("view ids = //@id");
    assert_eq!(view_names(&mut one), ["new", "ids"]);
}

#[test]
fn a_script_that_fails_leaves_the_store_as_it_was() {
    let folder = Folder::new();
    let bad = folder.write("bad.xp", "store s.db\nview n = //new\ndrop cheap\nmaterialize\neval //[");
    let outer = folder.write("outer.xp", "try source bad.xp\nview ids = //@id\ntry source bad.xp\nsource good.xp");
    folder.write("good.xp", "drop new\nanswer cheap");
    let mut session = filled(&folder, "attach");
    session.refuses(&format!("source {bad}"), &["as it was before"]);
    assert_eq!([view_names(&mut session), view_names(&mut opened(&folder))], [["new", "cheap"]; 2]);
    session.run(&format!("source {outer}"));
    assert_eq!([view_names(&mut session), view_names(&mut opened(&folder))], [["cheap", "ids"]; 2]);
    assert_eq!(opened(&folder).run("views")["definitions"][0]["hits"], 1);

    session.run(&format!("source {}", folder.write("back.xp", "view last = //new\nstore other.db\nstore s.db")));
    assert_eq!(view_names(&mut opened(&folder)), ["cheap", "ids", "last"]);

    let mut storeless = Session::new();
    storeless.run(&format!("attach d {}\nview v = //new\nmaterialize", folder.path("d.xml")));
    storeless.refuses(&format!("source {}", folder.write("drop.xp", "drop v\neval //[")), &["as it was before"]);
    assert_eq!(storeless.run("unload d\nanswer v")["count"], 2);
}

#[test]
fn what_is_not_a_whole_store_of_this_format_is_refused_and_left_untouched() {
    let folder = Folder::new();
    drop(filled(&folder, "attach"));
    let whole = std::fs::read(folder.root().join("s.db")).unwrap();
    let with = |at: usize, byte: u8| [&whole[..at], &[byte], &whole[at + 1..]].concat();
    for (bytes, cause) in [
        (SHOP.into(), "not an xplait store"),
        (with(68, b'y'), "another program"),
        (with(63, 4), "newer"),
        (whole[..whole.len() / 2].to_vec(), "damaged"),
        (whole[..50].to_vec(), "damaged"),
    ] {
        Session::new().refuses(&format!("store {}", folder.write("bad.db", &bytes)), &["bad.db", cause]);
        assert!(std::fs::read(folder.root().join("bad.db")).unwrap() == bytes, "{cause}");
    }
}

#[test]
fn no_damaged_byte_gives_a_wrong_answer() {
    let (folder, mut refused) = (Folder::new(), 0);
    drop(filled(&folder, "attach"));
    let whole = std::fs::read(folder.root().join("s.db")).unwrap();
    for at in (0..whole.len()).filter(|&at| whole[at] != 0).step_by(7) {
        let (mut damaged, mut session) = (whole.clone(), Session::new());
        damaged[at] ^= 0x11;
        let mut reply = session.try_run(&format!("store {}", folder.write("bad.db", damaged)));
        if reply["ok"] == true {
            reply = session.try_run("answer //item[new][cheap]/@id");
        }
        refused += usize::from(reply["ok"] == false);
        assert!(
            reply["ok"] == false || (reply["count"] == 1 && reply["nodes"][0]["text"] == "1"),
            "byte {at}: {reply}"
        );
    }
    assert!(refused > 50, "{refused}");
}

/// A store with one view filled, and one that takes a while to fill. Gives the number of nodes of that one.
fn with_slow_view(folder: &Folder) -> Value {
    let setup = "generate document d.xml --size 6MB\nattach d d.xml\nview people = //person\nmaterialize\nview all = //*\neval count(//*)";
    folder.xplait(&["--json", "--store", "s.db", "-e", setup]).json().pop().unwrap()["value"].take()
}

fn writer(folder: &Folder) -> std::process::Child {
    let arguments = ["--store", "s.db", "-e", "materialize"];
    Command::new(BINARY).args(arguments).current_dir(folder.root()).stdout(Stdio::null()).spawn().unwrap()
}

/// Whether the slow view is filled. Either way, both views must give the right answer.
fn check_whole(folder: &Folder, elements: &Value) -> bool {
    let replies = folder
        .xplait(&[
            "--json",
            "--store",
            "s.db",
            "-e",
            "views\ncount(people/name)\ncount(//person/name)\ncount(all/self::*)",
        ])
        .json();
    let count = &replies[1]["definitions"][1]["count"];
    assert!(replies[2]["source"] == "views" && replies[2]["value"] == replies[3]["value"], "{replies:?}");
    assert!((count.is_null() || count == elements) && replies[4]["value"] == *elements, "{replies:?}");
    !count.is_null()
}

#[test]
fn a_writer_that_is_killed_leaves_the_store_as_it_was() {
    let folder = Folder::new();
    let (elements, before) = (with_slow_view(&folder), std::fs::read(folder.root().join("s.db")).unwrap());
    let start = Instant::now();
    writer(&folder).wait().unwrap();
    let (duration, mut rng, mut unfilled) = (start.elapsed(), fastrand::Rng::with_seed(1), 0);
    for round in 0..8 {
        folder.write("s.db", &before);
        let mut child = writer(&folder);
        std::thread::sleep(duration.mul_f64(rng.f64() * f64::from(round) / 5.0));
        child.kill().and_then(|()| child.wait()).unwrap();
        unfilled += usize::from(!check_whole(&folder, &elements));
    }
    assert!(unfilled > 0);
}

#[test]
#[cfg(unix)]
fn a_disk_that_takes_no_more_leaves_the_store_as_it_was() {
    let folder = Folder::new();
    let elements = with_slow_view(&folder);
    // A limit on the size of files fails a write as a full disk does, and needs no rights to set up.
    let outcome = folder.program(
        "sh",
        &["-c", "trap '' XFSZ; ulimit -f 2000; exec \"$0\" --store s.db -e materialize", BINARY],
        b"",
    );
    assert!(outcome.status == 1 && outcome.err.contains("s.db") && outcome.err.contains("disk"), "{}", outcome.err);
    assert!(!check_whole(&folder, &elements));
}

#[test]
#[ignore = "mounts a small file system, which takes Linux and its user namespaces"]
fn a_full_file_system_leaves_the_store_whole() {
    let folder = Folder::new();
    let (elements, before) = (with_slow_view(&folder), std::fs::read(folder.root().join("s.db")).unwrap());
    let script = "mkdir -p small && mount -t tmpfs -o size=$1 tmpfs small && cp s.db small || exit 9
        \"$0\" --store small/s.db -e materialize; status=$?; cp small/s.db* . && exit $status";
    let mut statuses = Vec::new();
    for room in (100_000..12_000_000).step_by(1_000_000) {
        folder.write("s.db", &before);
        let outcome =
            folder.program("unshare", &["-rm", "sh", "-c", script, BINARY, &(before.len() + room).to_string()], b"");
        assert!(outcome.status == 0 || outcome.err.contains("the disk is full"), "{}", outcome.err);
        assert_eq!(check_whole(&folder, &elements), outcome.status == 0, "{room}");
        statuses.push(outcome.status);
    }
    assert!(statuses.contains(&0) && statuses.contains(&1), "{statuses:?}");
}

#[test]
fn a_second_shell_reads_while_one_writes() {
    let folder = Folder::new();
    let elements = with_slow_view(&folder);
    let other = rusqlite::Connection::open(folder.root().join("s.db")).unwrap();
    other.execute_batch("BEGIN IMMEDIATE; DELETE FROM chunks").unwrap();
    assert!(!check_whole(&folder, &elements));
    assert_eq!(opened(&folder).run("set cache 1GB\nanswer //item")["cached"], Value::Null);
    drop(other);
    let mut child = writer(&folder);
    while child.try_wait().unwrap().is_none() {
        check_whole(&folder, &elements);
        std::thread::sleep(Duration::from_millis(5));
    }
    assert!(check_whole(&folder, &elements));
}

#[test]
fn answers_become_views_that_later_queries_intersect() {
    for verb in ["attach", "load"] {
        let folder = Folder::new();
        let mut session = opened(&folder);
        session.run(&format!("{verb} d {}", folder.write("d.xml", SHOP)));
        assert_eq!(session.run("answer //item[new]")["cached"], Value::Null);
        let first = session.run("set cache 1MB\nanswer //item[new]");
        assert!(first["source"] == "document" && first["cached"] == "cache1" && first["count"] == 2, "{first}");
        session.run("answer //item[cheap]");
        let both = opened(&folder).run("answer //item[cheap][new]/@id");
        assert!(both["source"] == "views" && both["cached"].is_null() && both["count"] == 1, "{both}");
    }
}

#[test]
fn the_cache_keeps_the_nodes_behind_a_value_or_says_why_not() {
    for verb in ["attach", "load"] {
        let (folder, mut session) = (Folder::new(), Session::new());
        session.run(&format!("{verb} d {}\nset cache 1MB", folder.write("d.xml", SHOP)));
        let first = session.run("answer 10 * count(//item[new])");
        assert!(first["value"] == 20 && first["cached"] == "cache1" && first["source"] == "document", "{first}");
        assert_eq!(session.run("answer //item[new]/@id")["source"], "views");
        assert_eq!(session.run("answer //@id = '2'")["value"], true);
        for (command, reason) in
            [("answer count(/*) + count(//cheap)", "several"), ("set cache 70\nanswer /*", "larger")]
        {
            let reply = session.run(command);
            assert!(reply["cached"].is_null() && strings(&reply["notes"])[0].contains(reason), "{reply}");
        }
    }
}

#[test]
fn the_least_recently_used_answers_go_first_and_named_views_never() {
    for verb in ["attach", "load"] {
        let (folder, mut session) = (Folder::new(), Session::new());
        let parts: String =
            ["a", "b", "c", "mine"].map(|name| format!("<{name}>{}</{name}>", "x".repeat(1000))).concat();
        session.run(&format!(
            "{verb} d {}\nview named = //mine\nmaterialize",
            folder.write("d.xml", format!("<r>{parts}</r>"))
        ));
        session.run("set cache 2500\nanswer //a\nanswer //b\nanswer //a\nanswer //c");
        assert_eq!(view_names(&mut session), ["named", "cache1", "cache3"]);
        let row = session.run("views")["definitions"][1].take();
        assert!(row["bytes"] == 1016 && row["hits"] == 1 && row["cached"] == true, "{row}");
        let too_large = session.run("answer /r");
        assert!(too_large["cached"].is_null() && too_large["count"] == 1, "{too_large}");
        session.run("view cache3 = //c\nset cache 1");
        assert_eq!(view_names(&mut session), ["named", "cache3"]);
    }
}

#[test]
fn intersections_and_the_outline_each_answer_more_of_a_stream() {
    let reply = Session::new().run("bench cache --queries 3");
    let hits: Vec<u64> = items(&reply["tables"]["cache"]).iter().map(|row| row["hits"].as_u64().unwrap()).collect();
    assert!(0 < hits[0] && hits[0] < hits[1] && hits[1] < hits[2] && hits[2] < 90, "{hits:?}");
}
