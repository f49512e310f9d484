//! A saved script restores the session, and running it destroys nothing.

use crate::support::{Folder, Session};

#[test]
fn a_failure_under_try_is_reported_and_stops_nothing() {
    let outcome = Folder::new().xplait(&["--json", "-e", "try use D\ntry try //a\ntry load builtin:library\ndocs"]);
    let replies = outcome.json();
    assert_eq!(outcome.status, 0);
    assert_eq!(replies.iter().map(|reply| reply["ok"] == true).collect::<Vec<_>>(), [false, false, true, true]);
    assert!(replies[0]["command"] == "use" && replies[0]["column"] == 9, "{}", replies[0]);
    Session::new().refuses("try", &["try COMMAND"]);
}

#[test]
fn a_view_named_try_still_evaluates() {
    let mut session = Folder::new().session("<r><a><b>1</b></a><b>2</b></r>");
    session.run("view try = //a");
    for line in ["try", "try # it", "try/b", "try //b", "try & try", "try intersect try", "try try", "try eval try"] {
        assert_eq!(session.texts(line), ["1"], "{line}");
    }
}

#[test]
fn generate_with_keep_leaves_a_file_alone_even_if_it_is_in_use() {
    let folder = Folder::new();
    let reply = folder.session("<mine/>").run(&format!("generate document {} --keep", folder.path("d.xml")));
    assert!(reply.to_string().contains("left as it is"), "{reply}");
    assert_eq!(folder.read("d.xml"), "<mine/>");
}
