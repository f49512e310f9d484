//! `export slides`.

use crate::support::{Folder, Session, items};
use roxmltree::{Document, Node, ParsingOptions};

const RUNNING_EXAMPLE: &str = "//paper//section[theorem]//image & /lib/paper//section//figure[caption//label]/image";
const CONSTANT: &str = r#"</script><!-- "q" \ 5% & #1 {$ ^^M é名"#;

/// The constant gets into a picture, a reason and the result.
fn awkward() -> String {
    let predicate = format!("[.//c='{CONSTANT}'][.//d='\u{1}\u{FFFF}']");
    format!("/名//o & //名{predicate}//o")
}

fn export(session: &mut Session, name: &str) -> String {
    let folder = Folder::new();
    session.run(&format!("export slides {}", folder.path(name)));
    folder.read(name)
}

fn exported(commands: &str, name: &str) -> String {
    let mut session = Session::new();
    session.run(commands);
    export(&mut session, name)
}

fn parse(html: &str) -> Document<'_> {
    Document::parse_with_options(html, ParsingOptions { allow_dtd: true, ..ParsingOptions::default() }).unwrap()
}

/// The text of each element with this name.
fn texts(html: &str, name: &str) -> Vec<String> {
    let text = |node: Node| node.descendants().filter(Node::is_text).filter_map(|node| node.text()).collect();
    parse(html).descendants().filter(|node| node.tag_name().name() == name).map(text).collect()
}

#[test]
fn a_descendant_edge_is_two_lines_of_its_own_in_latex() {
    let tex = exported("dag /a//b", "s.tex");
    let lines_of_edges: Vec<usize> =
        tex.lines().filter(|line| line.starts_with(r"\draw[c")).map(|edge| edge.matches(") (").count() + 1).collect();
    assert_eq!(lines_of_edges[..2], [1, 2], "{tex}");
}

#[test]
fn each_step_has_a_slide_between_the_opening_and_the_closing() {
    let mut session = Session::new();
    let run = session.run(&format!("dag {RUNNING_EXAMPLE}\nrun"));
    let steps = items(&run["steps"]).len();
    let slides = texts(&export(&mut session, "s.html"), "section");
    assert_eq!(slides.len(), steps + 2);
    for (number, slide) in (1..).zip(&slides[1..=steps]) {
        for part in [&format!("Step {number}: R"), "before", "after", "Roles", "Change", "Why"] {
            assert!(slide.contains(part), "{part} is not in {slide}");
        }
    }
    assert_eq!(export(&mut session, "s.tex").matches(r"\begin{frame}").count(), steps + 2);
}

#[test]
fn slides_stop_where_the_user_did() {
    let titles = texts(&exported(&format!("dag {RUNNING_EXAMPLE}\nstep"), "s.html"), "h1");
    assert_eq!((titles.len(), titles[2].as_str()), (3, "So far"));
}

#[test]
fn before_any_step_the_whole_run_is_shown_and_the_session_stays() {
    let mut session = Session::new();
    session.run(&format!("dag {RUNNING_EXAMPLE}"));
    let unstepped = export(&mut session, "s.html");
    assert_eq!(items(&session.run("trace")["steps"]).len(), 0);
    session.run("run");
    assert_eq!(unstepped, export(&mut session, "s.html"));
}

#[test]
fn the_closing_slide_says_what_was_reached() {
    for (dag, words) in [
        ("/a//o & //a[x]/o & /a/o", "Equals/a[x]/o"),
        ("//a//c & //b//c", "not union-free"),
        ("/a/o & /b/o", "matches nothing"),
        ("/a/b", "A tree already"),
    ] {
        let closing = texts(&exported(&format!("dag {dag}"), "s.html"), "section").pop().unwrap();
        assert!(closing.contains(words), "{closing}");
    }
}

#[test]
fn roles_and_changes_are_words_in_the_pictures() {
    let words = texts(&exported("dag //a[x]/o & //a[y]/o", "s.html"), "text");
    for word in ["n1", "n2", "merge", "merged"] {
        assert!(words.iter().any(|text| text == word), "{word} is not in {words:?}");
    }
    assert!(!words.iter().any(|text| text.starts_with('=')), "{words:?}");
}

#[test]
fn constants_stay_text_and_nothing_is_fetched() {
    let html = exported(&format!("dag {}", awkward()), "s.html");
    assert!(texts(&html, "dd").iter().any(|text| text.contains(CONSTANT)));
    assert!(texts(&html, "text").concat().contains(CONSTANT));
    assert_eq!(html.matches("</script>").count(), 1);
    let document = parse(&html);
    let mut attributes = document.descendants().flat_map(|node| node.attributes());
    assert!(!attributes.any(|attribute| matches!(attribute.name(), "src" | "href")));
    let code = [texts(&html, "style"), texts(&html, "script")].concat().concat();
    assert!(!["url(", "@import", "http", "<", "&"].iter().any(|word| code.contains(word)), "{code}");
}

#[test]
fn the_extension_picks_the_format() {
    let (folder, mut session) = (Folder::new(), Session::new());
    session.refuses(&format!("export slides {}", folder.path("s.html")), &["no DAG"]);
    session.run("dag /a/b");
    assert!(export(&mut session, "s.HTM").starts_with("<!DOCTYPE html>"));
    assert!(export(&mut session, "s.TeX").starts_with(r"\documentclass"));
    for name in ["s.pdf", "html", "s.tex/s"] {
        session.refuses(&format!("export slides {}", folder.path(name)), &[".html", ".tex"]);
    }
    assert_eq!(folder.root().read_dir().unwrap().count(), 0);
}

#[test]
fn a_saved_script_writes_no_slides_again() {
    let folder = Folder::new();
    folder.xplait(&["-e", "dag /a/b\nexport slides s.html\nsave s.xp"]);
    let script = folder.read("s.xp");
    assert!(script.lines().any(|line| line.starts_with('#') && line.contains("export slides")), "{script}");
}

#[test]
#[ignore = "needs LaTeX"]
fn latex_fits_every_slide_into_its_frame() {
    let folder = Folder::new();
    let tall = format!("{}//o & //a//o", "/a".repeat(30));
    let long = format!("/a//o & //a[.//c='{}']//o", "W%".repeat(400));
    for dag in [RUNNING_EXAMPLE, &awkward(), "//a//c & //b//c", &tall, &long] {
        folder.write("s.tex", exported(&format!("dag {dag}"), "s.tex"));
        let typeset = folder.program("pdflatex", &["-interaction=batchmode", "-halt-on-error", "s.tex"], b"");
        let log = String::from_utf8_lossy(&std::fs::read(folder.root().join("s.log")).unwrap()).into_owned();
        assert!(typeset.status == 0 && !log.contains("Overfull") && !log.contains("Missing character"), "{dag}\n{log}");
    }
}

#[test]
#[ignore = "needs LaTeX and pdftotext"]
fn latex_keeps_every_character_of_a_long_word() {
    let (folder, word) = (Folder::new(), r#"0123456789012345678901234567890<"\%#"#);
    folder.write("s.tex", exported(&format!("dag /a[c='{word}']"), "s.tex"));
    folder.program("pdflatex", &["-interaction=batchmode", "-halt-on-error", "s.tex"], b"");
    let closing = folder.program("pdftotext", &["-f", "2", "s.pdf", "-"], b"").out;
    let joined: String = closing.split_whitespace().collect();
    assert_eq!(joined.matches(word).count(), 2, "once in the picture, and once in the result: {closing}");
}
