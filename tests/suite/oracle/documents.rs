//! Random documents, and evaluation by walking the parser's tree.

use super::generate::chance;
use super::{Graph, Node};
use fastrand::Rng;
use roxmltree::Node as Element;

/// A recursive document over the labels of the generated patterns. Each element has a unique
/// `@id`, and a pair `@p`, `@q` of which neither is unique alone.
pub fn random(rng: &mut Rng, size: usize) -> String {
    fn element(rng: &mut Rng, size: usize, next: &mut usize, out: &mut String) {
        let label = rng
            .choice(if size > 1 { &["a", "a", "a", "b", "b", "c", "o"][..] } else { &["x", "x", "y", "o", "a"] })
            .unwrap();
        *next += 1;
        *out += &format!(
            "<{label} id='{next}' p='{}' q='{}'{}>",
            *next / 12,
            *next % 12,
            rng.choice([" k='1'", " k='2'", ""]).unwrap()
        );
        let mut left = size - 1;
        while left > 0 {
            let part = if chance(rng, 45) { 1 } else { rng.usize(1..=left) };
            element(rng, part, next, out);
            left -= part;
        }
        *out += &format!("{}</{label}>", rng.choice(["1", "2", "", ""]).unwrap());
    }
    let mut out = String::new();
    element(rng, size, &mut 0, &mut out);
    out
}

pub fn string_value(element: Element) -> String {
    element.descendants().filter(Element::is_text).filter_map(|text| text.text()).collect()
}

/// The elements that `pattern` matches below `context`. For an attribute, those that have it.
fn step<'a>(context: Element<'a, 'a>, pattern: &Node, descendant: bool) -> Vec<Element<'a, 'a>> {
    if let Some(name) = pattern.label.strip_prefix('@') {
        let has = |element: &Element| {
            element.attribute(name).is_some_and(|value| pattern.value.as_deref().is_none_or(|wanted| wanted == value))
        };
        return context
            .descendants()
            .take(if descendant { usize::MAX } else { 1 })
            .filter(|element| has(element) && pattern.kids.is_empty())
            .collect();
    }
    let below: Vec<Element> =
        if descendant { context.descendants().skip(1).collect() } else { context.children().collect() };
    let matches = |element: &Element<'a, 'a>| {
        element.tag_name().name() == pattern.label
            && pattern.value.as_ref().is_none_or(|wanted| *wanted == string_value(*element))
            && pattern.kids.iter().all(|kid| !step(*element, kid, kid.descendant).is_empty())
    };
    below.into_iter().filter(matches).collect()
}

/// The ids of the results of an expression, in document order.
pub fn evaluate(expression: &Graph, xml: &str) -> Vec<usize> {
    fn results<'a>(graph: &Graph, node: usize, root: Element<'a, 'a>) -> Vec<Element<'a, 'a>> {
        let mut common: Vec<Element> = root.descendants().take(if node == 0 { 1 } else { usize::MAX }).collect();
        for &(from, _, descendant) in graph.edges.iter().filter(|edge| edge.1 == node) {
            let contexts = results(graph, from, root).into_iter().filter(|_| !graph.nodes[from].label.starts_with('@'));
            let reached: std::collections::HashSet<_> = contexts
                .flat_map(|context| step(context, &graph.nodes[node], descendant))
                .map(|element| element.id())
                .collect();
            common.retain(|element| reached.contains(&element.id()));
        }
        common
    }
    let document = roxmltree::Document::parse(xml).unwrap_or_else(|cause| panic!("{cause}: {xml}"));
    let found = results(expression, expression.output, document.root());
    (1..)
        .zip(document.descendants().filter(Element::is_element))
        .filter(|(_, element)| found.contains(element))
        .map(|(id, _)| id)
        .collect()
}
