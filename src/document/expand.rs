//! Gives text nodes, comments and processing instructions rows of their own.

use super::rows::AllRows;
use super::summary::ClassId;
use super::{Document, Event, Node};
use crate::pattern::Label;
use crate::pattern::label::Kind;
use crate::support::control::{Control, Stop};
use rustc_hash::FxHashMap;

pub(super) fn all_rows(document: &Document, control: &Control) -> Result<AllRows, Stop> {
    let mut all = AllRows { names: document.names.clone(), ..AllRows::default() };
    all.of_rows.reserve_exact(document.ends.len());
    let mut text_class = None;
    let mut comment_classes = FxHashMap::<Label, ClassId>::default();
    let (mut parent, mut position) = (Node::DOCUMENT, 0);
    for event in document.events_with_comments(Node::DOCUMENT) {
        control.tick()?;
        match event {
            Event::Open(element) => {
                parent = copy_row(document, element, parent, &mut all);
                for attribute in document.attributes(element) {
                    copy_row(document, attribute, parent, &mut all);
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
    Ok(all)
}

fn copy_row(document: &Document, node: Node, parent: Node, all: &mut AllRows) -> Node {
    let row = node.index();
    let copy = all.push(document.classes[row], parent, document.ids[row], document.spans[row]);
    all.of_rows.push(copy);
    copy
}
