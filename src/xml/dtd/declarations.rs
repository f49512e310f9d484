//! The grammar of single declarations, once their parameter entities are replaced. `None` means malformed.

use crate::xml::words::Words;

/// After `<!DOCTYPE`, up to `[` or `>`. Gives the identifier of the external subset, if there is one.
pub fn doctype<'t>(words: &mut Words<'t>) -> Option<Option<&'t str>> {
    words.space()?.name()?;
    if words.skip_space().rest.starts_with(['[', '>']) { Some(None) } else { external_id(words).map(Some) }
}

fn external_id<'t>(words: &mut Words<'t>) -> Option<&'t str> {
    if words.has("PUBLIC") {
        public_id(words)?;
    } else {
        words.expect("SYSTEM")?;
    }
    words.space()?.literal()
}

fn public_id(words: &mut Words) -> Option<()> {
    let is_allowed = |c: char| c.is_ascii_alphanumeric() || " \r\n-'()+,./:=?;!*#@$_%".contains(c);
    words.space()?.literal()?.chars().all(is_allowed).then_some(())
}

fn end(mut words: Words) -> Option<()> {
    words.skip_space().expect(">").filter(|()| words.skip_space().rest.is_empty())
}

pub enum Definition<'t> {
    Value(&'t str),
    External(&'t str),
    Unparsed,
}

pub struct EntityDeclaration<'t> {
    pub is_parameter: bool,
    pub name: &'t str,
    pub definition: Definition<'t>,
}

/// After `<!ENTITY`.
pub fn entity(mut words: Words) -> Option<EntityDeclaration> {
    let is_parameter = words.space()?.has("%");
    if is_parameter {
        words.space()?;
    }
    let name = words.name().filter(|name| !name.contains(':'))?;
    let mut definition = match words.space()?.literal() {
        Some(value) => Definition::Value(value),
        None => Definition::External(external_id(&mut words)?),
    };
    let may_be_unparsed = !is_parameter && matches!(definition, Definition::External(_));
    if may_be_unparsed && words.space().is_some_and(|words| words.has("NDATA")) {
        words.space()?.name()?;
        definition = Definition::Unparsed;
    }
    end(words).map(|()| EntityDeclaration { is_parameter, name, definition })
}

/// After `<!ELEMENT` or `<!NOTATION`. Nothing needs them, so only their names are checked.
pub fn other(mut words: Words) -> Option<()> {
    words.space()?.name()?;
    words.space().map(drop)
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Type {
    Text,
    Id,
    /// Any other. As in an ID, its spaces are collapsed.
    Tokens,
}

pub struct AttributeDeclaration<'t> {
    pub name: &'t str,
    pub kind: Type,
    pub default: Option<&'t str>,
}

pub struct ListDeclaration<'t> {
    pub element: &'t str,
    /// As many as are well-formed.
    pub attributes: Vec<AttributeDeclaration<'t>>,
    pub is_whole: bool,
}

/// After `<!ATTLIST`.
pub fn attribute_list(mut words: Words) -> Option<ListDeclaration> {
    let (element, mut attributes) = (words.space()?.name()?, Vec::new());
    while end(words).is_none() {
        match attribute(&mut words) {
            Some(attribute) => attributes.push(attribute),
            None => return Some(ListDeclaration { element, attributes, is_whole: false }),
        }
    }
    Some(ListDeclaration { element, attributes, is_whole: true })
}

fn attribute<'t>(words: &mut Words<'t>) -> Option<AttributeDeclaration<'t>> {
    let name = words.space()?.name()?;
    let kind = match words.space()?.name() {
        Some("CDATA") => Type::Text,
        Some("ID") => Type::Id,
        Some("IDREF" | "IDREFS" | "ENTITY" | "ENTITIES" | "NMTOKEN" | "NMTOKENS") => Type::Tokens,
        Some("NOTATION") => choices(words.space()?)?,
        Some(_) => return None,
        None => choices(words)?,
    };
    if words.space()?.has("#REQUIRED") || words.has("#IMPLIED") {
        return Some(AttributeDeclaration { name, kind, default: None });
    } else if words.has("#FIXED") {
        words.space()?;
    }
    Some(AttributeDeclaration { name, kind, default: Some(words.literal()?) })
}

fn choices(words: &mut Words) -> Option<Type> {
    words.expect("(")?;
    loop {
        words.skip_space().token()?;
        if !words.skip_space().has("|") {
            return words.expect(")").map(|()| Type::Tokens);
        }
    }
}
