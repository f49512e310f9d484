//! Writes a witness as XML, and checks that this very text separates the two sides.

use crate::document::write::{Tags, Writer};
use crate::document::{self, Detail, Document, Node, Tree, markup};
use crate::eval::{Evaluator, Outcome};
use crate::pattern::{Kind, Label, Namespaces};
use crate::support::Control;
use crate::xpath::{SetOperation, Xpath};

#[derive(Clone, Debug)]
pub struct Witness {
    pub xml: String,
    /// The id of the separating element. Any other node has its parent's, and the document node has 0.
    pub id: u32,
    pub label: Label,
    /// The document a tag a line, each with its depth. White space goes only where no test sees it.
    pub lines: Vec<(usize, String)>,
    pub marked_line: usize,
    /// The label that fills the `//` edges, if there are any.
    pub filler: Option<Label>,
}

/// Two expressions over the document.
pub struct Sides<'x> {
    pub inside: &'x Xpath,
    pub outside: &'x Xpath,
}

impl Sides<'_> {
    /// The nodes that only `inside` returns. `None` if there are none.
    pub(super) fn separating(&self, document: &Document) -> Option<(Detail, Vec<Node>)> {
        let difference = self.inside.clone().combine(SetOperation::Except, [self.outside.clone()]);
        match Evaluator::new(document, &Control::default()).evaluate(&difference) {
            Ok(Outcome::Nodes(detail, nodes)) if !nodes.is_empty() => Some((detail, nodes)),
            _ => None,
        }
    }

    /// `marked` is a row of the tree of this `detail`. `namespaces` suggests prefixes.
    pub fn confirm(&self, built: &Document, marked: Node, detail: Detail, namespaces: &Namespaces) -> Option<Witness> {
        let (control, mut used) = (Control::default(), Namespaces::default());
        let labels = built.labels_in_preorder(&control).ok()?;
        for uri in labels.into_iter().filter(|label| label.is_attribute()).map(Label::namespace) {
            let is_free = |known: &&(String, String)| known.1 == uri && !uri.is_empty() && used.uri(&known.0).is_none();
            let suggested = namespaces.prefixes.iter().find(is_free);
            used.prefixes.extend(suggested.cloned());
            used.ensure_prefix(uri);
        }
        let tree = built.tree(Detail::All, &control).ok()?;
        let row = if detail == Detail::All { marked } else { tree.of_row(marked) };
        let writer = Writer { document: built, namespaces: &used };
        let mut page = WitnessLines { writer, tree, marked: row, lines: Vec::new(), marked_line: 0 };
        page.content(Node::DOCUMENT, 0);
        let WitnessLines { lines, marked_line, .. } = page;
        let xml: String = lines.iter().map(|line| line.1.as_str()).collect();
        let reread = document::parse(&xml, "witness", &control).ok()?;
        self.separating(&reread).filter(|found| found.0 == detail && found.1.contains(&marked))?;
        Some(Witness { xml, id: tree.id(row)?, label: tree.label(row), lines, marked_line, filler: None })
    }
}

struct WitnessLines<'d> {
    writer: Writer<'d>,
    tree: Tree<'d>,
    marked: Node,
    lines: Vec<(usize, String)>,
    marked_line: usize,
}

impl WitnessLines<'_> {
    fn children(&self, parent: Node) -> Vec<Node> {
        let within = |node: Node| (node < self.tree.end(parent)).then_some(node);
        let all = std::iter::successors(within(parent.after(1)), |&child| within(self.tree.end(child)));
        all.filter(|&child| self.tree.kind(child) != Kind::Attribute).collect()
    }

    fn content(&mut self, parent: Node, depth: usize) {
        for (index, child) in self.children(parent).into_iter().enumerate() {
            if self.tree.kind(child) == Kind::Element {
                self.element(child, depth);
                continue;
            }
            let mut bytes = Vec::new();
            _ = markup::write(self.tree, child, &mut bytes);
            let text = String::from_utf8_lossy(&bytes).into_owned();
            if child == self.marked {
                self.marked_line = self.lines.len();
            }
            match self.lines.last_mut() {
                Some((_, start_tag)) if index == 0 && child != self.marked => start_tag.push_str(&text),
                _ => self.lines.push((depth, text)),
            }
        }
    }

    fn element(&mut self, element: Node, depth: usize) {
        let (tree, marked, mut line) = (self.tree, self.marked, String::new());
        let is_marked =
            element == marked || (tree.kind(marked) == Kind::Attribute && tree.parent(marked) == Some(element));
        if is_marked {
            self.marked_line = self.lines.len();
        }
        let has_elements = || self.children(element).iter().any(|&child| tree.kind(child) == Kind::Element);
        let is_spread = if is_marked { has_elements() } else { (element..tree.end(element)).contains(&marked) };
        let row = tree.row_of(element);
        if depth > 0 && !is_spread {
            self.writer.subtree(row, &mut line);
            return self.lines.push((depth, line));
        }
        self.writer.start_tag(row, &mut line);
        if depth == 0 {
            self.writer.declare_prefixes(&mut line);
        }
        self.lines.push((depth, line + ">"));
        self.content(element, depth + 1);
        let mut line = String::new();
        self.writer.end_tag(row, &mut line);
        self.lines.push((depth, line));
    }
}
