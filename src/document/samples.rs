//! The sample value that `outline` shows for a label path.
//!
//! It is the start of the first attribute value, or of the first text node directly in an element, that is not blank.
//! No text node is cut between pieces, so a document has the same samples whether it is loaded or attached.

use super::{Document, Node};
use crate::support::excerpt;

const SAMPLE_CHARS: usize = 60;

impl Document {
    /// `nodes` are those of one label path, in document order. White space is normalized.
    pub(super) fn sample(&self, nodes: &[Node]) -> Option<Box<str>> {
        let text = nodes.iter().find_map(|&node| self.first_own_text(node))?;
        let spaced = text.split_ascii_whitespace().flat_map(|word| std::iter::once(' ').chain(word.chars())).skip(1);
        Some(excerpt(&spaced.take(SAMPLE_CHARS + 1).collect::<String>(), SAMPLE_CHARS).into())
    }

    fn first_own_text(&self, node: Node) -> Option<&str> {
        if self.label(node).is_attribute() {
            return Some(self.text(node).trim_ascii_start()).filter(|value| !value.is_empty());
        }
        let [mut start, end] = self.rows.spans[node.index()];
        let children = self.child_elements(node).map(|child| self.rows.spans[child.index()]);
        for [child_start, child_end] in children.chain([[end, end]]) {
            let text = self.text[start as usize..child_start as usize].trim_ascii_start();
            if !text.is_empty() {
                return Some(self.up_to_comment(child_start - text.len() as u32, child_start));
            }
            start = child_end;
        }
        None
    }

    /// A comment or a processing instruction ends a text node.
    fn up_to_comment(&self, start: u32, end: u32) -> &str {
        let comments = &self.comments.list;
        let next = comments.get(comments.partition_point(|comment| comment.position <= start));
        &self.text[start as usize..next.map_or(end, |comment| comment.position.min(end)) as usize]
    }
}
