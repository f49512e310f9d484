//! One picture of a DAG, and its colours.

use crate::pattern::{Dag, Edge, NodeId, Printer};
use crate::render::{Change, Line, Marks, escaped, highlight};

const ROLE_COLOUR: &str = "0B4F9E";

/// Whether a frame shows a change that is about to be made, or one that was.
#[derive(Clone, Copy)]
pub enum Moment {
    Before,
    After,
}

/// A role or a change. It is a word, as a sign would read as an equation or an edge.
pub struct Tag {
    pub word: String,
    pub colour: &'static str,
}

pub struct Frame<'a> {
    pub caption: Option<String>,
    pub dag: Dag,
    pub marks: Marks,
    pub moment: Moment,
    pub printer: &'a Printer,
}

impl<'a> Frame<'a> {
    pub fn unmarked(dag: Dag, printer: &'a Printer) -> Self {
        Self { caption: None, dag, marks: Marks::default(), moment: Moment::After, printer }
    }

    /// The text of a node, in lines of moderate width.
    pub fn text(&self, node: NodeId) -> Vec<String> {
        let name = match (node, &self.printer.document) {
            (NodeId::ROOT, None) => "root".to_owned(),
            (NodeId::ROOT, Some(_)) => self.printer.root(),
            _ => format!("{node} {}", self.printer.label(self.dag.label(node))),
        };
        wrapped(&Line::plain(&name).then(&highlight::expression(&self.printer.predicates(self.dag.predicates(node)))))
    }

    /// The roles of a node, and then its change.
    pub fn node_tags(&self, node: NodeId) -> Vec<Tag> {
        let roles = self.marks.tags.get(&node).into_iter().flatten();
        let mut tags: Vec<Tag> = roles.map(|role| Tag { word: role.clone(), colour: ROLE_COLOUR }).collect();
        tags.extend(self.marks.nodes.get(&node).map(|&change| match change {
            // No rule adds a node.
            Change::Added => Tag { word: "predicate added".to_owned(), ..self.tag(change) },
            _ => self.tag(change),
        }));
        tags
    }

    pub fn edge_tag(&self, edge: Edge) -> Option<Tag> {
        self.marks.own_change(edge).map(|change| self.tag(change))
    }

    fn tag(&self, change: Change) -> Tag {
        let word = match (change, self.moment) {
            (Change::Merged, Moment::Before) => "merge".to_owned(),
            (Change::Moved, Moment::Before) => "move".to_owned(),
            (Change::Removed, _) => "remove".to_owned(),
            _ => change.to_string(),
        };
        Tag { word, colour: colour(Some(&change)) }
    }
}

/// Breaks a node's text or a caption into lines of moderate width.
pub fn wrapped(text: &Line) -> Vec<String> {
    text.wrapped(44).iter().map(|line| printable(&line.painted(false))).collect()
}

/// Text that any format can hold. These two characters are no controls, yet XML cannot hold them.
pub fn printable(text: &str) -> String {
    escaped(text).replace(['\u{FFFE}', '\u{FFFF}'], "?")
}

/// Red, green and blue, as six hexadecimal digits.
pub fn colour(change: Option<&Change>) -> &'static str {
    match change {
        None => "222222",
        Some(Change::Merged) => "8839C0",
        Some(Change::Moved) => "C85A00",
        Some(Change::Added) => "1A7F37",
        Some(Change::Removed) => "C81E1E",
    }
}
