//! Any expression is refused, or prints as one that parses back and equals it.
#![no_main]

use serde_json::Value;

libfuzzer_sys::fuzz_target!(|text: &str| {
    // A line end would start another command.
    let text = text.replace(['\n', '\r'], " ");
    let mut shell = xplait::Shell::json();
    let mut run = |command: &str| serde_json::from_str::<Value>(&shell.execute(command).output).unwrap();
    run("set timeout 0.05");
    let shown = run(&format!("show {text}"));
    let Some(printed) = shown["expression"].as_str() else { return };
    assert_eq!(run(&format!("show {printed}"))["ok"], true);
    assert_ne!(run(&format!("check {printed} == {text}"))["holds"], false);
    let uses = format!(
        "set timeout 0.05\nload L builtin:library\nview v = //section\neval {text}\nanswer {text}\ndag {text}\nstep 2"
    );
    xplait::Shell::text(60).execute(&uses);
});
