//! `generate gadget`.

use crate::support::{Folder, Session, cases};

#[test]
fn the_check_holds_exactly_for_a_tautology() {
    // Some are also labels of the gadget itself.
    const NAMES: [&str; 4] = ["c", "yes", "out", "v"];
    let (folder, mut verdicts) = (Folder::new(), [0; 2]);
    for mut rng in cases(60) {
        let variables = rng.usize(1..=NAMES.len());
        let clause = |rng: &mut fastrand::Rng| {
            Vec::from_iter((0..rng.usize(1..=3)).map(|_| (rng.usize(..variables), rng.bool())))
        };
        let formula = Vec::from_iter((0..rng.usize(1..=7)).map(|_| clause(&mut rng)));
        let is_true = |values: usize| {
            formula.iter().any(|clause| clause.iter().all(|&(at, value)| (values >> at & 1 == 1) == value))
        };
        let is_tautology = (0..1 << variables).all(is_true);
        let literal = |&(at, value): &(usize, bool)| format!("{}{}", if value { "" } else { "!" }, NAMES[at]);
        let typed = Vec::from_iter(formula.iter().map(|clause| Vec::from_iter(clause.iter().map(literal)).join("&")))
            .join(" | ");
        Session::new().run(&format!("generate gadget {} {typed}", folder.path("g.xp")));
        let reply = Session::new().run(&folder.read("g.xp"));
        assert!(reply["command"] == "check" && reply["holds"] == is_tautology, "{typed}: {reply}");
        verdicts[usize::from(is_tautology)] += 1;
    }
    assert!(verdicts.iter().all(|&count| count >= 10), "{verdicts:?}");
}

#[test]
fn a_bad_formula_is_refused_and_a_good_one_saved_as_a_comment() {
    let (folder, mut session) = (Folder::new(), Session::new());
    let generate = |formula: &str| format!("generate gadget {} {formula}", folder.path("g.xp"));
    let many = |count, sign| Vec::from_iter((0..count).map(|number| format!("x{number}"))).join(sign);
    for (formula, words) in [
        ("", "expected a variable"),
        ("a &", "expected a variable"),
        ("a b", "found `b`"),
        ("(a | b) & c", "expected `&` or `)`"),
        ("\"a | b", "closing quote"),
        (&many(33, "&"), "32 variables"),
        (&["a"; 41].join("|"), "40 clauses"),
        (&"a".repeat(17), "16 characters"),
    ] {
        session.refuses(&generate(formula), &[words]);
    }
    assert!(!folder.root().join("g.xp").exists());
    session.run(&generate("\"(a & !b) | !!b\" # a comment"));
    assert!(folder.read("g.xp").contains("clause 1: a & !b\n#   clause 2: b\n"));
    session.run(&format!("save {}", folder.path("s.xp")));
    assert!(folder.read("s.xp").contains("\n# generate gadget"));
}
