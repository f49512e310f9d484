//! No document and no DTD beside it makes the shell panic. The first byte 1 separates the two.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let folder = tempfile::tempdir().unwrap();
    for (name, content) in ["d.xml", "r.dtd"].into_iter().zip(bytes.splitn(2, |&byte| byte == 1)) {
        std::fs::write(folder.path().join(name), content).unwrap();
    }
    xplait::Shell::text(80)
        .execute(&format!("load d {}/d.xml\noutline\n//r\nview v = //b\nunload d", folder.path().display()));
});
