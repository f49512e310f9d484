//! Replays a subtree as a stream of start tags, texts and end tags, as a SAX parser would give them.

use super::comments::CommentOrPi;
use super::{Document, Node};

#[derive(Clone, Copy, Debug)]
pub enum Event<'d> {
    Open(Node),
    /// Never empty.
    Text(&'d str),
    CommentOrPi(&'d CommentOrPi),
    Close(Node),
}

pub struct Events<'d> {
    document: &'d Document,
    /// The root, until it is opened.
    root: Option<Node>,
    open: Vec<Node>,
    next_row: Node,
    /// The offset up to which the document's text has been emitted.
    position: u32,
    comments: &'d [CommentOrPi],
}

impl Document {
    /// Leaves out comments and processing instructions, so the texts on both sides of one come as one event.
    pub fn events(&self, root: Node) -> Events<'_> {
        let position = self.rows.spans[root.index()][0];
        Events { document: self, root: Some(root), open: Vec::new(), next_row: root, position, comments: &[] }
    }

    pub fn comment_text(&self, comment: &CommentOrPi) -> &str {
        self.comments.text_of(comment)
    }

    pub fn events_with_comments(&self, root: Node) -> Events<'_> {
        Events { comments: self.comments.after(root), ..self.events(root) }
    }
}

impl<'d> Events<'d> {
    #[inline]
    fn enter(&mut self, node: Node) -> Event<'d> {
        self.open.push(node);
        self.next_row = node.after(1 + self.document.attributes(node).count() as u32);
        Event::Open(node)
    }
}

impl<'d> Iterator for Events<'d> {
    type Item = Event<'d>;

    #[inline(always)]
    fn next(&mut self) -> Option<Event<'d>> {
        if let Some(root) = self.root.take() {
            return Some(self.enter(root));
        }
        let (document, &parent) = (self.document, self.open.last()?);
        let comment =
            self.comments.first().filter(|comment| comment.parent == parent && comment.next_row == self.next_row);
        let has_child = document.encloses(parent, self.next_row);
        let markup_position = match comment {
            Some(comment) => comment.position,
            None if has_child => document.rows.spans[self.next_row.index()][0],
            None => document.rows.spans[parent.index()][1],
        };
        if self.position < markup_position {
            let start = std::mem::replace(&mut self.position, markup_position);
            Some(Event::Text(&document.text[start as usize..markup_position as usize]))
        } else if let Some(comment) = comment {
            self.comments = &self.comments[1..];
            Some(Event::CommentOrPi(comment))
        } else if has_child {
            Some(self.enter(self.next_row))
        } else {
            self.open.pop().map(Event::Close)
        }
    }
}
