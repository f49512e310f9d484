//! `move`, `set rules`, and what a derivation says of conditions.

use crate::support::{Folder, Session, strings};
use serde_json::json;

const STALLED: &str = "dag //a[b > 3]//o & //a[b > 2]//o";

fn screen(commands: &str) -> String {
    xplait::Shell::text(80).execute(commands).output.split_whitespace().collect::<Vec<_>>().join(" ")
}

#[test]
fn a_stalled_dag_is_finished_by_hand() {
    let stall = screen(&format!("{STALLED}\nrun"));
    assert!(stall.contains("it is union-free") && stall.contains("`move`"), "{stall}");
    let end = Session::new().run(&format!("{STALLED}\nmove merge a#1 3"));
    assert_eq!([&end["sound"], &end["rule"], &end["witness"]], [&json!(true), &json!(null), &json!(null)]);
    assert_eq!([&end["status"], &end["tree"]], ["tree", "//a[b > 3][b > 2]//o"]);
}

#[test]
fn a_move_is_named_as_the_rule_that_makes_it_even_if_that_is_left_out() {
    for (dag, command, rule) in [
        ("/a/b//c & /a//c", "merge 4 1", "R1.i"),
        ("/a/b//c & //b//c", "remove 4", "R4.i"),
        ("/a/b/c & //c", "unlink root 3", "R7"),
        ("/paper//image & //paper[.//caption]//image", "add 1[.//caption]", "R5"),
    ] {
        let reply = Session::new().run(&format!("set rules R9\ndag {dag}\nmove {command}"));
        assert_eq!([&reply["rule"], &reply["rules"][0]], [rule; 2], "{command}");
    }
}

#[test]
fn a_move_is_decided_without_listing_the_interleavings() {
    let [a, b, c] = ["a", "b", "c"].map(|name| String::from_iter((0..8).map(|number| format!("//{name}{number}"))));
    let mut session = Session::new();
    session.run(&format!("dag /part/part/note{a}//o & //part[note//figure]//figure{b}//o & {c}//o"));
    assert_eq!(session.run("move link note#3 figure#14")["sound"], true);
    assert_eq!(session.run("move add 1 [.//b3]")["sound"], true);
    assert_eq!(session.run("move link a0#4 b0#15")["sound"], false);
}

#[test]
fn a_move_that_cannot_be_decided_is_not_taken() {
    let mut session = Session::new();
    let before = session.run("dag //a[string-length(b) = 2]//o");
    let reply = session.run("move add 1 [string-length(b) * string-length(b) = 4]");
    assert!(reply["sound"].is_null() && reply["witness"].is_null() && reply["reason"].is_string(), "{reply}");
    assert_eq!(reply["dag"], before["dag"]);
}

#[test]
fn bad_moves_and_rules_are_refused_with_their_cause() {
    let mut session = Session::new();
    session.refuses("move remove 1", &["no DAG"]);
    let before = session.run("dag /a/b//a/c & //b//c");
    for (command, words) in [
        ("move merge 1 2", "labels differ"),
        ("move merge 1 3", "cycle"),
        ("move merge 1 1", "itself"),
        ("move merge 1", "expected a node"),
        ("move merge 1 99999999999", "no node"),
        ("move merge b#1 5", "node 1 is a#1"),
        ("move link 3 1", "cycle"),
        ("move link 2 3", "already"),
        ("move unlink 2 1", "no edge"),
        ("move unlink root 5", "no way from the root"),
        ("move unlink 5 4", "no way to the output"),
        ("move remove root", "root"),
        ("move remove 4", "output"),
        ("move add root [a]", "root"),
        ("move add 1 x", "in brackets"),
        ("move add 1 [x][y]", "one predicate"),
        ("move add 1 [x]/y", "one predicate"),
        ("move add 1 [$x]", "no variable"),
        ("move swap 1 2", "merge, link"),
        ("set rules", "expected `all`"),
        ("set rules R1,", "expected `all`"),
        ("set rules R1,R5.i", "no rule is named `R5.i`"),
        ("set rules R2,R2.i", "R2 is in the list"),
    ] {
        session.refuses(command, &[words]);
    }
    assert_eq!(session.run("dag")["dag"], before["dag"]);
}

#[test]
fn a_view_named_move_is_still_evaluated() {
    let mut session = Session::new();
    session.run("load L builtin:library\nview move = //paper");
    assert_eq!(session.run("move")["count"], session.run("//paper")["count"]);
    assert_eq!(session.run("move | //image")["count"], session.run("//paper | //image")["count"]);
    assert_eq!(session.run(&format!("{STALLED}\nmove merge 1 3"))["sound"], true);
}

#[test]
fn moves_are_traced_saved_and_exported() {
    let (folder, mut session) = (Folder::new(), Session::new());
    session.run(
        "set rules R7\ndag /a/b//c & //b[x]//c\nmove merge 2 4\nmove link a#1 b#4\nmove add 1 [.//x] # [why]\nstep",
    );
    let trace = session.run("trace");
    assert_eq!(strings(&trace["rules"]), ["move", "move", "R7"]);
    let mut restored = Session::new();
    session.run(&format!("save {}", folder.path("s.xp")));
    assert_eq!(restored.run(&format!("source {}\ntrace", folder.path("s.xp")))["steps"], trace["steps"]);
    for (export, name) in [
        ("dot --all", "f.dot"),
        ("svg --all", "f.svg"),
        ("tikz --all", "f.tex"),
        ("slides", "s.html"),
        ("slides", "s.tex"),
    ] {
        session.run(&format!("export {export} {}", folder.path(name)));
        let file = folder.read(name).replace("\\ ", " ");
        assert!(file.matches("by hand").count() >= 2 && file.contains("add the edge"), "{name}");
    }
}

#[test]
fn the_chosen_rules_steer_the_stepper_and_no_verdict() {
    let (folder, mut session) = (Folder::new(), Session::new());
    assert_eq!(strings(&session.run("set rules r7, R2.i")["rules"]), ["R7", "R2.i"]);
    session.run("dag /a[x]//c & /a[y]//c");
    assert_eq!(session.run("predict")["answer"], "none");
    assert_eq!(session.run("why-not R1")["left_out"], "R1.i");
    session.refuses("apply R1", &["R1.i is left out"]);
    session.run(&format!("export slides {}", folder.path("s.html")));
    assert!(folder.read("s.html").contains("R1.i would go on"));
    assert_eq!(session.run("ask rule /a[x]//c & /a[y]//c")["answer"], "R1");
    assert_eq!(session.run("check /a[x]//c & /a[y]//c == /a[x][y]//c")["holds"], true);
    assert_eq!(session.run("set rules all\nrun")["tree"], "/a[x][y]//c");
    assert_eq!(strings(&session.run("set")["rules"]), ["R1", "R2", "R3", "R4", "R5", "R7", "R8", "R9", "R6"]);
}

#[test]
fn a_derivation_knows_what_its_conditions_mean() {
    let contradictory = "/a[b]//o & /a[not(b)]//o";
    for commands in
        [format!("dag {contradictory}"), format!("dag {contradictory}\nrun"), "dag /a[@k > 2][@k < 1]".to_owned()]
    {
        let shown = screen(&commands);
        assert!(shown.contains("matches nothing") && !shown.contains("1 interleaving"), "{shown}");
    }
    assert_eq!(Session::new().run(&format!("dag {contradictory}\nrun"))["status"], "unsatisfiable");
    assert!(!xplait::Engine::new().derive(contradictory).unwrap().is_satisfiable());
    let apart = screen("dag //a[b]//o & //a[not(b)]//o\nrun");
    assert!(apart.contains("3 interleavings at most") && apart.contains("no interleaving contains all"), "{apart}");
    let folder = Folder::new();
    Session::new().run(&format!("{STALLED}\nexport slides {}", folder.path("s.html")));
    assert!(folder.read("s.html").contains("it is union-free"));
}
