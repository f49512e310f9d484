//! No script makes the shell panic.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    stacker::grow(256 << 20, || {
        let mut shell = xplait::Shell::text(40 + text.len() % 60);
        shell.execute("set timeout 0.05\nload L builtin:library\nview v1 = //section//image\ndag v1 & /lib//image");
        shell.execute_harmless(text);
    });
});
