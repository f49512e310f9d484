//! The examples in `help`, `explain`, the README and `docs/` all run.

use crate::support::{Folder, Session, items, strings, text};
use crate::theory::{V1, V2};

fn page(name: &str) -> String {
    std::fs::read_to_string(format!("{}/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn run_after_the_demo_setup(commands: &str) {
    let setup = format!("load L builtin:library\nview v1 = {V1}\nview v2 = {V2}\ndag v1 & v2");
    let outcome = Folder::new().xplait(&["-e", &setup, "-e", commands]);
    assert_eq!(outcome.status, 0, "{commands}\n{}", outcome.err);
}

#[test]
fn every_command_has_examples_that_run_and_is_in_the_reference() {
    let (mut session, reference) = (Session::new(), page("docs/commands.md"));
    for command in strings(&session.run("help")["commands"].take()) {
        run_after_the_demo_setup(&strings(&session.run(&format!("help {command}"))["examples"]).join("\n"));
        assert!(
            reference.contains(&format!("`{command} ")) || reference.contains(&format!("`{command}`")),
            "{command}"
        );
    }
}

#[test]
fn every_rule_and_term_has_an_example_that_runs() {
    let mut session = Session::new();
    for topic in strings(&session.run("explain")["topics"].take()) {
        run_after_the_demo_setup(&strings(&session.run(&format!("explain {topic}"))["examples"]).join("\n"));
    }
}

#[test]
fn the_documented_rules_are_those_of_the_engine() {
    let (mut session, rules) = (Session::new(), page("docs/rules.md"));
    for number in 1..=9 {
        let rule = session.run(&format!("explain R{number}"));
        for statement in items(&rule["conditions"]).iter().chain([&rule["shape"], &rule["effect"]]).map(text) {
            assert!(rules.replace('`', "").contains(statement), "{statement}");
        }
        assert!(rules.contains(text(&rule["examples"][0]).trim_start_matches("dag ")));
    }
}

/// A block marked `xplait` holds commands. One marked `console` also holds what they print.
#[test]
fn the_examples_in_the_manual_run() {
    let pages = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/docs")).unwrap();
    let names =
        pages.map(|entry| format!("docs/{}", entry.unwrap().file_name().display())).chain(["README.md".to_owned()]);
    let mut blocks = 0;
    for page in names.map(|name| page(&name)) {
        for (kind, block) in page.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n')) {
            let folder = Folder::new();
            if kind == "xplait" {
                let outcome = folder.xplait(&["-e", block]);
                assert_eq!(outcome.status, 0, "{block}\n{}", outcome.err);
            } else if kind == "console" {
                folder.write(
                    "s.xp",
                    block
                        .lines()
                        .filter_map(|line| Some(line.strip_prefix("xplait> ")?.to_owned() + "\n"))
                        .collect::<String>(),
                );
                let transcript = folder.xplait(&["s.xp"]).out;
                // A block may leave out the whole output of a command.
                block
                    .split("xplait> ")
                    .for_each(|part| assert!(transcript.contains(part.trim_end()), "{part}\n{transcript}"));
            }
            blocks += usize::from(kind == "xplait" || kind == "console");
        }
    }
    assert!(blocks >= 5);
}
