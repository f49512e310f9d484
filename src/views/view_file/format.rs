//! What writing and reading a view file must agree on.

use crate::control::{Control, Stop};
use crate::document::{Document, Event, Node};
use std::collections::BTreeMap;
use xxhash_rust::xxh3::{Xxh3, xxh3_64};

pub const NAMESPACE: &str = "urn:xplait:view";
pub const VERSION: u32 = 1;

/// The attributes of the root element, by their local names.
pub type Header = BTreeMap<String, String>;

/// Covers what the file means, so it survives another encoding, line end or attribute order.
pub fn checksum(
    root: [&str; 2],
    header: &Header,
    store: &Document,
    results: &[Node],
    id: impl Fn(Node) -> Option<u32>,
    control: &Control,
) -> Result<String, Stop> {
    let mut hash = Xxh3::new();
    let mut add = |parts: &[&[u8]]| parts.iter().flat_map(|part| [*part, b"\0"]).for_each(|part| hash.update(part));
    add(&root.map(str::as_bytes));
    header.iter().for_each(|(name, value)| add(&[name.as_bytes(), value.as_bytes()]));
    let attribute = |node| {
        xxh3_64([store.label(node).namespace(), store.label(node).local(), store.text(node)].join("\0").as_bytes())
    };
    let id_bytes = |node| id(node).unwrap_or(0).to_le_bytes();
    for &result in results {
        control.tick()?;
        if store.label(result).is_attribute() {
            add(&[b"@", &id_bytes(result), &attribute(result).to_le_bytes()]);
            continue;
        }
        for event in store.events(result) {
            control.tick()?;
            match event {
                Event::Open(node) => {
                    let label = store.label(node);
                    let attributes = store.attributes(node).filter(|&node| store.label(node).namespace() != NAMESPACE);
                    let attributes = attributes.map(attribute).fold(0, u64::wrapping_add);
                    add(&[
                        b"<",
                        label.namespace().as_bytes(),
                        label.local().as_bytes(),
                        &id_bytes(node),
                        &attributes.to_le_bytes(),
                    ]);
                }
                Event::Text(text) => add(&[b"=", text.as_bytes()]),
                Event::Aside(_) => {}
                Event::Close(_) => add(&[b">"]),
            }
        }
    }
    Ok(format!("{:016x}", hash.digest()))
}
