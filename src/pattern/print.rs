//! Patterns as XPath that parses back.

use super::{Axis, Expr, Head, Label, Namespaces, Predicate, Query, Step, Tree};
use std::sync::Arc;

#[derive(Clone, Debug)]
pub struct Printer {
    pub namespaces: Arc<Namespaces>,
    /// The name to write in `doc()`, if any.
    pub document: Option<Arc<str>>,
    pub intersect: &'static str,
}

/// An XPath 2.0 string literal.
pub fn literal(text: &str) -> String {
    if text.contains('"') && !text.contains('\'') {
        format!("'{text}'")
    } else {
        format!("\"{}\"", text.replace('"', "\"\""))
    }
}

impl Printer {
    pub fn new(namespaces: Arc<Namespaces>, document: Option<Arc<str>>) -> Self {
        Self { namespaces, document, intersect: "intersect" }
    }

    pub fn label(&self, label: Label) -> String {
        self.namespaces.spell(label)
    }

    pub fn root(&self) -> String {
        self.document.as_ref().map_or_else(String::new, |name| format!("doc({})", literal(name)))
    }

    pub fn predicates(&self, predicates: &[Predicate]) -> String {
        let mut out = String::new();
        self.write_predicates(predicates, &mut out);
        out
    }

    fn write_predicates(&self, predicates: &[Predicate], out: &mut String) {
        for &predicate in predicates {
            out.push_str(if predicate.axis() == Axis::Descendant { "[.//" } else { "[" });
            let mut node = predicate;
            out.push_str(&self.label(node.label()));
            // The last branch goes on as a path, unless a value must be tested here.
            while let (None, Some((&last, others))) = (node.value(), node.children().split_last())
                && !last.is_condition()
            {
                self.write_predicates(others, out);
                out.push_str(last.axis().symbol());
                out.push_str(&self.label(last.label()));
                node = last;
            }
            self.write_predicates(node.children(), out);
            out.extend(node.value().map(|value| format!("={}", literal(value))));
            out.push(']');
        }
    }

    pub fn steps(&self, steps: &[Step]) -> String {
        let mut out = String::new();
        for step in steps {
            out.push_str(step.axis.symbol());
            out.push_str(&self.label(step.label));
            self.write_predicates(&step.predicates, &mut out);
        }
        out
    }

    /// Steps that start at a context node, as in a key.
    pub fn relative(&self, steps: &[Step]) -> String {
        let path = self.steps(steps);
        if path.starts_with("//") { format!(".{path}") } else { path.trim_start_matches('/').to_owned() }
    }

    pub fn tree(&self, tree: &Tree) -> String {
        self.root() + &self.steps(&tree.steps)
    }

    pub fn query(&self, query: &Query) -> String {
        self.expr(query, &|_| self.root())
    }

    pub fn expr<S>(&self, expr: &Expr<S>, source: &impl Fn(&S) -> String) -> String {
        let tail = self.predicates(&expr.filters) + &self.steps(&expr.steps);
        let operands = match &expr.head {
            Head::Source(start) => return source(start) + &tail,
            Head::Intersection(operands) => operands,
        };
        let operand = |operand: &Expr<S>| {
            let bare = !operand.operands().is_empty() && operand.filters.is_empty() && operand.steps.is_empty();
            let text = self.expr(operand, source);
            if bare { format!("({text})") } else { text }
        };
        let joined = operands.iter().map(operand).collect::<Vec<_>>().join(&format!(" {} ", self.intersect));
        if tail.is_empty() { joined } else { format!("({joined}){tail}") }
    }
}
