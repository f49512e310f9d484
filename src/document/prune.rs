//! Copies a document without some of its nodes. The elements that stay keep their ids.

use super::{Builder, Document, Node, Tree};
use crate::pattern::Kind;
use crate::support::{Control, Stop};
use crate::xml::Sink;

impl Tree<'_> {
    /// The tree must have `Detail::All`. `kept` is in document order, and has the ancestors of each of its nodes, and
    /// some node between any two texts of one parent. The copy then has the row `n` for `kept[n]`.
    pub fn pruned(self, kept: &[Node], control: &Control) -> Result<Document, Stop> {
        let (mut builder, mut ends) = (Builder::default(), Vec::new());
        for &node in kept {
            control.tick()?;
            while ends.pop_if(|end| *end <= node).is_some() {
                builder.close();
            }
            match self.kind(node) {
                Kind::Document => {}
                Kind::Element => {
                    builder.open(self.qualified_name(node), self.id(node));
                    for declared in self.document.declarations(self.row_of(node)) {
                        builder.declare(declared.prefix, declared.uri);
                    }
                    ends.push(self.end(node));
                }
                Kind::Attribute => builder.attribute(self.qualified_name(node), self.text(node)),
                Kind::Text => builder.text(self.text(node)),
                _ => builder.comment_or_pi(self.label(node), self.text(node)),
            }
        }
        let copy = builder.finish(self.document.namespaces.clone());
        copy.set_file(&self.document.file_name().into());
        Ok(copy)
    }
}
