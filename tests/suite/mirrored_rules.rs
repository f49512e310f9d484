//! `why-not` states a rule in the direction that was asked for.

use crate::support::{Session, items, text};

#[test]
fn the_wrong_direction_gets_its_own_shape_and_a_hint() {
    let commands = "dag /lib//image & //paper//image\nwhy-not R2.ii";
    let output = xplait::Shell::text(100).execute(commands).output;
    assert!(output.contains("nowhere in the DAG: n1/n0 and n2//n0.") && output.contains("`why-not R2.i`"), "{output}");
    let reply = Session::new().run(commands);
    assert_eq!(reply["shape"], "n1/n0 and n2//n0.");
    assert_eq!(reply["effect"], "Replace n2//n0 by n2//n1.");
    assert_eq!(reply["mirror"], "R2.i");
}

#[test]
fn a_shape_that_occurs_in_neither_direction_gets_no_hint() {
    let mut session = Session::new();
    assert!(session.run("dag //a//c & //b//c\nwhy-not R2.ii")["mirror"].is_null());
    assert_eq!(session.run("why-not R2")["shape"], "n0/n1 and n0//n2. Or, read upwards: n1/n0 and n2//n0.");
}

#[test]
fn a_condition_read_upwards_names_the_edges_that_its_reason_names() {
    for rule in ["R3.ii", "R4.ii"] {
        // After R6, two branches leave one `a`.
        let commands = format!("dag //a/c & //a//b//c & //a//c\napply R6\nwhy-not {rule}");
        let reply = Session::new().run(&commands);
        let shared = items(&reply["misses"]).iter().find(|miss| text(&miss["reason"]).contains("outgoing edges"));
        let condition = text(&shared.unwrap_or_else(|| panic!("{reply}"))["condition"]);
        assert!(condition.starts_with("Each node of p2 has one outgoing edge"), "{condition}");
        assert!(xplait::Shell::text(100).execute(&commands).output.contains("p2 has one outgoing edge"));
    }
}
