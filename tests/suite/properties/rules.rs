use crate::oracle::generate::Dice;
use crate::oracle::{Graph, Path, are_equivalent, fragment, intersection};
use crate::support::{Session, cases, items, scaled, text};
use std::collections::BTreeMap;

const RULES: [&str; 13] =
    ["R1.i", "R1.ii", "R2.i", "R2.ii", "R3.i", "R3.ii", "R4.i", "R4.ii", "R5", "R6", "R7", "R8", "R9"];

#[test]
fn every_option_keeps_equivalence_in_any_order() {
    let mut fired = BTreeMap::new();
    for mut rng in cases(scaled(3000)) {
        let expression = Dice::roll(&mut rng).expression(&mut rng);
        let expected = Graph::parse(&expression).normal_form();
        let mut session = Session::new();
        let mut state = session.run(&format!("dag {expression}"));
        assert_eq!(state["status"] == "unsatisfiable", expected.is_empty(), "{expression}");
        loop {
            let options = session.run("options")["options"].take();
            for (number, option) in (1..).zip(items(&options)) {
                let after = session.run(&format!("apply {number}"));
                assert_eq!(after["rules"][0], option["rule"]);
                assert!(
                    are_equivalent(&Graph::from_json(&after["dag"]).normal_form(), &expected),
                    "{option}\n{}",
                    session.log
                );
                assert_eq!(session.run("back")["dag"], state["dag"], "{}", session.log);
                *fired.entry(text(&option["rule"]).to_owned()).or_insert(0) += 1;
            }
            if items(&options).is_empty() {
                break;
            }
            state = session.run(&format!("apply {}", rng.usize(1..=items(&options).len())));
            assert!(session.log.len() < 100_000, "no end: {expression}");
        }
    }
    println!("{fired:?}");
    RULES.iter().for_each(|rule| assert!(fired.get(*rule) >= Some(&scaled(10)), "{rule} hardly fired: {fired:?}"));
}

#[test]
fn why_not_agrees_with_options_and_step_takes_the_first() {
    let mut misses = BTreeMap::new();
    for mut rng in cases(600) {
        let mut session = Session::new();
        session.run(&format!("dag {}", Dice::roll(&mut rng).expression(&mut rng)));
        loop {
            let options = session.run("options")["options"].take();
            for rule in RULES {
                let reply = session.run(&format!("why-not {rule}"));
                let own: Vec<_> = items(&options).iter().filter(|option| option["rule"] == rule).cloned().collect();
                assert_eq!(
                    (items(&reply["options"]), &reply["applies"]),
                    (&own[..], &(!own.is_empty()).into()),
                    "{}",
                    session.log
                );
                *misses.entry(rule).or_insert(0) += items(&reply["misses"]).len();
                if own.is_empty() {
                    session.refuses(&format!("apply {rule}"), &["does not apply"]);
                }
            }
            assert_eq!(session.run("step")["steps"][0], options[0]);
            if options[0].is_null() {
                break;
            }
        }
    }
    assert!(RULES[2..].iter().all(|rule| misses[rule] > 0), "{misses:?}");
}

/// Draws intersections until one is in the class, and checks that union-free ones end in a tree.
fn check_completeness(adapt: impl Fn(&mut [Path]), is_in_class: impl Fn(&Path) -> bool, expected_rules: &[&str]) {
    let mut fired = BTreeMap::new();
    for mut rng in cases(4000) {
        let operands = loop {
            let mut dice = Dice::roll(&mut rng);
            dice.values = false;
            let mut operands = dice.operands(&mut rng);
            adapt(&mut operands);
            if operands.iter().all(&is_in_class) {
                break operands;
            }
        };
        let expression = intersection(&operands);
        let expected = Graph::parse(&expression).normal_form();
        let end = Session::new().run(&format!("dag {expression}\nrun"));
        assert_eq!(end["status"] == "tree", expected.len() == 1, "{expression}");
        if expected.len() == 1 {
            assert!(are_equivalent(&Graph::parse(text(&end["tree"])).normal_form(), &expected), "{expression}");
            items(&end["rules"]).iter().for_each(|rule| *fired.entry(text(rule)[..2].to_owned()).or_insert(0) += 1);
        }
    }
    println!("{fired:?}");
    assert!(expected_rules.iter().all(|rule| fired.contains_key(*rule)), "{fired:?}");
}

#[test]
fn union_free_intersections_of_extended_skeletons_end_in_a_tree() {
    check_completeness(|_| {}, |path| fragment(path) == "es", &["R1", "R2", "R3", "R4", "R5", "R7", "R8", "R9"]);
}

#[test]
fn union_free_intersections_of_akin_patterns_end_in_a_tree() {
    let share_root_token = |operands: &mut [Path]| {
        let token = |path: &Path| path.iter().take_while(|node| !node.descendant).count();
        let length = operands.iter().map(|path| token(path).min(path.len() - 1)).min().unwrap();
        let first = operands[0].clone();
        for path in operands {
            path[..length].iter_mut().zip(&first).for_each(|(node, model)| node.label.clone_from(&model.label));
            path[length].descendant = true;
        }
    };
    check_completeness(share_root_token, |path| fragment(path) != "xp", &["R1", "R2", "R3", "R4", "R6", "R7"]);
}

#[test]
fn chosen_rules_go_in_their_order_and_a_stall_names_one_that_is_left_out() {
    let mut stalls = 0;
    for mut rng in cases(150) {
        let mut chosen = RULES.to_vec();
        rng.shuffle(&mut chosen);
        chosen.truncate(rng.usize(1..=RULES.len()));
        let (expression, mut session) = (Dice::roll(&mut rng).expression(&mut rng), Session::new());
        session.run(&format!("dag {expression}"));
        let (end, all) = loop {
            let all = session.run("set rules all\noptions")["options"].take();
            let of_rule = |rule| items(&all).iter().filter(move |option| option["rule"] == rule);
            let expected: Vec<_> = chosen.iter().copied().flat_map(of_rule).cloned().collect();
            let options = session.run(&format!("set rules {}\noptions", chosen.join(",")))["options"].take();
            assert_eq!(items(&options), expected, "{}", session.log);
            let state = session.run("step");
            assert_eq!(state["steps"][0], options[0], "{}", session.log);
            assert!(session.log.len() < 100_000, "no end: {expression}");
            if expected.is_empty() {
                break (state, all);
            }
        };
        assert_eq!(end["left_out"], all[0]["rule"], "{}", session.log);
        stalls += usize::from(!all[0].is_null());
    }
    assert!(stalls >= 10, "{stalls}");
}
