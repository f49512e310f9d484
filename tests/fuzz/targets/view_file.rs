//! No view file makes the shell panic, on import or afterwards.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("v.xml").display().to_string();
    std::fs::write(&path, bytes).unwrap();
    let uses = format!(
        "views\nv\nanswer v\nexport view v {path}\nexport xquery {path}\nset ids off\ndoc(\"v\")/v/a & doc(\"v\")/v/a//a"
    );
    xplait::Shell::text(80).execute(&format!("set timeout 0.05\nimport view {path}\n{uses}"));
});
