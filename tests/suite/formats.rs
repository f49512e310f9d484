//! `--format` and `set format`.

use crate::support::Folder;

const DOCUMENT: &str = "<r xmlns:t='u'><a t:k='t:T'>x&#13;<!--c--> &lt;</a><a>y\nz</a></r>";
const MARKUP: &str = "<a xmlns:t=\"u\" t:k=\"t:T\">x&#13;<!--c--> &lt;</a>\n<a xmlns:t=\"u\">y\nz</a>\n";

fn folder() -> Folder {
    let folder = Folder::new();
    std::fs::write(folder.root().join("d.xml"), DOCUMENT).unwrap();
    folder
}

#[test]
fn standard_output_holds_all_results_and_nothing_else() {
    let text =
        folder().xplait(&["--format", "text", "d.xml", "-e", "set limit 1", "-e", "//a", "-e", "docs", "-e", "//b"]);
    assert_eq!((text.status, text.out.as_str()), (0, "x\r <\ny\nz\n"));
    assert!(
        ["Loaded d", "limit 1", "2 nodes.", "0 nodes."].iter().all(|words| text.err.contains(words)),
        "{}",
        text.err
    );
    let xml = folder().xplait(&["--format", "xml", "d.xml", "-e", "//a", "-e", "//a/@t:k"]);
    assert_eq!(xml.out, format!("{MARKUP}<holder xmlns:t=\"u\" t:k=\"t:T\"/>\n"));
}

#[test]
fn views_give_markup_without_their_document() {
    let folder = folder();
    let commands = ["view v = //a", "export view v v.xml", "unload d", "answer //a"].map(|command| ["-e", command]);
    assert_eq!(folder.xplait(&[&["--format", "xml", "d.xml"], commands.as_flattened()].concat()).out, MARKUP);
    let imported = folder.xplait(&["--format", "xml", "-e", "import view v.xml", "-e", "answer //a"]);
    assert_eq!(imported.out, MARKUP);
}

#[test]
fn the_format_can_change_and_json_wins() {
    let folder = folder();
    let commands = ["set format text", "//a/@t:k", "set format table", "//a/@t:k"].map(|command| ["-e", command]);
    let out = folder.xplait(&[&["d.xml"], commands.as_flattened()].concat()).out;
    assert!(out.contains("\nt:T\nformat table") && out.ends_with("1 node.\n"), "{out}");
    let json = folder.xplait(&[&["--json", "d.xml"], commands.as_flattened()].concat()).out;
    assert_eq!(json.lines().filter(|line| line.starts_with('{')).count(), 5);
    assert_eq!(folder.xplait(&["--json", "--format", "xml"]).status, 2);
}

#[test]
fn the_library_gives_results_and_messages_together() {
    let output = xplait::Shell::text(80).execute("load L builtin:library\nset format xml\n//title").output;
    assert!(output.starts_with("Loaded L") && output.contains("\n<title>"), "{output}");
}

#[test]
#[cfg(target_os = "linux")]
fn a_million_results_in_json_need_little_memory() {
    let folder = Folder::new();
    folder.write("d.xml", format!("<r>{}</r>", "<a>x</a>".repeat(1_000_000)));
    for verb in ["attach", "load"] {
        let limited = ["-c", r#"ulimit -d 800000 && exec "$0" --json"#, crate::support::BINARY];
        let outcome = folder.program("sh", &limited, format!("set limit 0\n{verb} d d.xml\n//a").as_bytes());
        let rows: Vec<String> = (2..1_000_002).map(|id| format!(r#"{{"id":{id},"label":"a","text":"x"}}"#)).collect();
        let (before, after) = outcome.out.split_once(&rows.join(",")).unwrap_or_else(|| panic!("{}", outcome.err));
        let reply: serde_json::Value =
            serde_json::from_str(format!("{before}{after}").lines().last().unwrap()).unwrap();
        assert!(
            reply["ok"] == true && reply["count"] == 1_000_000 && reply["nodes"] == serde_json::json!([]),
            "{reply}"
        );
    }
}

#[test]
fn a_query_that_fails_after_some_results_gives_only_its_error_in_json() {
    let folder = Folder::new();
    folder.write("d.xml", format!("<r>{}</x>", "<a>0123456789</a>".repeat(200_000)));
    let replies = folder.in_pieces(100_000, &["--json"], "set limit 0\nattach d d.xml\n//a").json();
    assert!(
        replies.len() == 3 && replies[1]["ok"] == true && replies[2]["ok"] == false && replies[2]["nodes"].is_null()
    );
}
