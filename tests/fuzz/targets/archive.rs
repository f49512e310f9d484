//! No archive makes the shell panic. The first byte picks the format.
#![no_main]

const STARTS: [&[u8]; 4] = [b"\x1f\x8b", b"BZh", b"\xfd7zXZ\0", b"\x28\xb5\x2f\xfd"];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&format, rest)) = bytes.split_first() else { return };
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, [STARTS[usize::from(format) % STARTS.len()], rest].concat()).unwrap();
    xplait::Shell::text(80).execute(&format!("load d {}", file.path().display()));
});
