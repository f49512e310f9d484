//! Computes a document's fingerprint. View files and stores record it, so the algorithm must never change.

use super::{ClassId, Document, Fingerprint, MarkupDigest};
use crate::support::{Control, Stop};
use xxhash_rust::xxh3::Xxh3;

impl Document {
    pub fn fingerprint(&self, control: &Control) -> Result<Fingerprint, Stop> {
        if let Some(known) = self.known_fingerprint() {
            return Ok(known);
        }
        let mut hash = Xxh3::new();
        // Each row is hashed with the number of its label path. Without an index, those numbers are found here.
        let (rows, is_indexed) = (&self.rows, self.summary.is_some());
        let mut found_paths = vec![ClassId::DOCUMENT; if is_indexed { 0 } else { rows.ends.len() }];
        self.visit_paths(control, |path| {
            if path.id != ClassId::DOCUMENT {
                let label = path.label;
                hash.update(&[u8::from(label.is_attribute())]);
                [label.namespace(), "\0", label.local(), "\0"].iter().for_each(|part| hash.update(part.as_bytes()));
            }
            if !is_indexed {
                path.nodes.iter().for_each(|node| found_paths[node.index()] = path.id);
            }
        })?;
        let paths = if is_indexed { &rows.classes } else { &found_paths };
        let mut buffer = Vec::new();
        for start in (0..rows.ends.len()).step_by(4096) {
            control.tick()?;
            buffer.clear();
            for (row, path) in (start..).zip(paths[start..].iter().take(4096)) {
                let words = [path.0, rows.ends[row], rows.spans[row][0], rows.spans[row][1]];
                buffer.extend_from_slice(words.map(u32::to_le_bytes).as_flattened());
            }
            hash.update(&buffer);
        }
        for slice in [&self.text, &self.values].into_iter().flat_map(|text| text.as_bytes().chunks(1 << 20)) {
            control.check()?;
            hash.update(slice);
        }
        Ok(*self.fingerprint.get_or_init(|| Fingerprint(hash.digest128())))
    }

    pub fn markup_digest(&self) -> MarkupDigest {
        *self.markup_digest.get_or_init(|| {
            let mut hash = Xxh3::new();
            let mut add = |place: [u32; 3], texts: [&str; 2]| {
                hash.update(place.map(u32::to_le_bytes).as_flattened());
                texts.iter().flat_map(|text| [text.as_bytes(), b"\0"]).for_each(|bytes| hash.update(bytes));
            };
            for comment in &self.comments.list {
                let place = [comment.parent.0, comment.next_row.0, comment.position];
                add(place, [comment.label.local(), self.comments.text_of(comment)]);
            }
            self.namespace_scopes.prefixes().for_each(|(place, prefix)| add([place, 0, 0], [prefix, ""]));
            self.id_attributes.sorted().into_iter().for_each(|names| add([0; 3], names));
            MarkupDigest(hash.digest())
        })
    }
}
