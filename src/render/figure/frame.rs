//! One picture of a DAG, and its colours.

use crate::pattern::{Dag, NodeId, Printer};
use crate::render::highlight;
use crate::render::marks::{Change, Marks};
use crate::render::text::Line;

pub struct Frame<'a> {
    pub caption: Option<String>,
    pub dag: Dag,
    pub marks: Marks,
    pub printer: &'a Printer,
}

impl Frame<'_> {
    /// The text of a node, in lines of moderate width.
    pub fn text(&self, node: NodeId) -> Vec<String> {
        let sign = self.marks.nodes.get(&node).map_or(String::new(), |change| format!("{} ", change.sign()));
        let name = match (node, &self.printer.document) {
            (NodeId::ROOT, None) => "root".to_owned(),
            (NodeId::ROOT, Some(_)) => self.printer.root(),
            _ => format!("{sign}{node} {}", self.printer.label(self.dag.label(node))),
        };
        let line = Line::plain(&name).then(&highlight::expression(&self.printer.predicates(self.dag.predicates(node))));
        // XML cannot hold these two.
        line.wrapped(44).iter().map(|line| line.painted(false).replace(['\u{FFFE}', '\u{FFFF}'], "?")).collect()
    }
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
