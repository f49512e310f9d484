//! What writing and reading a view file must agree on.

use crate::document::{Document, Event, Node, Original, Position};
use crate::pattern::Kind;
use crate::support::{Control, Stop};
use std::collections::BTreeMap;
use xxhash_rust::xxh3::{Xxh3, xxh3_64};

pub const NAMESPACE: &str = "urn:xplait:view";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Version {
    /// It has patterns only, and no comments, processing instructions, prefixes or outline.
    First = 1,
    Second = 2,
}

pub const VERSION: Version = Version::Second;

/// The attributes of the root element, by their local names.
pub type Header = BTreeMap<String, String>;

pub fn position_text(Position { element, offset }: Position) -> String {
    format!("{element}.{offset}")
}

pub fn parse_position(text: &str) -> Option<Position> {
    let (element, offset) = text.split_once('.')?;
    Some(Position { element: element.parse().ok()?, offset: offset.parse().ok()? })
}

/// Hashes the parsed content and not the bytes, so it survives another encoding, line end or attribute order.
pub struct Checksum {
    hash: Xxh3,
    /// Whether comments, prefixes and positions count, as they do from version 2 on.
    has_markup: bool,
}

impl Checksum {
    /// `root` is the namespace and the name of the root element.
    pub fn new(version: Version, root: [&str; 2], header: &Header) -> Self {
        let mut checksum = Self { hash: Xxh3::new(), has_markup: version != Version::First };
        checksum.add(&root.map(str::as_bytes));
        header.iter().for_each(|(name, value)| checksum.add(&[name.as_bytes(), value.as_bytes()]));
        checksum
    }

    fn add(&mut self, parts: &[&[u8]]) {
        parts.iter().flat_map(|part| [*part, b"\0"]).for_each(|part| self.hash.update(part));
    }

    /// XML has no way to keep a carriage return in a comment or processing instruction.
    fn comment_or_pi(&mut self, target: &str, text: &str) {
        self.add(&[b"?", target.as_bytes(), text.replace("\r\n", "\n").replace('\r', "\n").as_bytes()]);
    }

    pub fn result(&mut self, result: Original, control: &Control) -> Result<(), Stop> {
        let Original { tree, node, kind, address, .. } = result;
        if let Some(address) = address.filter(|_| self.has_markup) {
            self.add(&[&address.id.to_le_bytes(), position_text(address.position).as_bytes()]);
        }
        match kind {
            Kind::Document | Kind::Element => return self.subtree(result, control),
            Kind::Attribute => {
                let owner = address.map_or(0, |address| address.id);
                let hash = self.attribute(tree.document(), tree.row_of(node));
                self.add(&[b"@", &owner.to_le_bytes(), &hash.to_le_bytes()]);
            }
            Kind::Text => self.add(&[b"=", tree.text(node).as_bytes()]),
            _ => self.comment_or_pi(tree.label(node).local(), tree.text(node)),
        }
        control.tick()
    }

    fn attribute(&self, document: &Document, row: Node) -> u64 {
        let rows = document.elements();
        let parts = [rows.label(row).namespace(), rows.label(row).local(), rows.text(row), rows.prefix(row)];
        xxh3_64(parts[..if self.has_markup { 4 } else { 3 }].join("\0").as_bytes())
    }

    fn subtree(&mut self, Original { tree, node, kind, id, .. }: Original, control: &Control) -> Result<(), Stop> {
        let (document, rows) = (tree.document(), tree.document().elements());
        let root = tree.row_of(node);
        for event in if self.has_markup { document.events_with_comments(root) } else { document.events(root) } {
            control.tick()?;
            match event {
                Event::Open(row) | Event::Close(row) if row == root && kind == Kind::Document => self.add(&[b"/"]),
                Event::Open(row) => {
                    let label = rows.label(row);
                    let attributes = document.attributes(row).filter(|&own| rows.label(own).namespace() != NAMESPACE);
                    let attributes = attributes.map(|own| self.attribute(document, own)).fold(0, u64::wrapping_add);
                    self.add(&[b"<", label.namespace().as_bytes(), label.local().as_bytes()]);
                    self.add(&[&id(row).unwrap_or(0).to_le_bytes(), &attributes.to_le_bytes()]);
                    if self.has_markup {
                        self.add(&[rows.prefix(row).as_bytes()]);
                    }
                }
                Event::Text(text) => self.add(&[b"=", text.as_bytes()]),
                Event::CommentOrPi(comment) => {
                    self.comment_or_pi(comment.label.local(), document.comment_text(comment))
                }
                Event::Close(_) => self.add(&[b">"]),
            }
        }
        Ok(())
    }

    pub fn finish(self) -> String {
        format!("{:016x}", self.hash.digest())
    }
}
