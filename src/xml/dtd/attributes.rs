//! Attribute types and defaults from the DTD, and the normalization of attribute values by XML 1.0 §3.3.3.

use super::declarations::{AttributeType, ListDeclaration};
use super::{Dtd, Entity};
use crate::support::{Error, Result};
use crate::xml::references::{Reference, Referent, check_nesting};
use itertools::Itertools;
use rustc_hash::FxHashMap;
use std::sync::Arc;

#[derive(Clone)]
pub struct DefaultAttribute {
    pub name: String,
    pub value: String,
}

/// What the DTD changes in the attributes of one element. Names are as written, with their prefixes.
#[derive(Clone, Default)]
pub struct AttributeList {
    types: FxHashMap<String, AttributeType>,
    pub defaults: Vec<DefaultAttribute>,
}

impl AttributeList {
    pub fn type_of(&self, attribute: &str) -> AttributeType {
        self.types.get(attribute).copied().unwrap_or(AttributeType::Text)
    }
}

impl Dtd<'_> {
    pub(super) fn declare_attributes(&mut self, list: &ListDeclaration) -> Result<()> {
        // XML 1.0 §5.1: what was not read may have declared these attributes first.
        let may_be_overruled = self.declared.missing.is_some() && !self.is_standalone;
        for attribute in &list.attributes {
            let is_first = self.declare_more().id_attributes.declare(
                list.element,
                attribute.name,
                attribute.kind == AttributeType::Id,
            );
            if may_be_overruled {
                continue;
            }
            let value = attribute.default.map(|written| self.attribute_value(written, attribute.kind)).transpose()?;
            if is_first && (value.is_some() || attribute.kind != AttributeType::Text) {
                let known =
                    Arc::make_mut(self.declare_more().attribute_lists.entry(list.element.to_owned()).or_default());
                known.types.insert(attribute.name.to_owned(), attribute.kind);
                known.defaults.extend(value.map(|value| DefaultAttribute { name: attribute.name.to_owned(), value }));
            }
        }
        Ok(())
    }

    pub fn attribute_value(&mut self, written: &str, kind: AttributeType) -> Result<String> {
        let mut value = String::with_capacity(written.len());
        self.append_value(written, &mut Vec::new(), &mut value)?;
        Ok(if kind == AttributeType::Text { value } else { value.split(' ').filter(|word| !word.is_empty()).join(" ") })
    }

    /// `active` holds the entities around `written`.
    fn append_value(&mut self, mut written: &str, active: &mut Vec<String>, value: &mut String) -> Result<()> {
        while let Some(at) = written.find(['&', '<', '\t', '\n', '\r']) {
            value.push_str(&written[..at]);
            let rest = &written[at..];
            let length = if rest.starts_with('&') {
                let Reference { target, length } = Reference::in_document(rest)?;
                match target {
                    Referent::Character(character) => value.push(character),
                    Referent::Entity(name) => self.append_entity(name, active, value)?,
                }
                length
            } else if rest.starts_with('<') {
                let culprit = active.last().map_or("the DTD".to_owned(), |name| format!("the entity &{name};"));
                return Err(Error::new(format!("{culprit} puts `<` into an attribute")));
            } else {
                value.push(' ');
                1
            };
            written = &rest[length..];
        }
        value.push_str(written);
        Ok(())
    }

    fn append_entity(&mut self, name: &str, active: &mut Vec<String>, value: &mut String) -> Result<()> {
        let Entity::Internal(text) = self.entity(name)? else {
            return Err(Error::new(format!("the entity &{name}; is external, and so cannot stand in an attribute")));
        };
        check_nesting('&', name, active.iter().map(String::as_str))?;
        self.budget.spend(text.len())?;
        self.control.tick()?;
        active.push(name.to_owned());
        self.append_value(&text, active, value)?;
        active.pop();
        Ok(())
    }
}
