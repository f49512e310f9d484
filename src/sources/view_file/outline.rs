//! Writes and reads the label paths of a document as one attribute value. `<r><a x="1"/></r>` gives `@x a,0 r,1 /,2`.

use crate::document::{LabelPaths, ShapeId};
use crate::pattern::{Kind, Label};
use itertools::Itertools;
use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, utf8_percent_encode};

/// An outline with more shapes is left out: it would outweigh most views.
const MOST_SHAPES: usize = 100_000;
const ESCAPED_IN_NAMESPACE: &AsciiSet = &CONTROLS.add(b' ').add(b',').add(b'|').add(b'%').add(b'@');

pub fn write(outline: &LabelPaths) -> Option<String> {
    let mut entries = outline.iter().map(|(_, shape)| {
        let label = shape.label;
        let mut entry = match label.kind() {
            Kind::Document => "/".to_owned(),
            Kind::Attribute => "@".to_owned(),
            _ => String::new(),
        };
        if !label.namespace().is_empty() {
            entry += &format!("{}|", utf8_percent_encode(label.namespace(), ESCAPED_IN_NAMESPACE));
        }
        entry += label.local();
        entry.extend(shape.children.iter().map(|child| format!(",{}", child.index())));
        entry
    });
    (entries.len() <= MOST_SHAPES).then(|| entries.join(" "))
}

pub fn read(text: &str) -> Option<LabelPaths> {
    let (mut outline, mut shapes) = (LabelPaths::default(), Vec::<ShapeId>::new());
    for entry in text.split(' ') {
        let mut fields = entry.split(',');
        let name = fields.next()?;
        let (kind, name) = name.strip_prefix('@').map_or((Kind::Element, name), |name| (Kind::Attribute, name));
        let (namespace, local) = name.split_once('|').unwrap_or(("", name));
        let label = if name == "/" {
            Label::document()
        } else {
            Label::new(kind, &percent_decode_str(namespace).decode_utf8().ok()?, local)
        };
        let children = fields.map(|field| shapes.get(field.parse::<usize>().ok()?).copied()).collect::<Option<_>>()?;
        shapes.push(outline.add(label, children));
    }
    (outline[outline.root()].label == Label::document()).then_some(outline)
}
