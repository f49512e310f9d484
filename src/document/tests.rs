//! The store against the parser's own tree, on random documents.

use super::extract::{Extract, Extracted, Original};
use super::{Detail, Document, Node, Tree, load, markup, parse};
use crate::pattern::{Kind, Label};
use crate::support::Control;
use crate::xml;
use fastrand::Rng;
use std::collections::BTreeSet;

fn pick<'a>(rng: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[rng.usize(..choices.len())]
}

fn random_element(rng: &mut Rng, depth: usize, out: &mut String) {
    let name = pick(rng, &["a", "b", "p:a", "q:a", "q:b"]);
    let declarations = match depth {
        0 => " xmlns:p='u' xmlns:q='u'",
        _ => pick(rng, &["", "", "", " xmlns='u'", " xmlns=''", " xmlns:p='v'", " xmlns:q='u' xmlns:t='w'"]),
    };
    let attributes = pick(rng, &["", " k='1'", "\np:k='&#9;&#10;&#13;\"' xml:lang='en'", " q:k='t:T' j=''"]);
    out.extend(["<", name, declarations, attributes, ">"]);
    for _ in 0..rng.usize(..6) {
        if depth < 3 && rng.bool() {
            random_element(rng, depth + 1, out);
        } else {
            out.push_str(pick(
                rng,
                &["x", "é ", "]]&gt;&#13;", "<![CDATA[<y>]]>", "<!--c-->", "<!---->", "<?i j ?>", "<?k?>"],
            ));
        }
    }
    out.extend(["</", name, ">"]);
}

fn random_document(seed: u64) -> String {
    let rng = &mut Rng::with_seed(seed);
    let mut text = pick(rng, &["", "<?xml version='1.0'?>\n<!--a\nb--> <?xml-s  t?>", "<?p?>"]).to_owned();
    random_element(rng, 0, &mut text);
    text + pick(rng, &["", "\n<!--z--><?z z?>\n"])
}

#[derive(Debug, PartialEq)]
struct Row {
    label: Label,
    text: String,
    depth: usize,
}

fn subtree(tree: Tree, root: Node) -> impl Iterator<Item = Node> + use<> {
    (root.index()..tree.end(root).index()).map(Node::at)
}

fn rows(tree: Tree, root: Node) -> Vec<Row> {
    let depth = |node| std::iter::successors(Some(node), |&node| tree.parent(node)).count();
    let row =
        |node| Row { label: tree.label(node), text: tree.text(node).to_owned(), depth: depth(node) - depth(root) };
    subtree(tree, root).map(row).collect()
}

fn expected_rows(root: roxmltree::Node) -> Vec<Row> {
    let mut rows = Vec::new();
    for node in root.descendants() {
        let depth = node.ancestors().count() - root.ancestors().count();
        let texts = node.descendants().filter(|node| node.is_text()).filter_map(|node| node.text());
        let (name, own) = (node.tag_name(), node.text().unwrap_or_default().to_owned());
        let (label, text) = match node.pi() {
            Some(pi) => (Label::new(Kind::Instruction, "", pi.target), pi.value.unwrap_or_default().to_owned()),
            None if node.is_root() => (Label::document(), texts.collect()),
            None if node.is_text() => (Label::new(Kind::Text, "", ""), own),
            None if node.is_comment() => (Label::new(Kind::Comment, "", ""), own),
            None => (Label::new(Kind::Element, name.namespace().unwrap_or_default(), name.name()), texts.collect()),
        };
        rows.push(Row { label, text, depth });
        for attribute in node.attributes() {
            let label = Label::new(Kind::Attribute, attribute.namespace().unwrap_or_default(), attribute.name());
            rows.push(Row { label, text: attribute.value().to_owned(), depth: depth + 1 });
        }
    }
    rows
}

/// The names in the start tags of a random document.
fn written_names(text: &str) -> Vec<&str> {
    let tags = text.split('<').filter(|tag| tag.starts_with(['a', 'b', 'p', 'q']));
    let words = tags.flat_map(|tag| tag.split('>').next().unwrap().split_ascii_whitespace());
    words.map(|word| word.split('=').next().unwrap()).filter(|name| !name.starts_with("xmlns")).collect()
}

fn names(tree: Tree, root: Node) -> Vec<String> {
    let named = subtree(tree, root).filter(|&node| matches!(tree.kind(node), Kind::Element | Kind::Attribute));
    named.map(|node| tree.written_name(node).into_owned()).collect()
}

fn read(text: &str) -> Document {
    parse(text, "sample", &Control::default()).unwrap()
}

fn all(document: &Document) -> Tree<'_> {
    document.tree(Detail::All, &Control::default()).unwrap()
}

fn written(tree: Tree, node: Node) -> String {
    let mut out = Vec::new();
    markup::write(tree, node, &mut out).unwrap();
    String::from_utf8(out).unwrap()
}

#[test]
fn all_nodes_and_prefixes_are_the_parsers_at_every_piece_size() {
    for text in (0..40).map(random_document) {
        let expected = expected_rows(roxmltree::Document::parse(&text).unwrap().root());
        for size in 1..=text.len() {
            let request =
                xml::Request { read_bytes: size, chunk_bytes: size, ..xml::Request::of_text(&text, "sample") };
            let document = load(&request, &Control::default()).unwrap().document;
            assert_eq!(rows(all(&document), Node::DOCUMENT), expected, "pieces of {size}: {text}");
            assert_eq!(names(all(&document), Node::DOCUMENT), written_names(&text), "pieces of {size}: {text}");
        }
    }
}

#[test]
fn the_lists_of_a_name_hold_its_nodes() {
    for document in (0..100).map(|seed| read(&random_document(seed))) {
        for tree in [document.elements(), all(&document)] {
            for node in subtree(tree, Node::DOCUMENT).skip(1) {
                let name = tree.name_id(tree.label(node)).unwrap();
                let named: Vec<Node> =
                    subtree(tree, Node::DOCUMENT).filter(|&other| tree.name(other) == name).collect();
                assert_eq!(tree.named(name), named);
                assert_eq!(Some(tree.named_parents(name)[named.binary_search(&node).unwrap()]), tree.parent(node));
                let equal: Vec<Node> = named.into_iter().filter(|&other| tree.text(other) == tree.text(node)).collect();
                assert_eq!(tree.maybe_equal(name, tree.text(node)), equal);
            }
        }
    }
}

fn bindings(element: roxmltree::Node) -> BTreeSet<String> {
    let bound = element.namespaces().filter(|namespace| !namespace.uri().is_empty());
    bound.map(|namespace| format!("{:?}={}", namespace.name(), namespace.uri())).collect()
}

#[test]
fn markup_reads_back_equal_also_from_an_extract() {
    for text in (0..300).map(random_document) {
        let (document, original) = (read(&text), roxmltree::Document::parse(&text).unwrap());
        let (tree, elements) = (all(&document), document.elements());
        assert_eq!(rows(all(&read(&written(tree, Node::DOCUMENT))), Node::DOCUMENT), rows(tree, Node::DOCUMENT));
        let mut originals = original.descendants().filter(|node| node.is_element());
        for row in subtree(elements, Node::DOCUMENT).skip(1) {
            let markup = written(elements, row);
            let (mut extract, control) = (Extract::default(), &Control::default());
            extract.add(Original::of(document.elements(), row, &|node| document.id(node)), control).unwrap();
            let Extracted { document: store, copies, .. } =
                extract.finish(document.namespaces.clone(), control).unwrap();
            assert_eq!(written(store.elements(), copies[0]), markup);
            assert_eq!(written(tree, tree.of_row(row)), markup);
            let reread = roxmltree::Document::parse(&markup).unwrap();
            if elements.kind(row) == Kind::Attribute {
                let held = &expected_rows(reread.root_element())[1];
                assert_eq!((held.label, held.text.as_str()), (elements.label(row), elements.text(row)));
                continue;
            }
            let source = originals.next().unwrap();
            assert_eq!(expected_rows(reread.root_element()), expected_rows(source), "{markup}");
            assert_eq!(names(read(&markup).elements(), Node::DOCUMENT), names(elements, row));
            let scopes = |root: roxmltree::Node| root.descendants().map(bindings).collect::<Vec<_>>();
            assert_eq!(scopes(reread.root_element()), scopes(source), "{markup}");
        }
    }
}

#[test]
fn the_fingerprint_does_not_depend_on_the_index() {
    let control = &Control::default();
    for text in (0..300).map(random_document) {
        assert_eq!(read(&text).fingerprint(control), read(&text).without_index().fingerprint(control), "{text}");
    }
}

#[test]
fn a_document_is_judged_by_all_its_rows() {
    let chain = "<a k='1'>".repeat(2500) + &"</a>".repeat(2500);
    let irregular = read(&format!("<r>{chain}<b/></r>"));
    assert!(irregular.index().is_none());
    assert_eq!(irregular.outline(&Control::default()).unwrap().iter().count(), 5002);
    assert_eq!(written(irregular.elements(), Node::DOCUMENT).len(), chain.len() + "<r><b/></r>".len() - 3);

    let regular = read(&format!("<r>{chain}{}</r>", "<b><c/></b>".repeat(50_000)));
    let index = regular.index().unwrap();
    for class in index.iter() {
        for (rank, &node) in index[class].nodes.iter().enumerate() {
            assert_eq!(regular.class_and_rank(index, node), (class, rank));
            assert_eq!(regular.label(node), index[class].label);
            let parent = index[index[class].parent].nodes[index[class].parents[rank] as usize];
            assert_eq!(regular.parent(node), Some(parent));
        }
    }
}

#[test]
fn ids_come_from_the_dtd_and_from_xml_id() {
    let document = read(
        "<!DOCTYPE r [<!--no node--><!ENTITY % key 'k ID #IMPLIED'><!ENTITY e 'b'>
           <!ATTLIST a t (x | ID) 'x' %key; j CDATA #IMPLIED><!ATTLIST a j ID #IMPLIED>]>
         <r k='r'>a&e;c<a k=' one ' j='j'/><a k='one'/><b xml:id='two'/></r>",
    );
    let tree = all(&document);
    let found = ["one", "two", "r", "j"].map(|id| tree.element_with_id(id).and_then(|node| tree.id(node)));
    assert_eq!(found, [Some(2), Some(4), None, None]);
    assert_eq!((tree.text(Node::at(3)), tree.id(Node::at(3)), tree.id(Node::DOCUMENT)), ("abc", Some(1), Some(0)));
}
