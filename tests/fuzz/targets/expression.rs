//! Any expression is refused, or prints as one that parses back and equals it.
//!
//! Run it with `-dict=tests/fuzz/targets/expression.dict`.
#![no_main]

use serde_json::Value;
use xplait::Shell;

/// Longer expressions are only parsed and printed, as their evaluation may be slow.
const LONGEST_EVALUATED: usize = 200;
/// Each level of predicates can multiply the work by the size of the document.
const MOST_PREDICATES_EVALUATED: usize = 4;

fn run(shell: &mut Shell, command: &str) -> Value {
    serde_json::from_str(&shell.execute(command).output).unwrap()
}

fn check_as_pattern(text: &str) {
    let shell = &mut Shell::json();
    run(shell, "set timeout 0.05");
    let shown = run(shell, &format!("show {text}"));
    let Some(printed) = shown["expression"].as_str() else { return };
    assert_eq!(run(shell, &format!("show {printed}"))["ok"], true);
    assert_ne!(run(shell, &format!("check {printed} == {text}"))["holds"], false);
    let uses = format!(
        "set timeout 0.05\nload L builtin:library\nview v = //section\neval {text}\nanswer {text}\ndag {text}\nstep 2"
    );
    Shell::text(60).execute(&uses);
}

/// `None` if it is refused, or is about another document, which `views` names in a field of its own.
fn printed(shell: &mut Shell, text: &str) -> Option<String> {
    // A name takes only nodes, and a variable only other values.
    let name = ["e", "$e"].into_iter().find(|name| run(shell, &format!("let {name} = {text}"))["ok"] == true)?;
    let row = run(shell, "views")["definitions"][0].take();
    run(shell, &format!("drop {name}"));
    let is_about_another = row["document"].as_str().is_some_and(|document| document != "L");
    row["definition"].as_str().filter(|_| !is_about_another).map(str::to_owned)
}

fn check_as_xpath(text: &str) {
    let shell = &mut Shell::json();
    run(shell, "load L builtin:library");
    let Some(once) = printed(shell, text) else { return };
    assert_eq!(printed(shell, &once).as_ref(), Some(&once));
    if text.len() > LONGEST_EVALUATED || text.matches('[').count() > MOST_PREDICATES_EVALUATED {
        return;
    }
    let [typed, pasted] = [text, once.as_str()].map(|expression| run(shell, &format!("eval {expression}")));
    for field in ["ok", "count", "nodes", "value"] {
        assert_eq!(typed[field], pasted[field], "{once}");
    }
    Shell::text(60).execute(&format!("load L builtin:library\neval {text}"));
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    // A line end would start another command.
    let text = text.replace(['\n', '\r'], " ");
    check_as_pattern(&text);
    check_as_xpath(&text);
});
