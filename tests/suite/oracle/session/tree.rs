//! Versions of small documents, in which every element tells which version it belongs to.

use super::expression::{Expression, Name, Start, Step};
use fastrand::Rng;

pub const NAMESPACES: [&str; 3] = ["", "urn:1", "urn:2"];

#[derive(Debug, PartialEq)]
struct Element {
    parent: Option<usize>,
    namespace: &'static str,
    label: &'static str,
    number: usize,
}

/// Elements in document order.
#[derive(Debug, PartialEq)]
pub struct Tree {
    serial: usize,
    elements: Vec<Element>,
}

impl Tree {
    pub fn random(rng: &mut Rng, serial: usize) -> Self {
        let default = *rng.choice(&["", "", "urn:1", "urn:2"]).unwrap();
        let mut elements = vec![Element { parent: None, namespace: default, label: "r", number: 0 }];
        let (mut open, repeats_numbers) = (vec![0], rng.usize(..4) == 0);
        for index in 1..14 {
            open.truncate(rng.usize(open.len().saturating_sub(2).max(1)..=open.len()));
            let namespace = if rng.usize(..5) == 0 { *rng.choice(&NAMESPACES).unwrap() } else { default };
            let (label, number) = (*rng.choice(&["a", "b"]).unwrap(), if repeats_numbers { index % 4 } else { index });
            elements.push(Element { parent: open.last().copied(), namespace, label, number });
            open.push(index);
        }
        Self { serial, elements }
    }

    pub fn default_namespace(&self) -> &'static str {
        self.elements[0].namespace
    }

    pub fn xml(&self, at: usize) -> String {
        let Element { namespace, label, number, .. } = self.elements[at];
        let children: String =
            self.all().filter(|&child| self.elements[child].parent == Some(at)).map(|child| self.xml(child)).collect();
        format!("<{label} xmlns='{namespace}' n='{number}'>{} {children}</{label}>", self.mark(at))
    }

    /// The first word of the element's text.
    fn mark(&self, element: usize) -> String {
        format!("{}.{element}", self.serial)
    }

    fn all(&self) -> std::ops::Range<usize> {
        0..self.elements.len()
    }

    fn is_named(&self, element: usize, name: Name) -> bool {
        self.elements[element].label == name.label && name.namespace() == Some(self.elements[element].namespace)
    }

    /// `None` is the document node.
    fn matches(&self, element: usize, step: &Step, context: Option<usize>) -> bool {
        let parent = self.elements[element].parent;
        let mut above = std::iter::successors(Some(parent), |&node| Some(self.elements[node?].parent));
        let is_below = if step.descends { above.any(|node| node == context) } else { parent == context };
        let has =
            |name| self.all().any(|child| self.elements[child].parent == Some(element) && self.is_named(child, name));
        is_below && self.is_named(element, step.name) && step.condition.is_none_or(has)
    }

    fn select(&self, query: &Expression) -> Vec<Option<usize>> {
        let mut nodes = match &query.start {
            Start::Both(left, right) => {
                let right = self.select(right);
                self.select(left).into_iter().filter(|node| right.contains(node)).collect()
            }
            _ => vec![None],
        };
        for step in &query.steps {
            nodes =
                self.all().filter(|&next| nodes.iter().any(|&node| self.matches(next, step, node))).map(Some).collect();
        }
        nodes
    }

    /// The marks of the results of a query whose names all have their namespace.
    pub fn answer(&self, query: &Expression) -> Vec<String> {
        self.select(query).into_iter().flatten().map(|element| self.mark(element)).collect()
    }

    /// Whether `@n` is a key of the query's results.
    pub fn has_key(&self, query: &Expression) -> bool {
        let mut seen = std::collections::HashSet::new();
        self.select(query).into_iter().flatten().all(|element| seen.insert(self.elements[element].number))
    }
}
