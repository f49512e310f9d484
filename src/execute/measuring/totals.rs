//! The size of some results, broken down by label path, so that it gives the size for any choice of kept paths.

use crate::document::{NODE_BYTES, Node, PathId, Piece, Tree};
use crate::pattern::Kind;
use crate::support::{Control, Stop};
use rustc_hash::FxHashMap;

/// A loaded document is one piece. Of more results than this in a piece, only a sample is walked.
const MOST_WALKED: usize = 100_000;

#[derive(Clone, Default)]
pub struct Measured {
    pub count: u64,
    pub is_nested: bool,
    /// What `keep ()` holds: the results without content, but with their values if they are no elements.
    pub bare_bytes: u64,
    /// All else that lies in the results.
    pub content: FxHashMap<PathId, OwnBytes>,
    /// The start tags that pieces repeat. They count only in a view that keeps its results whole.
    pub repeated_bytes: u64,
    pub is_sampled: bool,
}

/// Of the nodes on one label path, without those below them.
#[derive(Clone, Copy, Default)]
pub struct OwnBytes {
    pub nodes: u64,
    pub text_bytes: u64,
}

/// The results of a query in one piece.
pub(super) struct InPiece<'p> {
    pub piece: &'p Piece,
    /// The label path of each of its elements and attributes.
    pub paths: &'p [PathId],
    pub tree: Tree<'p>,
    pub nodes: &'p [Node],
}

impl Measured {
    pub(super) fn add(&mut self, other: Self) {
        self.count += other.count;
        self.bare_bytes += other.bare_bytes;
        self.repeated_bytes += other.repeated_bytes;
        self.is_nested |= other.is_nested;
        self.is_sampled |= other.is_sampled;
        for (path, OwnBytes { nodes, text_bytes }) in other.content {
            let own = self.content.entry(path).or_default();
            own.nodes += nodes;
            own.text_bytes += text_bytes;
        }
    }

    /// Counts them `weight` times.
    pub(super) fn add_results(&mut self, results: &InPiece, weight: u64, control: &Control) -> Result<(), Stop> {
        let InPiece { piece, tree, nodes, .. } = *results;
        let (mut outermost, mut inner, mut end) = (Vec::new(), Vec::new(), Node::DOCUMENT);
        for &node in nodes {
            let has_content = matches!(tree.kind(node), Kind::Element | Kind::Document);
            let bytes = if has_content { NODE_BYTES } else { tree.weight(node) } as u64 * weight;
            *if piece.is_repeated(node) { &mut self.repeated_bytes } else { &mut self.bare_bytes } += bytes;
            self.is_nested |= node < end;
            if has_content && node < end {
                inner.push(tree.row_of(node));
            } else if has_content {
                end = tree.end(node);
                outermost.push(tree.row_of(node));
            }
        }
        self.count += piece.new_among(nodes).len() as u64 * weight;
        let stride = outermost.len().div_ceil(MOST_WALKED).max(1);
        self.is_sampled |= stride > 1;
        for (group, rows) in outermost.chunks(stride).enumerate() {
            control.tick()?;
            // The place in each group varies, as data is often periodic.
            self.add_subtree(results, rows[group % rows.len()], &inner, weight * rows.len() as u64);
        }
        Ok(())
    }

    fn add_subtree(&mut self, InPiece { piece, paths, .. }: &InPiece, root: Node, inner_results: &[Node], weight: u64) {
        let tree = piece.document.elements();
        for row in (root.index()..tree.end(root).index()).map(Node::at) {
            if piece.is_repeated(row) && tree.kind(row) == Kind::Attribute {
                self.repeated_bytes += tree.weight(row) as u64 * weight;
                continue;
            }
            let own = self.content.entry(paths[row.index()]).or_default();
            own.text_bytes += own_text_bytes(tree, row) as u64 * weight;
            match row == root || inner_results.binary_search(&row).is_ok() {
                true => {}
                false if piece.is_repeated(row) => self.repeated_bytes += NODE_BYTES as u64 * weight,
                false => own.nodes += weight,
            }
        }
    }
}

/// Without the text in its child elements.
fn own_text_bytes(tree: Tree, row: Node) -> usize {
    let (mut bytes, mut child) = (tree.text(row).len(), row.after(1));
    while child < tree.end(row) {
        if tree.kind(child) == Kind::Element {
            bytes -= tree.text(child).len();
        }
        child = tree.end(child);
    }
    bytes
}
