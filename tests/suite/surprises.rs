//! Warnings on results that follow XPath 1.0 but are not what was meant, and `--var`.

use crate::support::{Folder, Session, strings};
use serde_json::{Value, json};

const DATA: &str = r#"<r><t day="2024-03-02" end="2024-04-01" time="1.2e3" size="1,204.25" id="5a"><paid>false</paid><n>3,5</n></t><t day="2024-01-02" time="2" size="7" id="5"><paid>true</paid></t><u><t time="3e0" size="n/a"/></u></r>"#;

fn notes(reply: &Value) -> String {
    assert_eq!(reply["ok"], true, "{reply}");
    strings(&reply["notes"]).join(" ")
}

#[test]
fn each_surprise_is_named_from_every_source_and_its_advice_works() {
    let cases = [
        ("count(//t[@day >= '2024-03-01'])", json!(0), "write `@day ge \"2024-03-01\"`"),
        ("count(//t[@day ge '2024-03-01'])", json!(1), ""),
        ("count(//t['g' > paid])", json!(0), "write `paid[. lt \"g\"]`"),
        ("count(//t[paid[. lt 'g']])", json!(1), ""),
        ("count(//t[@day < @end])", json!(0), "Dates and times compare as strings"),
        ("count(//t[@size < '1e3'])", json!(0), "Write `1000`"),
        ("sum(//t/@time)", json!("NaN"), "2 different values, such as \"1.2e3\", were not read"),
        ("sum(//t/@time/xs:double(.))", json!(1205), ""),
        ("count(//t[@time > 1])", json!(1), "`PATH/xs:double(.)`"),
        ("count(//t[@time * 2 = 6])", json!(0), "2 different values"),
        ("count(//t[@size > 1])", json!(1), "1 value, \"1,204.25\""),
        ("sum(//t[@day]/@size/xs:double(translate(., ',', '')))", json!(1211.25), ""),
        ("sum(//t/n)", json!("NaN"), "\"3,5\""),
        ("sum(//t/n/xs:double(translate(., ',.', '.')))", json!(3.5), ""),
        ("sum(//t[not(@day)]/@size)", json!("NaN"), "\"n/a\""),
        ("count(//t[paid = false()])", json!(1), "write `paid=\"false\"`"),
        ("count(//t[true() != paid])", json!(1), "write `paid != \"true\"`"),
        ("count(//t[@day > '2024-03']) + sum(//u/t/@size)", json!("NaN"), "1 value, \"n/a\""),
        ("count(/r/t['2'])", json!(2), "`[number($n)]`"),
        ("count(/r/t[number('2')])", json!(1), ""),
        // No false alarms.
        ("count(//t[@id = 5])", json!(1), ""),
        ("count(//t[paid > '1' or @time = '1.2e3'])", json!(1), ""),
        ("count(//t[not(@day)][@size > 1])", json!(0), ""),
        ("count(//t[boolean(paid) = true()])", json!(2), ""),
    ];
    let folder = Folder::new();
    folder.write("d.xml", DATA);
    let queries: String = cases.iter().map(|(query, ..)| format!("answer {query}\n")).collect();
    for setup in ["load d d.xml", "attach d d.xml", "attach d d.xml\nview ts = //t\nmaterialize"] {
        let replies = folder.in_pieces(1, &["--json"], &format!("{setup}\n{queries}")).json();
        for ((query, value, words), reply) in cases.iter().zip(&replies[setup.lines().count()..]) {
            let notes = notes(reply);
            assert_eq!(&reply["value"], value, "{query} after {setup}");
            assert!(notes.contains(words) && notes.is_empty() == words.is_empty(), "{query} after {setup}: {notes}");
        }
    }
}

#[test]
fn a_node_that_the_path_does_not_reach_causes_no_warning() {
    let mut session = Folder::new().session("<r><a><n>2</n></a><a/><a/><b><n>1e3</n></b></r>");
    assert_eq!(notes(&session.run("//a[.//n > 1]")), "");
    assert!(notes(&session.run("//*[.//n > 1]")).contains("1e3"));
}

#[test]
fn rows_views_and_formats_warn_too() {
    let folder = Folder::new();
    folder.write("d.xml", DATA);
    let warned = |commands: &str| {
        let outcome = folder.xplait(&["-q", "--format", "csv", "--width", "300", "-e", commands]);
        assert!(outcome.err.contains("\"1.2e3\"") && !outcome.out.contains("1.2e3"), "{commands}: {}", outcome.err);
    };
    warned("attach d d.xml\nrows //t with @time + 1");
    warned("attach d d.xml\ntally //t by @time > 1");
    warned("attach d d.xml\nview slow = //t[@time > 1]\nmaterialize");
    warned("attach d d.xml\nview slow = //t[@time > 1]\nanswer count(//t[@time > 1])");
    warned("load d d.xml\nview slow = //t[@time > 1]");
    warned("load d d.xml\nassert sum(//@time) != 0");
}

#[test]
fn the_cache_loses_no_warning() {
    let mut session = Folder::new().session(DATA);
    session.run("set cache 1MB");
    for _ in 0..2 {
        assert!(notes(&session.run("answer count(//t[@time > 1])")).contains("1.2e3"));
    }
}

#[test]
fn a_total_in_a_predicate_is_said_to_span_one_file() {
    let folder = Folder::new();
    folder.write("1.xml", "<r><a>1</a></r>");
    folder.write("2.xml", "<r><a>2</a></r>");
    let script = "attach c *.xml\nlet $m = max(//a)\n//a[. = $m]\nrows //a with count(//a)\n$m\n//a[. = //a]";
    let replies = folder.in_pieces(1000, &["--json"], script).json();
    let warned: Vec<bool> = replies[2..].iter().map(|reply| reply["notes"].to_string().contains("each file")).collect();
    assert_eq!(warned, [true, true, false, false]);
}

#[test]
fn check_says_why_an_attribute_alone_matches_nothing() {
    let mut session = Session::new();
    let reply = session.run("check @id <= @class");
    assert!(reply["holds"] == true && notes(&reply).contains("write `//@id`"), "{reply}");
    assert_eq!(notes(&session.run("check //a[@id] <= //a")), "");
}

#[test]
fn a_variable_stays_text_in_queries_stores_and_scripts() {
    let folder = Folder::new();
    for (index, hostile) in [r#"x"] | //*['a' # \"#, "two\"\ndrop v\n&<", "", "a=b"].into_iter().enumerate() {
        let escaped = hostile.replace('&', "&amp;").replace('<', "&lt;");
        folder.write(&format!("d{index}.xml"), format!("<r><a>{escaped}</a><a>x</a></r>"));
        let run = |flags: &[&str], commands: &str| {
            let outcome = folder.xplait(&[&["--json", "-e", commands], flags].concat());
            assert_eq!(outcome.status, 0, "{hostile}: {}", outcome.out);
            outcome.json().pop().unwrap()
        };
        let (variable, store) = (format!("wanted={hostile}"), format!("s{index}.db"));
        let script =
            format!("attach d d{index}.xml\nview v = //a[. = $wanted]\nmaterialize\nexport view v v.xml\nsave s.xp");
        let saved = run(&["--var", &variable, "--store", &store], &script);
        let is_unsaved = hostile.contains('\n');
        assert_eq!(saved["message"].as_str().unwrap().contains("--var"), is_unsaved);
        let rerun: &[&str] = if is_unsaved { &["--var", &variable, "s.xp"] } else { &["s.xp"] };
        for reply in [run(&["--store", &store], "v"), run(&[], "import view v.xml\nv"), run(rerun, "v")] {
            assert_eq!((&reply["count"], &reply["nodes"][0]["text"]), (&json!(1), &json!(hostile)));
        }
    }
    for malformed in ["wanted", "a b=1", "=1"] {
        assert_eq!(folder.xplait(&["--var", malformed, "-e", "1"]).status, 2);
    }
}
