//! The library, used with no command text.

use crate::support::Folder;
use std::ops::ControlFlow;
use xplait::{Containment, Engine, ErrorKind, NodeKind, Rewriting, Value};

const SHOP: &str =
    "<shop xmlns:p='urn:p'><item id='1'><new/><cheap/>tea</item><item id='2'><new/>jam</item><p:note/></shop>";

fn go_on(_: &xplait::Node) -> ControlFlow<()> {
    ControlFlow::Continue(())
}

fn texts(engine: &mut Engine, query: &str) -> Vec<String> {
    let mut texts = Vec::new();
    let collect = |node: &xplait::Node| {
        texts.push(node.text().to_owned());
        ControlFlow::Continue(())
    };
    engine.answer(query, collect).unwrap();
    texts
}

#[test]
fn views_answer_on_another_thread_from_memory_and_from_a_store() {
    for is_attached in [false, true] {
        let (folder, mut engine) = (Folder::new(), Engine::new());
        let file = folder.root().join("d.xml");
        folder.write("d.xml", SHOP);
        engine.open_store(folder.root().join("s.db")).unwrap();
        if is_attached { engine.attach("d", file) } else { engine.load("d", file) }.unwrap();
        engine.define_view("new", "//item[new]").unwrap();
        engine.define_view("cheap", "//item[cheap]").unwrap();
        engine.materialize().and_then(|()| engine.unload("d")).unwrap();
        let engine = std::thread::spawn(move || {
            assert_eq!(texts(&mut engine, "//item[new][cheap]"), ["tea"]);
            engine
        });
        let engine = &mut engine.join().unwrap();
        let Rewriting::Found(plan) = engine.rewrite("//item[new][cheap]/@id").unwrap() else { panic!("no plan") };
        assert_eq!(engine.evaluate(&plan.xpath, go_on).unwrap().value, Value::Nodes(1));
        assert_eq!(engine.answer("//item[new][cheap]/@id", go_on).unwrap().plan, Some(plan));
        assert!(engine.answer("/shop/item[new]", go_on).unwrap().plan.is_some_and(|plan| plan.needs_outline));
        engine.drop_view("cheap").unwrap();
        assert_eq!(engine.view_names().unwrap(), ["new"]);
        assert_eq!(engine.answer("//item[cheap]", go_on).unwrap_err().kind(), ErrorKind::NotFound);
    }
}

#[test]
fn a_node_tells_its_kind_name_and_xml() {
    let (mut engine, mut seen) = (Engine::new(), Vec::new());
    engine.load_str("d", SHOP).and_then(|()| engine.bind_prefix("x", "urn:p")).unwrap();
    let describe = |node: &xplait::Node| {
        seen.push((node.kind(), format!("{}|{}|{}", node.namespace_uri(), node.local_name(), node.text()), node.xml()));
        ControlFlow::Continue(())
    };
    engine.evaluate("//item[2]/@id | //item[2]/text() | //x:note", describe).unwrap();
    let kinds_and_names: Vec<_> = seen.iter().map(|(kind, name, _)| (*kind, name.as_str())).collect();
    assert_eq!(
        kinds_and_names,
        [(NodeKind::Attribute, "|id|2"), (NodeKind::Text, "||jam"), (NodeKind::Element, "urn:p|note|")]
    );
    assert_eq!(seen[2].2, r#"<p:note xmlns:p="urn:p"/>"#);
}

#[test]
fn a_query_that_is_ended_or_cancelled_leaves_the_rest_of_the_file_unread() {
    let (folder, mut engine) = (Folder::new(), Engine::new());
    folder.write("d.xml", format!("<r>{}</wrong>", "<a>some text</a>".repeat(1_000_000)));
    engine.attach("d", folder.root().join("d.xml")).unwrap();
    assert_eq!(engine.answer("//a", |_| ControlFlow::Break(())).unwrap().value, Value::Nodes(1));
    let canceller = engine.canceller();
    let cancel = |node: &xplait::Node| {
        canceller.cancel();
        go_on(node)
    };
    assert_eq!(engine.answer("//a", cancel).unwrap_err().kind(), ErrorKind::Cancelled);
    canceller.cancel();
    assert_eq!(engine.answer("count(//a)", go_on).unwrap_err().kind(), ErrorKind::Xml);
}

#[test]
fn each_error_has_its_kind() {
    let (folder, mut engine) = (Folder::new(), Engine::new());
    folder.write("d.xml", SHOP);
    let [document, missing] = ["d.xml", "missing.xml"].map(|name| folder.root().join(name));
    let failures = [
        (engine.answer("//a", go_on).err(), ErrorKind::NotFound),
        (engine.load("d", missing).err(), ErrorKind::Io),
        (engine.open_store(&document).err(), ErrorKind::BadStore),
        (engine.define_view("v", "//a[").err(), ErrorKind::Syntax),
        (engine.define_view("no name", "//a").err(), ErrorKind::Syntax),
        (engine.define_view("v", "w/a").err(), ErrorKind::NotFound),
        (engine.define_view("v", "//q:a").err(), ErrorKind::NotFound),
        (engine.define_view("v", &"/a".repeat(60_000)).err(), ErrorKind::Limit),
        (engine.drop_view("v").err(), ErrorKind::NotFound),
        (engine.attach("d", &document).and_then(|()| engine.answer("//following::a", go_on)).err(), ErrorKind::Invalid),
    ];
    for (error, kind) in failures {
        let error = error.expect("an error");
        assert_eq!(error.kind(), kind, "{}", &error as &dyn std::error::Error);
    }
}

#[test]
fn deep_expressions_need_no_large_stack_of_the_caller() {
    let nested = format!("//a{}{}", "[a".repeat(900), "]".repeat(900));
    let work = move || {
        let mut engine = Engine::new();
        engine.define_view("v", &nested).unwrap();
        assert_eq!(engine.check_containment("v", "//a[a]").unwrap(), Containment::Holds);
        let mut derivation = engine.derive("v & //a").unwrap();
        while derivation.step().unwrap().is_some() {}
        assert!(derivation.is_satisfiable() && derivation.as_path().is_some());
    };
    std::thread::Builder::new().stack_size(256 << 10).spawn(work).unwrap().join().unwrap();
}

#[test]
fn with_hundreds_of_views_and_cached_answers_the_right_ones_are_still_found() {
    let records: String =
        (0..300).map(|number| format!("<a id='{number}'><n{number}>{number}</n{number}></a>")).collect();
    let mut engine = Engine::new();
    engine.load_str("d", &format!("<r>{records}</r>")).and_then(|()| engine.set_cache(Some(1 << 20))).unwrap();
    for number in 0..300 {
        engine.define_view(&format!("v{number}"), &format!("//a[@id='{number}']")).unwrap();
        assert_eq!(engine.answer(&format!("//n{number}"), go_on).unwrap().plan, None);
    }
    for (query, views) in [("//a[@id='77']/*", vec!["v77"]), ("//n200/text()", vec!["cache201"])] {
        let answer = engine.answer(query, go_on).unwrap();
        assert!(answer.value == Value::Nodes(1) && answer.plan.is_some_and(|plan| plan.views == views), "{query}");
    }
}
