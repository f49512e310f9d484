//! The grammar of single declarations, once their parameter entities are replaced. `None` means malformed.

use crate::xml::scanner::Scanner;

/// After `<!DOCTYPE`, up to `[` or `>`. Gives the identifier of the external subset, if there is one.
pub fn doctype<'t>(scanner: &mut Scanner<'t>) -> Option<Option<&'t str>> {
    scanner.space()?.name()?;
    if scanner.skip_space().rest.starts_with(['[', '>']) { Some(None) } else { external_id(scanner).map(Some) }
}

fn external_id<'t>(scanner: &mut Scanner<'t>) -> Option<&'t str> {
    if scanner.has("PUBLIC") {
        public_id(scanner)?;
    } else {
        scanner.expect("SYSTEM")?;
    }
    scanner.space()?.literal()
}

fn public_id(scanner: &mut Scanner) -> Option<()> {
    let is_allowed = |c: char| c.is_ascii_alphanumeric() || " \r\n-'()+,./:=?;!*#@$_%".contains(c);
    scanner.space()?.literal()?.chars().all(is_allowed).then_some(())
}

fn end(mut scanner: Scanner) -> Option<()> {
    scanner.skip_space().expect(">").filter(|()| scanner.skip_space().rest.is_empty())
}

pub enum EntityDefinition<'t> {
    Value(&'t str),
    External(&'t str),
    Unparsed,
}

pub struct EntityDeclaration<'t> {
    pub is_parameter: bool,
    pub name: &'t str,
    pub definition: EntityDefinition<'t>,
}

/// After `<!ENTITY`.
pub fn entity(mut scanner: Scanner) -> Option<EntityDeclaration> {
    let is_parameter = scanner.space()?.has("%");
    if is_parameter {
        scanner.space()?;
    }
    let name = scanner.name().filter(|name| !name.contains(':'))?;
    let mut definition = match scanner.space()?.literal() {
        Some(value) => EntityDefinition::Value(value),
        None => EntityDefinition::External(external_id(&mut scanner)?),
    };
    let may_be_unparsed = !is_parameter && matches!(definition, EntityDefinition::External(_));
    if may_be_unparsed && scanner.space().is_some_and(|scanner| scanner.has("NDATA")) {
        scanner.space()?.name()?;
        definition = EntityDefinition::Unparsed;
    }
    end(scanner).map(|()| EntityDeclaration { is_parameter, name, definition })
}

/// After `<!ELEMENT` or `<!NOTATION`. Nothing needs them, so only their names are checked.
pub fn other(mut scanner: Scanner) -> Option<()> {
    scanner.space()?.name()?;
    scanner.space().map(drop)
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum AttributeType {
    Text,
    Id,
    /// Any other. As in an ID, its spaces are collapsed.
    Tokens,
}

pub struct AttributeDeclaration<'t> {
    pub name: &'t str,
    pub kind: AttributeType,
    pub default: Option<&'t str>,
}

pub struct ListDeclaration<'t> {
    pub element: &'t str,
    /// As many as are well-formed.
    pub attributes: Vec<AttributeDeclaration<'t>>,
    pub is_whole: bool,
}

/// After `<!ATTLIST`.
pub fn attribute_list(mut scanner: Scanner) -> Option<ListDeclaration> {
    let (element, mut attributes) = (scanner.space()?.name()?, Vec::new());
    while end(scanner).is_none() {
        match attribute(&mut scanner) {
            Some(attribute) => attributes.push(attribute),
            None => return Some(ListDeclaration { element, attributes, is_whole: false }),
        }
    }
    Some(ListDeclaration { element, attributes, is_whole: true })
}

fn attribute<'t>(scanner: &mut Scanner<'t>) -> Option<AttributeDeclaration<'t>> {
    let name = scanner.space()?.name()?;
    let kind = match scanner.space()?.name() {
        Some("CDATA") => AttributeType::Text,
        Some("ID") => AttributeType::Id,
        Some("IDREF" | "IDREFS" | "ENTITY" | "ENTITIES" | "NMTOKEN" | "NMTOKENS") => AttributeType::Tokens,
        Some("NOTATION") => choices(scanner.space()?)?,
        Some(_) => return None,
        None => choices(scanner)?,
    };
    if scanner.space()?.has("#REQUIRED") || scanner.has("#IMPLIED") {
        return Some(AttributeDeclaration { name, kind, default: None });
    } else if scanner.has("#FIXED") {
        scanner.space()?;
    }
    Some(AttributeDeclaration { name, kind, default: Some(scanner.literal()?) })
}

fn choices(scanner: &mut Scanner) -> Option<AttributeType> {
    scanner.expect("(")?;
    loop {
        scanner.skip_space().token()?;
        if !scanner.skip_space().has("|") {
            return scanner.expect(")").map(|()| AttributeType::Tokens);
        }
    }
}
