//! Tables keep their borders in line, whatever the script of their text.

use crate::support::Folder;

#[test]
fn a_cell_is_padded_for_the_columns_that_a_terminal_gives_it() {
    let samples = [("لا", 2), ("لأ", 2), ("e\u{301}", 1), ("日本", 4), ("கா", 2), ("👩\u{200D}💻", 2), ("x|x", 3)];
    let folder = Folder::new();
    for (text, columns) in samples {
        folder.write("d.xml", format!("<r><a>{text}</a><a>a longer text</a></r>"));
        let out = folder.xplait(&["--ascii", "d.xml", "-e", "//a"]).out;
        let padding = " ".repeat("a longer text".len() - columns);
        assert!(out.contains(&format!("| {text}{padding} |\n")), "{out}");
    }
}
