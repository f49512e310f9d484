//! A derivation as a figure for slides and papers.

mod dot;
mod geometry;
mod svg;
mod tikz;

use super::marks::{Change, Marks, describe};
use super::text::{Line, escaped};
use crate::pattern::{Dag, NodeId, Printer};
use crate::rules::Names;
use crate::rules::derivation::Derivation;
use crate::syntax::command::FigureFormat;

/// One picture of a DAG.
struct Frame<'a> {
    caption: Option<String>,
    dag: Dag,
    marks: Marks,
    printer: &'a Printer,
}

impl Frame<'_> {
    /// The text of a node, in lines of moderate width.
    fn text(&self, node: NodeId) -> Vec<String> {
        let sign = self.marks.nodes.get(&node).map_or(String::new(), |change| format!("{} ", change.sign()));
        let name = match (node, &self.printer.document) {
            (NodeId::ROOT, None) => "root".to_owned(),
            (NodeId::ROOT, Some(_)) => self.printer.root(),
            _ => format!("{sign}{node} {}", self.printer.label(self.dag.label(node))),
        };
        let line =
            Line::plain(&name).then(&super::highlight::expression(&self.printer.predicates(self.dag.predicates(node))));
        // XML cannot hold these two.
        line.wrapped(44).iter().map(|line| line.painted(false).replace(['\u{FFFE}', '\u{FFFF}'], "?")).collect()
    }
}

/// Red, green and blue, as six hexadecimal digits.
fn colour(change: Option<&Change>) -> &'static str {
    match change {
        None => "222222",
        Some(Change::Merged) => "8839C0",
        Some(Change::Moved) => "C85A00",
        Some(Change::Added) => "1A7F37",
        Some(Change::Removed) => "C81E1E",
    }
}

pub fn figure(derivation: &Derivation, format: FigureFormat, every_step: bool) -> String {
    let printer = &derivation.printer;
    let plain = |caption, dag| Frame { caption, dag, marks: Marks::default(), printer };
    let mut frames = vec![if every_step {
        plain(Some("Start".to_owned()), derivation.after(0))
    } else {
        plain(None, derivation.current.clone())
    }];
    for (number, (before, step, after)) in (1..).zip(derivation.replay(0)).take_while(|_| every_step) {
        let (_, change) = describe(&step.effect, &Names { dag: &before, printer });
        let caption =
            escaped(&format!("Step {number}, {}: {change}", step.name)).replace(['\u{FFFE}', '\u{FFFF}'], "?");
        let [_, marks] = Marks::step(&before, step);
        frames.push(Frame { caption: Some(caption), dag: after, marks, printer });
    }
    match format {
        FigureFormat::Dot => dot::write(&frames),
        FigureFormat::Svg => svg::write(&frames),
        FigureFormat::Tikz => tikz::write(&frames),
    }
}
