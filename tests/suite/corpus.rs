//! Comparisons with public documents and with other programs. `XPLAIT_CORPUS` names the folder of
//! documents, and `XPLAIT_SAXON_JAR` may name Saxon-HE.

use crate::oracle::documents::random;
use crate::oracle::generate::Dice;
use crate::oracle::print;
use crate::support::{Folder, Session, cases, ids, strings, text};

fn corpus(name: &str) -> String {
    format!("{}/{name}", std::env::var("XPLAIT_CORPUS").expect("XPLAIT_CORPUS"))
}

fn table(name: &str) -> Vec<Vec<String>> {
    std::fs::read_to_string(corpus(name))
        .unwrap()
        .lines()
        .map(|line| line.split('\t').map(str::to_owned).collect())
        .collect()
}

fn loaded(name: &str) -> Session {
    let mut session = Session::new();
    session.run(&format!("set limit 0\nload d \"{}\"", corpus(name)));
    session
}

fn xmllint(file: &str, xpath: &str) -> String {
    let outcome = Folder::new().program("xmllint", &["--nonet", "--loaddtd", "--noent", "--xpath", xpath, file], b"");
    outcome.out.strip_suffix('\n').unwrap_or(&outcome.out).to_owned()
}

#[test]
#[ignore = "needs the corpus"]
fn counts_agree_with_qt3_and_the_xmark_paths() {
    let (qt3, xmark) = (table("qt3.tsv"), table("xmark-paths.tsv"));
    assert_eq!((qt3.len(), xmark.len()), (67, 31));
    for row in &qt3[1..] {
        assert_eq!(loaded(&format!("qt3/{}", row[1])).run(&row[2])["count"].to_string(), row[3], "{row:?}");
    }
    for (column, file) in xmark[0].iter().enumerate().skip(2) {
        let mut session = loaded(file);
        xmark[1..].iter().for_each(|row| assert_eq!(session.run(&row[1])["count"].to_string(), row[column], "{row:?}"));
    }
}

#[test]
#[ignore = "needs the corpus"]
fn the_conformance_suite_holds() {
    let (folder, mut session, rows) = (Folder::new(), Session::new(), table("xmlconf.tsv"));
    assert_eq!(folder.program("tar", &["-xzf", &corpus("xmlconf.tar.gz")], b"").status, 0);
    assert_eq!(rows.len(), 1287);
    session.run(&format!("set limit 0\nset allow {}", folder.path("xmlconf")));
    for row in &rows[1..] {
        let reply = session.try_run(&format!("load d {}", folder.path(&format!("xmlconf/{}", row[0]))));
        assert_eq!(reply["ok"], row[1] == "load", "{row:?}: {reply}");
        if row[1] == "load" {
            let (elements, attributes) = (session.texts("//*"), session.texts("//@*"));
            let found =
                [elements.len(), attributes.len(), elements[0].chars().count(), attributes.concat().chars().count()];
            assert_eq!(found.map(|number| number.to_string()), row[2..], "{row:?}");
        }
    }
}

#[test]
#[ignore = "needs the corpus and xmllint"]
fn every_document_has_the_elements_and_text_that_xmllint_finds() {
    let documents: Vec<String> =
        table("SOURCES.tsv").into_iter().map(|mut row| row.remove(0)).filter(|name| name.ends_with(".xml")).collect();
    assert!(documents.len() > 20);
    for name in documents {
        let mut session = loaded(&name);
        assert_eq!(
            session.run("docs")["elements"].to_string(),
            xmllint(&corpus(&name), "string(count(//*))"),
            "{name}"
        );
        let root = session.run("outline")["paths"][0]["path"].take();
        assert!(session.texts(text(&root)) == [xmllint(&corpus(&name), "string(/*)")], "{name}");
    }
}

#[test]
#[ignore = "needs xmllint"]
fn evaluation_agrees_with_xmllint_on_generated_queries() {
    let (folder, mut with_results) = (Folder::new(), 0);
    for mut rng in cases(60) {
        let mut session = folder.session(random(&mut rng, 200));
        for _ in 0..15 {
            let query = print(&Dice::roll(&mut rng).problem(&mut rng, 3).0);
            let found = xmllint(
                &folder.root().join("d.xml").display().to_string(),
                &format!("{query}/ancestor-or-self::*[1]/@id"),
            );
            let expected: Vec<usize> = found.split('"').skip(1).step_by(2).map(|id| id.parse().unwrap()).collect();
            assert_eq!(ids(&session.run(&query)), expected, "{}", session.log);
            with_results += usize::from(!expected.is_empty());
        }
    }
    assert!(with_results > 60, "{with_results}");
}

const VIEWS: &str = "view v1 = //open_auction[bidder]/annotation\nview v2 = /site//open_auction[reserve]/annotation";
const QUERY: &str = "/site//open_auction[bidder][reserve]/annotation//keyword";

#[test]
#[ignore = "needs the corpus and xmllint"]
fn views_answer_on_xmark_without_the_document() {
    let reply = loaded("xmark-3.5m.xml").run(&format!("{VIEWS}\nunload d\nanswer {QUERY}"));
    let file = corpus("xmark-3.5m.xml");
    // As many nodes, and each of ours among xmllint's.
    let ours: Vec<String> = ids(&reply).iter().map(|id| format!("position()={id}")).collect();
    let counts = [QUERY.to_owned(), format!("{QUERY} | (/descendant::*)[{}]", ours.join(" or "))]
        .map(|path| xmllint(&file, &format!("count({path})")));
    assert!(reply["source"] == "views" && !ours.is_empty());
    assert_eq!(counts, [ours.len().to_string(), ours.len().to_string()]);
}

/// The results of `plan.xq`, inside one element.
fn run_plan_in_saxon(folder: &Folder) -> String {
    let jar = std::env::var("XPLAIT_SAXON_JAR").unwrap_or("/usr/share/java/Saxon-HE.jar".to_owned());
    // Java reads the names of files in the encoding of the locale.
    let java = ["LC_ALL=C.UTF-8", "java", "-cp", &jar, "net.sf.saxon.Query", "-q:plan.xq", "!omit-xml-declaration=yes"];
    let saxon = folder.program("env", &java, b"");
    assert!(saxon.status == 0 && !saxon.out.contains("xplait"), "{}", saxon.err);
    format!("<all>{}</all>", saxon.out)
}

/// One process exports views, and a second imports only those. Saxon runs the plan of the second.
fn check_exchange(document: &str, setup: &str, query: &str, marker: &str) {
    let folder = Folder::new();
    let names: Vec<&str> = setup.lines().filter_map(|line| line.strip_prefix("view ")?.split(' ').next()).collect();
    let each = |command: &dyn Fn(&str) -> String| names.iter().map(|name| command(name) + "\n").collect::<String>();
    let run = |script: String| {
        let outcome = folder.xplait(&["--json", "-e", "set limit 0", "-e", &script]);
        assert_eq!(outcome.status, 0, "{}", outcome.out);
        outcome.json().pop().unwrap()
    };
    let direct = run(format!(
        "load d \"{document}\"\n{setup}\n{}{query}",
        each(&|name| format!("export view {name} {name}.xml"))
    ));
    let reply = run(format!(
        "{}rewrite --nested {query}\nexport xquery plan.xq\nanswer {query}",
        each(&|name| format!("import view {name}.xml"))
    ));
    let texts = |reply: &serde_json::Value| {
        reply["nodes"].as_array().unwrap().iter().map(|node| node["text"].clone()).collect::<serde_json::Value>()
    };
    assert!(reply["source"] == "views" && direct["count"] != 0 && texts(&reply) == texts(&direct));
    assert!(reply.to_string().contains(marker), "{}", reply["plan"]);
    let wrapped = run_plan_in_saxon(&folder);
    let results = roxmltree::Document::parse(&wrapped).unwrap();
    let value = |element: roxmltree::Node| match element.attributes().next().filter(|_| element.has_tag_name("holder"))
    {
        Some(attribute) => attribute.value().to_owned(),
        None => crate::oracle::documents::string_value(element),
    };
    assert_eq!(
        results.root_element().children().filter(|node| node.is_element()).map(value).collect::<Vec<_>>(),
        strings(&texts(&direct))
    );
}

#[test]
#[ignore = "needs the corpus and Saxon"]
fn saxon_gives_the_same_answer_from_the_exported_xquery() {
    let xmark = corpus("xmark-3.5m.xml");
    check_exchange(&xmark, VIEWS, QUERY, "by id");
    let nested =
        "view v1 = //listitem[.//bold]/parlist\nview v2 = //parlist/listitem/parlist\nview v3 = /site/regions//keyword";
    check_exchange(&xmark, nested, "/site/regions//parlist/listitem[.//bold]/parlist//keyword", ")//keyword intersect");
    let by_keys = "key person = //people/person by @id, name\nset ids off\nview v1 = /site/people/person[phone]\nview v2 = //people[person/profile]/person";
    check_exchange(&xmark, by_keys, "/site/people[person/profile]/person[phone]/name", "by key person");
    let folder = Folder::new();
    folder.write(
        "d.xml",
        "<r xmlns='urn:d&amp;' xmlns:p='urn:p'><a><x/><y/><b p:k='1'><c>&amp;\"'</c></b><b p:k='2'/></a></r>",
    );
    let awkward = folder.root().join("d.xml").display().to_string();
    check_exchange(&awkward, "view v1 = //a[x]/b\nview v2 = //a[y]/b/@p:k", "//a[x][y]/b[c=\"&\"\"'\"]/@p:k", "by id");
}

#[test]
#[ignore = "needs Saxon"]
fn saxon_opens_a_view_of_any_name_and_keeps_the_prefixes_in_values() {
    let folder = Folder::new();
    let prefixes = "xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance' xmlns:t='urn:t'";
    folder
        .write("d.xml", format!("<r xmlns='urn:d' {prefixes}><a xsi:type='t:T'><b xmlns='' xsi:type='t:U'/></a></r>"));
    for (query, names) in [("//a", ["urn:d a", " b"].as_slice()), ("//a/@xsi:type", &[" holder"])] {
        let commands = format!("view é = //a\nexport view é é.xml\nrewrite {query}\nexport xquery plan.xq");
        assert_eq!(folder.xplait(&["d.xml", "-e", &commands]).err, "");
        let wrapped = run_plan_in_saxon(&folder);
        let results = roxmltree::Document::parse(&wrapped).unwrap();
        let typed: Vec<_> = results.descendants().filter(|node| node.attributes().len() > 0).collect();
        let tags = typed.iter().map(|node| node.tag_name());
        let found: Vec<_> = tags.map(|tag| format!("{} {}", tag.namespace().unwrap_or_default(), tag.name())).collect();
        assert_eq!(found, names);
        assert!(typed.iter().all(|node| node.lookup_namespace_uri(Some("t")) == Some("urn:t")), "{wrapped}");
    }
}

#[test]
#[ignore = "needs Graphviz and LaTeX"]
fn graphviz_and_latex_accept_the_figures() {
    let folder = Folder::new();
    folder.xplait(&[
        "-e",
        &format!("dag {}\nrun\nexport dot --all f.dot\nexport tikz --all f.tex", crate::drawings::AWKWARD),
    ]);
    let drawn = folder.program("dot", &["-Tsvg", "f.dot"], b"");
    assert!(
        drawn.status == 0 && drawn.out.contains(r"&lt;b&gt;&amp;amp;") && drawn.out.contains(r"\n 100%"),
        "{}",
        drawn.err
    );
    folder.write("paper.tex", r"\documentclass{article}\usepackage{tikz}\begin{document}\input{f}\end{document}");
    for file in ["f.tex", "paper.tex"] {
        let typeset = folder.program("pdflatex", &["-interaction=batchmode", "-halt-on-error", file], b"");
        assert_eq!(typeset.status, 0, "{file}");
    }
}
