//! Random expressions of the second circle, each made together with its meaning, which walks the parser's tree.

use super::documents::string_value;
use super::generate::chance;
use fastrand::Rng;
use roxmltree::Node;
use std::collections::BTreeSet;

type Walk = Box<dyn for<'a> Fn(Node<'a, 'a>) -> Vec<Node<'a, 'a>>>;
type Holds = Box<dyn for<'a> Fn(Node<'a, 'a>) -> bool>;

/// It selects elements.
pub struct Selection {
    pub text: String,
    walk: Walk,
}

impl Selection {
    /// The numbers of the selected elements, from 1 in document order.
    pub fn evaluate(&self, xml: &str) -> BTreeSet<usize> {
        let document = roxmltree::Document::parse(xml).unwrap();
        let selected = (self.walk)(document.root());
        let numbered = (1..).zip(document.descendants().filter(Node::is_element));
        numbered.filter(|(_, element)| selected.contains(element)).map(|(number, _)| number).collect()
    }

    fn then(self, next: Self) -> Self {
        let walk: Walk = Box::new(move |from| {
            let mut nodes: Vec<Node> = (self.walk)(from).into_iter().flat_map(|node| (next.walk)(node)).collect();
            nodes.sort();
            nodes.dedup();
            nodes
        });
        Self { text: self.text + &next.text, walk }
    }
}

/// A small, deep document over the names and values of the expressions.
pub fn document(rng: &mut Rng, depth: usize) -> String {
    let (name, attribute) =
        (rng.choice(["a", "a", "b", "b", "c"]).unwrap(), rng.choice(["", " k='1'", " k='2'"]).unwrap());
    let children = if depth == 0 { 0 } else { rng.usize(usize::from(depth > 3)..=2) };
    let content: String = (0..children).map(|_| document(rng, depth - 1)).collect();
    format!("<{name}{attribute}>{content}{}</{name}>", rng.choice(["", "", "1"]).unwrap())
}

/// Paths joined by some of the `operators`.
pub fn expression(rng: &mut Rng, operators: &[&'static str], depth: usize) -> Selection {
    if depth == 0 || chance(rng, 15) {
        return path(rng, 1);
    }
    let operator = *rng.choice(operators).unwrap();
    let inner_depth = if chance(rng, 30) { depth - 1 } else { 0 };
    let (left, right) = (expression(rng, operators, inner_depth), path(rng, 1));
    let text = format!("({} {operator} {})", left.text, right.text);
    let walk: Walk = Box::new(move |from| {
        let (left, right) = ((left.walk)(from), (right.walk)(from));
        match operator {
            "|" => [left, right].concat(),
            _ => left.into_iter().filter(|node| right.contains(node) == (operator == "intersect")).collect(),
        }
    });
    let joined = Selection { text, walk };
    if chance(rng, 15) { joined.then(step(rng, 0)) } else { joined }
}

fn path(rng: &mut Rng, depth: usize) -> Selection {
    let first = step(rng, depth);
    (0..rng.usize(0..=1 + depth)).fold(first, |path, _| path.then(step(rng, depth)))
}

fn step(rng: &mut Rng, depth: usize) -> Selection {
    let axis = rng.choice(["/", "/", "/", "/", "//", "//", "//", "//", "//", "/descendant-or-self::"]).unwrap();
    let tests: &[&str] =
        if axis.len() > 2 { &["a", "*"] } else { &["a", "a", "a", "b", "b", "*", "*", "*", "(a | c)"] };
    let test = *rng.choice(tests).unwrap();
    let count = (0..2 * depth).filter(|_| chance(rng, 25)).count();
    let (texts, conditions): (Vec<String>, Vec<Holds>) = (0..count).map(|_| condition(rng)).unzip();
    let text = format!("{axis}{test}{}", texts.iter().map(|text| format!("[{text}]")).collect::<String>());
    let walk: Walk = Box::new(move |from| {
        let reached: Vec<Node> = match axis {
            "/" => from.children().collect(),
            _ => from.descendants().skip(usize::from(axis == "//")).collect(),
        };
        let is_named =
            |node: &Node| test == "*" || test.trim_matches(['(', ')']).split(" | ").any(|name| node.has_tag_name(name));
        let passes = |node: &Node| node.is_element() && is_named(node) && conditions.iter().all(|holds| holds(*node));
        reached.into_iter().filter(passes).collect()
    });
    Selection { text, walk }
}

fn condition(rng: &mut Rng) -> (String, Holds) {
    let number = |node: Node| node.attribute("k").and_then(|value| value.parse::<f64>().ok());
    match rng.u8(..12) {
        0..=2 => {
            let (text, holds) = condition(rng);
            (format!("not({text})"), Box::new(move |node| !holds(node)))
        }
        3 => {
            let ((left, one), (right, other)) = (condition(rng), condition(rng));
            (format!("{left} or {right}"), Box::new(move |node| one(node) || other(node)))
        }
        4 => ("@k > 1".to_owned(), Box::new(move |node| number(node).is_some_and(|number| number > 1.0))),
        5 => ("@k = '1'".to_owned(), Box::new(|node| node.attribute("k") == Some("1"))),
        6 => (". != '1'".to_owned(), Box::new(|node| string_value(node) != "1")),
        _ => {
            let below = step(rng, 0);
            (format!(".{}", below.text), Box::new(move |node| !(below.walk)(node).is_empty()))
        }
    }
}
