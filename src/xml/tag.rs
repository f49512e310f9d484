//! Prepares a tag for the parser: replaces entities, applies the DTD's types and defaults, and checks namespaces.

use super::dtd::{AttributeType, Dtd};
use super::position::Fault;
use super::references::{Reference, Referent};
use super::scanner::{Attribute, Scanner, offset_in};
use super::{escape, name_mangling};
use crate::support::{Error, Result, excerpt};
use rustc_hash::FxHashSet;
use std::ops::Range;

pub struct Edit {
    pub range: Range<usize>,
    pub text: String,
}

#[derive(Default)]
pub struct TagEdits {
    /// In the order of the tag.
    pub edits: Vec<Edit>,
    pub added_attributes: usize,
    /// The prefixes that it declares. The default namespace has the empty one.
    pub prefixes: Vec<String>,
}

/// What is malformed is left as it is, for the parser to refuse.
pub fn prepare(tag: &str, dtd: &mut Dtd) -> Result<TagEdits, Fault> {
    let mut prepared = TagEdits::default();
    let mut scanner = Scanner { rest: &tag[1..] };
    let is_end = scanner.has("/");
    let Some(element) = scanner.name() else { return Ok(prepared) };
    let offset = |part: &str| offset_in(tag, part).unwrap_or(0);
    let at = |part: &str| {
        let offset = offset(part);
        move |error| Fault { offset, error }
    };
    check_name(element).map_err(at(element))?;
    let range = offset(element)..offset(element) + element.len();
    prepared.edits.extend(name_mangling::mangle_element(element).map(|text| Edit { range, text }));
    let list = dtd.attribute_list(element).filter(|_| !is_end);
    let defaults = list.as_ref().map_or(&[][..], |list| &list.defaults);
    let mut written = FxHashSet::default();
    while let Some(Attribute { name, value }) = scanner.attribute() {
        let kind = list.as_ref().map_or(AttributeType::Text, |list| list.type_of(name));
        let has_entities =
            check_references(value, dtd).map_err(|fault| Fault { offset: offset(value) + fault.offset, ..fault })?;
        let changes = has_entities || (kind != AttributeType::Text && value.contains([' ', '\t', '\n', '\r', '&']));
        if changes || name_mangling::mangle_attribute(name).is_some() {
            let value = dtd.attribute_value(value, kind).map_err(at(value))?;
            let mut text = String::new();
            prepared.write(Attribute { name, value: &value }, &mut text).map_err(at(name))?;
            prepared.edits.push(Edit { range: offset(name)..offset(scanner.rest), text });
        } else {
            prepared.take_note(Attribute { name, value }).map_err(at(name))?;
        }
        if !defaults.is_empty() {
            written.insert(name);
        }
    }
    if matches!(scanner.skip_space().rest, ">" | "/>") {
        let mut text = String::new();
        for default in defaults.iter().filter(|default| !written.contains(default.name.as_str())) {
            dtd.budget.spend(default.name.len() + default.value.len()).map_err(at(tag))?;
            prepared.write(Attribute { name: &default.name, value: &default.value }, &mut text).map_err(at(tag))?;
            prepared.added_attributes += 1;
        }
        let end = offset(scanner.rest);
        prepared.edits.extend((!text.is_empty()).then_some(Edit { range: end..end, text }));
    }
    Ok(prepared)
}

impl TagEdits {
    fn write(&mut self, attribute: Attribute, text: &mut String) -> Result<()> {
        self.take_note(attribute)?;
        let mangled = name_mangling::mangle_attribute(attribute.name);
        escape::attribute(mangled.as_deref().unwrap_or(attribute.name), attribute.value, text);
        Ok(())
    }

    /// Keeps the prefix that the attribute declares, if it does.
    fn take_note(&mut self, Attribute { name, value }: Attribute) -> Result<()> {
        check_name(name)?;
        let Some(prefix) = name.strip_prefix("xmlns:").or((name == "xmlns").then_some("")) else { return Ok(()) };
        if prefix == "xmlns" {
            return Err(Error::new("the prefix `xmlns` cannot be declared"));
        } else if !prefix.is_empty() && value.is_empty() {
            return Err(Error::new(format!("the prefix `{}` is bound to an empty URI", excerpt(prefix, 60)))
                .hint("only the default namespace can be undeclared"));
        } else if matches!(prefix, "" | "xml") && self.prefixes.iter().any(|known| known == prefix) {
            // The parser finds the other repeats itself.
            return Err(Error::new(format!("the attribute `{name}` is given twice")));
        }
        self.prefixes.push(prefix.to_owned());
        Ok(())
    }
}

fn check_name(name: &str) -> Result<()> {
    if name.starts_with(':') {
        return Err(Error::new(format!("the name `{}` starts with a colon", excerpt(name, 60))));
    }
    Ok(())
}

/// Whether the value refers to an entity of the DTD.
fn check_references(value: &str, dtd: &Dtd) -> Result<bool, Fault> {
    let mut has_entities = false;
    for offset in memchr::memchr_iter(b'&', value.as_bytes()) {
        let here = |error| Fault { offset, error };
        if let Referent::Entity(name) = Reference::in_document(&value[offset..]).map_err(here)?.target {
            dtd.entity(name).map_err(here)?;
            has_entities = true;
        }
    }
    Ok(has_entities)
}
