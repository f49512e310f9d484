//! `generate` and `bench`. No test looks at a time.

use crate::support::{Folder, Session, items, text};

#[test]
fn a_seed_gives_one_document_of_about_the_size_asked_for() {
    let (folder, mut session) = (Folder::new(), Session::new());
    for (name, seed) in [("a", 1), ("b", 1), ("c", 2)] {
        session.run(&format!("generate document {} --size 400KB --seed {seed}", folder.path(name)));
    }
    assert!(folder.read("a") == folder.read("b") && folder.read("a") != folder.read("c"));
    assert!((400_000..410_000).contains(&folder.read("a").len()));
    assert_ne!(
        folder.session(folder.read("a")).run("/site/people/person[profile/education][address/city]/name")["count"],
        0
    );
}

#[test]
fn a_workload_has_the_properties_that_it_promises() {
    let (folder, script) = (Folder::new(), Folder::new());
    Session::new().run(&format!("generate document {} --size 300KB", folder.path("auction.xml")));
    for (steps, fragment) in [(5, "es"), (7, "desc"), (9, "xp")] {
        for (flag, outcome) in [("", "found"), ("--no-rewriting", "none")] {
            let (mut session, path) = (folder.session(folder.read("auction.xml")), script.path("w.xp"));
            session.run(&format!(
                "generate workload {path} --steps {steps} --fragment {fragment} --views 80 {flag}\nsource {path}"
            ));
            let minimal = session.run("show q")["minimal"].take();
            assert_eq!(session.run(&format!("show {}", text(&minimal)))["fragment"], fragment);
            assert_eq!(items(&session.run("dag q")["dag"]["edges"]).len(), steps);
            let views = session.run("views");
            assert!(views["count"] == 80 && items(&views["definitions"])[1..].iter().all(|view| view["count"] != 0));
            let reply = session.run("rewrite --nested q");
            let mut useful: Vec<&str> =
                items(&reply["attempts"][0]["views"]).iter().map(|placement| text(&placement["view"])).collect();
            useful.dedup();
            assert_eq!((useful.len(), text(&reply["outcome"])), (8, outcome));
            let flat = session.run("rewrite q");
            assert!(
                flat["outcome"] == outcome && items(&flat["plans"]).iter().all(|plan| text(plan).contains("intersect"))
            );
            let direct = session.texts("q");
            assert!(!direct.is_empty() && session.texts("answer q") == direct);
        }
    }
}

#[test]
fn the_experiments_decide_every_workload() {
    let tables = Session::new().run("bench --queries 1")["tables"].take();
    let verdicts: Vec<_> = items(&tables["verdicts"])
        .iter()
        .map(|row| ["found", "none", "unknown"].map(|outcome| row[outcome].as_u64().unwrap()))
        .collect();
    assert_eq!(verdicts[1..], [[45, 0, 0], [0, 45, 0]]);
    assert_eq!(["by_views", "plans", "scale", "gadget"].map(|table| items(&tables[table]).len()), [5, 4, 3, 2]);
}
