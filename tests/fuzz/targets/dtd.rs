//! No document, with a DTD and an entity beside it, makes the shell panic. The byte 1 separates the three.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let folder = tempfile::tempdir().unwrap();
    for (name, content) in ["d.xml", "r.dtd", "e.xml"].into_iter().zip(bytes.splitn(3, |&byte| byte == 1)) {
        std::fs::write(folder.path().join(name), content).unwrap();
    }
    let folder = folder.path().display();
    xplait::Shell::text(80)
        .execute(&format!("set allow {folder}\nload d {folder}/d.xml\noutline\n//r\nview v = //b\nunload d"));
});
