//! Drawings, tables and figures.

use crate::oracle::generate::Dice;
use crate::support::{Folder, Session, cases};
use unicode_width::UnicodeWidthStr;

pub const AWKWARD: &str = r#"/r[a="<b>&amp;"][b='"q" \n 100% {$#_^~}']//o & //é[c="名"]//o"#;

#[test]
fn the_tutorial_fits_every_width() {
    for width in [60, 80, 140] {
        for lesson in 1..=18 {
            let reply = xplait::Shell::text(width).execute(&format!("tutorial {lesson}"));
            assert!(reply.ok && !reply.output.contains("Too large"), "{}", reply.output);
            reply.output.lines().for_each(|line| assert!(line.width() <= width, "{width}: {line}"));
        }
    }
}

/// Whether a box-drawing character has a stroke that leaves it upwards, and downwards.
fn strokes(c: char) -> (bool, bool) {
    ("│║├╞╟╠┼╪╫╬┤╡╢╣└╘╙╚┴╧╨╩┘╛╜╝".contains(c), "│║├╞╟╠┼╪╫╬┤╡╢╣┌╒╓╔┬╤╥╦┐╕╖╗".contains(c))
}

#[test]
fn no_line_of_a_drawing_ends_in_the_air() {
    for mut rng in cases(500) {
        let mut shell = xplait::Shell::text(rng.usize(50..120));
        shell.execute(&format!("dag {}\nstep {}", Dice::roll(&mut rng).expression(&mut rng), rng.usize(1..4)));
        let output = shell.execute("dag").output;
        let rows: Vec<Vec<char>> =
            output.lines().take_while(|line| line.starts_with(' ')).map(|line| line.chars().collect()).collect();
        for (above, below) in rows.iter().zip(rows.iter().skip(1)) {
            for column in 0..above.len().max(below.len()) {
                let [upper, lower] = [above, below].map(|row| row.get(column).copied().unwrap_or(' '));
                assert!(!strokes(upper).1 || strokes(lower).0 || lower.is_ascii_digit(), "{output}");
                assert!(!strokes(lower).0 || strokes(upper).1 || upper.is_ascii_alphanumeric(), "{output}");
            }
        }
    }
}

/// The lines of the drawings in the output, with and without `--ascii`.
fn drawn(commands: &str) -> [String; 2] {
    [&["-e", commands][..], &["--ascii", "-e", commands]].map(|arguments| {
        let output = Folder::new().xplait(arguments).out;
        output.lines().filter(|line| line.starts_with("  ")).collect::<Vec<_>>().join("\n")
    })
}

#[test]
fn changes_are_marked_in_words() {
    let marks = [
        ("R1", "(merged)"),
        ("R2", "(edge moved)"),
        ("R4", "(removed)"),
        ("R4", "(edge added)"),
        ("R9", "(predicate added)"),
    ];
    for (rule, mark) in marks {
        for drawing in drawn(&format!("explain {rule}")) {
            assert!(drawing.contains(mark), "{drawing}");
            assert!([" = ", " - ", " ~ "].iter().all(|sign| !drawing.contains(sign)), "{drawing}");
        }
    }
}

#[test]
fn two_edges_between_the_same_nodes_are_labelled() {
    for drawing in drawn("dag /a & //a") {
        assert!(drawing.lines().any(|line| line.contains("(/ edge)") && line.contains("(// edge)")), "{drawing}");
    }
}

#[test]
fn a_dag_too_wide_to_draw_is_listed() {
    let operands: Vec<String> = (0..30).map(|n| format!("//branch{n}[test{n}]//o")).collect();
    let output = xplait::Shell::text(80).execute(&format!("dag {}", operands.join(" & "))).output;
    assert!(
        output.contains("  root//branch29#31[test29]//o#2\n") && output.lines().all(|line| line.width() <= 80),
        "{output}"
    );
}

#[test]
fn a_wrapped_expression_can_be_pasted_back() {
    let expression = format!("//a[b=\"{}\"]{}", "long text ".repeat(12), "/step[test/@k='a / b']".repeat(8));
    let output = xplait::Shell::text(50).execute(&format!("union {expression}")).output;
    let printed = output.split_once('\n').unwrap().1;
    assert!(printed.lines().count() > 4);
    assert_eq!(Session::new().run(&format!("check {expression} == {printed}"))["holds"], true);
}

#[test]
fn constants_stay_text_in_figures() {
    let (folder, mut session) = (Folder::new(), Session::new());
    session.run(&format!("dag {AWKWARD}\nrun"));
    ["svg", "dot", "tikz"]
        .iter()
        .for_each(|format| _ = session.run(&format!("export {format} --all {}", folder.path(format))));
    let svg = folder.read("svg");
    let texts: String = roxmltree::Document::parse(&svg)
        .unwrap()
        .descendants()
        .filter(|node| node.has_tag_name("text"))
        .filter_map(|node| node.text())
        .collect();
    assert!(texts.contains(r#"[a="<b>&amp;"][b='"q" \n 100% {$#_^~}']"#) && texts.contains("Step 2, R7"), "{texts}");
    assert!(folder.read("dot").contains(r#"[a=\"<b>&amp;amp;\"][b='\"q\" \\n 100% {$#_^~}']"#));
    assert!(folder.read("tikz").contains(r"{\char92}n\ 100{\char37}"));
}

#[test]
fn set_operations_meet_in_a_node_of_their_own() {
    let [unicode, ascii] = drawn("show (//a[not(b)] | /*/c)/@k except //*[@k > 1]/@*");
    for (drawing, dots) in [(unicode, "┄┄"), (ascii.clone(), "..")] {
        for words in ["1 a[not(b)]", "3 *", "2 is 1 or 4", "6 is 5 but not 8", "7 *[@k > 1]", "8 @*", dots] {
            assert!(drawing.contains(words), "{words}\n{drawing}");
        }
    }
    assert!(ascii.is_ascii(), "{ascii}");
}

#[test]
fn operands_share_their_last_node_only_if_one_test_serves_for_all() {
    for (expression, last) in [
        ("//a/* & //b", "2 b ◼"),
        ("//a/*[1] & //b", "3 is 2 and 4 at once ◼"),
        ("//a/.. & //b", "3 is 2 and 4 at once ◼"),
        ("//a & //b", "2 is 1 and 3 at once ◼"),
        ("//(a | b)", "║\n  1 (a | b) ◼"),
        ("(//a)[2]", "2 is (the list of all 1)[2] ◼"),
        ("//a/ancestor::b[1]", "2 ancestor::b[1] ◼"),
    ] {
        let [drawing, _] = drawn(&format!("show {expression}"));
        assert!(drawing.contains(last), "{drawing}");
    }
}

#[test]
fn the_pointer_stands_under_the_matched_node_at_every_width() {
    for width in 40..100 {
        let command = "show //paper//section[theorem]//image & /lib/paper//section//figure[caption//label]/image";
        let output = xplait::Shell::text(width).execute(command).output;
        let lines: Vec<&str> = output.lines().collect();
        let row = lines.iter().position(|line| line.contains('^')).unwrap();
        assert!(lines[row - 1][lines[row].find('^').unwrap()..].starts_with("<image/>"), "{output}");
        assert!(output.contains("The operands overlap.") && lines.iter().all(|line| line.width() <= width), "{output}");
    }
}
