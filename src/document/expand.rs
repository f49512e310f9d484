//! Gives text nodes, comments and processing instructions rows of their own.

use super::rows::Rows;
use super::{ClassId, Document, Event, Node};
use crate::pattern::{Kind, Label};
use crate::support::{Control, Stop};
use rustc_hash::FxHashMap;

pub(super) fn all_rows(document: &Document, control: &Control) -> Result<Rows, Stop> {
    // A text follows a tag or a comment. With room for all, no column is copied as it grows.
    let comments = document.comments.list.len();
    let most_texts = (2 * document.elements + comments + 1).min(document.text.len());
    let mut all = Rows::with_capacity(document.rows.ends.len() + comments + most_texts, document.rows.names.clone());
    let mut of_rows = Vec::with_capacity(document.rows.ends.len());
    let mut text_class = None;
    let mut comment_classes = FxHashMap::<Label, ClassId>::default();
    let (mut parent, mut position) = (Node::DOCUMENT, 0);
    for event in document.events_with_comments(Node::DOCUMENT) {
        control.tick()?;
        match event {
            Event::Open(element) => {
                parent = copy_row(&document.rows, element, parent, &mut all);
                of_rows.push(parent);
                for attribute in document.attributes(element) {
                    of_rows.push(copy_row(&document.rows, attribute, parent, &mut all));
                }
            }
            Event::Text(text) => {
                let class = *text_class.get_or_insert_with(|| all.names.add_class(Label::new(Kind::Text, "", "")));
                let end = position + text.len() as u32;
                all.push(class, parent, all.ids[parent.index()], [position, end]);
                position = end;
            }
            Event::CommentOrPi(comment) => {
                let class = *comment_classes.entry(comment.label).or_insert_with(|| all.names.add_class(comment.label));
                all.push(class, parent, all.ids[parent.index()], comment.span);
            }
            Event::Close(_) => {
                all.ends[parent.index()] = all.ends.len() as u32;
                parent = all.parents[parent.index()];
            }
        }
    }
    Ok(Rows { of_rows: Some(of_rows), ..all })
}

#[inline(always)]
fn copy_row(from: &Rows, node: Node, parent: Node, to: &mut Rows) -> Node {
    to.push(from.classes[node.index()], parent, from.ids[node.index()], from.spans[node.index()])
}
