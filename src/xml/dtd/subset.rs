//! Reads the internal and the external subset, with their parameter entities and conditional sections.

use super::cache::{CacheKey, CachedDtd};
use super::declarations::{self, EntityDeclaration, EntityDefinition};
use super::{DeclaringFile, Dtd, DtdCache, Entity, FILE_COST, NOTES};
use crate::files::Input;
use crate::support::{Error, Result, excerpt, limits};
use crate::xml::access::FileRole;
use crate::xml::markup::{Markup, declaration_length};
use crate::xml::position::{Fault, FilePosition};
use crate::xml::prolog::{self, FileKind};
use crate::xml::references::{Reference, Referent, check_nesting};
use crate::xml::scanner::{SPACE, Scanner, check_characters};
use crate::xml::text_file::TextFile;
use std::path::Path;

/// `None` if a file or a parameter entity that was needed had to be passed over.
type IfFound<T> = Result<Option<T>>;

/// A DTD file, without its XML declaration.
struct Fetched {
    text: String,
    start: FilePosition,
    origin: DeclaringFile,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Within {
    Markup,
    Value,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Subset {
    /// Ends with `]`.
    Internal,
    /// A file or a parameter entity.
    External,
}

impl Dtd<'_> {
    /// Reads the DOCTYPE that `text` starts with, and gives its length.
    pub fn read_doctype(&mut self, text: &str) -> Result<usize, Fault> {
        let mut scanner = Scanner { rest: &text["<!DOCTYPE".len()..] };
        let malformed = |scanner: Scanner| {
            let cause = if scanner.rest.contains('>') { "is malformed here" } else { "is not closed" };
            Fault::new(text.len() - scanner.rest.len(), format!("the DOCTYPE {cause}"))
        };
        let system = declarations::doctype(&mut scanner).ok_or_else(|| malformed(scanner))?;
        let origin = DeclaringFile { name: "the DOCTYPE".into(), folder: self.access.base.clone() };
        let has_internal_subset = scanner.skip_space().has("[");
        if has_internal_subset {
            let in_doctype = |fault: Fault| Fault { offset: text.len() - scanner.rest.len() + fault.offset, ..fault };
            let length = self.read_subset(scanner.rest, Subset::Internal, &origin).map_err(in_doctype)?;
            scanner.rest = &scanner.rest[length..];
        }
        scanner.skip_space().expect(">").ok_or_else(|| malformed(scanner))?;
        let length = text.len() - scanner.rest.len();
        check_characters(&text[..length])?;
        self.system = system.map(|system| excerpt(system, 200));
        // The internal subset was read first, so its declarations win.
        if let Some(system) = system {
            let read = match self.cache.filter(|_| !has_internal_subset) {
                Some(cache) => self.read_shared_file(system, &origin, cache),
                None => self.read_file(system, &origin).map(drop),
            };
            read.map_err(|error| Fault { offset: 0, error })?;
        }
        Ok(length)
    }

    /// Reads the only subset of a document, unless another file of its collection has done so.
    fn read_shared_file(&mut self, system: &str, from: &DeclaringFile, cache: &DtdCache) -> Result<()> {
        let Ok(path) = self.access.locate(system, from.folder.as_deref(), FileRole::Dtd) else {
            return self.read_file(system, from).map(drop);
        };
        let key = CacheKey { path, system: system.to_owned(), is_standalone: self.is_standalone };
        if let Some(cached) = cache.get(&key) {
            (self.declared, self.other_files) = (cached.declared.clone(), cached.other_files.clone());
            // This records the lookup from the document's own folder.
            _ = self.locate(system, from, FileRole::Dtd);
            return self.budget.spend(cached.cost);
        }
        self.read_file(system, from)?;
        let (declared, other_files) = (self.declared.clone(), self.other_files.clone());
        cache.insert(key, CachedDtd { declared, other_files, cost: self.budget.spent() });
        Ok(())
    }

    fn fetch(&mut self, system: &str, from: &DeclaringFile) -> IfFound<Fetched> {
        self.budget.spend(FILE_COST)?;
        let path = match self.locate(system, from, FileRole::Dtd) {
            Ok(path) => path,
            Err(unread) => {
                if self.declared.unread.len() < NOTES && !self.declared.unread.contains(&unread) {
                    self.declare_more().unread.push(unread);
                }
                return Ok(None);
            }
        };
        let mut file = TextFile::new(Input::file(&path, system, limits::TEXT_FILE_BYTES, self.control)?, system)?;
        let mut text = file.read_to_end()?;
        self.budget.spend(text.len().saturating_sub(FILE_COST))?;
        self.add_note(file.note());
        check_characters(&text).map_err(|fault| fault.located(&file.start, &text))?;
        let mut start = file.start;
        if prolog::starts_with_declaration(&text) {
            let length = Markup::at(text.as_bytes()).map_or(text.len(), |markup| markup.length);
            prolog::read_declaration(&text[..length], FileKind::Part).map_err(|error| start.locate(error))?;
            start.advance(text.drain(..length).as_str());
        }
        let origin = DeclaringFile { name: system.into(), folder: path.parent().map(Path::to_owned) };
        Ok(Some(Fetched { text, start, origin }))
    }

    fn read_file(&mut self, system: &str, from: &DeclaringFile) -> IfFound<()> {
        let Some(Fetched { text, start, origin }) = self.fetch(system, from)? else { return Ok(None) };
        self.read_subset(&text, Subset::External, &origin).map_err(|fault| fault.located(&start, &text))?;
        Ok(Some(()))
    }

    /// Reads the subset that `text` starts with, and gives its length.
    fn read_subset(&mut self, text: &str, subset: Subset, origin: &DeclaringFile) -> Result<usize, Fault> {
        let (mut at, mut open_sections) = (0, 0usize);
        loop {
            at = text.len() - text[at..].trim_start_matches(SPACE).len();
            let rest = &text[at..];
            let here = |error| Fault { offset: at, error };
            self.control.tick().map_err(|stop| here(stop.into()))?;
            at += if open_sections > 0 && rest.starts_with("]]>") {
                open_sections -= 1;
                3
            } else if subset == Subset::Internal && rest.starts_with(']') {
                return Ok(at + 1);
            } else if rest.is_empty() {
                let is_whole = subset == Subset::External && open_sections == 0;
                return if is_whole { Ok(at) } else { Err(here(unclosed("the DTD"))) };
            } else if let Some(section) = rest.strip_prefix("<![") {
                let (keyword, body) = section.split_once('[').ok_or_else(|| here(unclosed("this section")))?;
                let keyword = self.expand(keyword, Within::Markup).map_err(here)?;
                if keyword.is_some_and(|keyword| keyword.trim() == "INCLUDE") {
                    open_sections += 1;
                    rest.len() - body.len()
                } else {
                    rest.len() - after_ignored(body).ok_or_else(|| here(unclosed("this section")))?.len()
                }
            } else {
                self.read_item(rest, subset, origin).map_err(here)?
            };
        }
    }

    /// Reads the comment, instruction, declaration or reference that `text` starts with, and gives its length.
    fn read_item(&mut self, text: &str, subset: Subset, origin: &DeclaringFile) -> Result<usize> {
        let whole = |what: &str| Markup::at(text.as_bytes()).map(|markup| markup.length).ok_or_else(|| unclosed(what));
        if text.starts_with("<!--") {
            let length = whole("this comment")?;
            let has_two_hyphens = text["<!--".len()..length - "->".len()].contains("--");
            if has_two_hyphens { Err(Error::new("a comment cannot hold `--`")) } else { Ok(length) }
        } else if text.starts_with("<?") {
            let length = whole("this processing instruction")?;
            prolog::check_instruction(&text[..length]).map(|()| length)
        } else if text.starts_with("<!") {
            let length = self.length_of_declaration(text, subset).ok_or_else(|| unclosed("this declaration"))?;
            self.declare(&text[..length], origin).map(|()| length)
        } else if text.starts_with('%')
            && let Reference { target: Referent::Entity(name), length } = Reference::at(text)?
        {
            self.include(name, origin).map(|()| length)
        } else {
            let found = excerpt(text.lines().next().unwrap_or_default(), 20);
            Err(Error::new(format!("expected a DTD declaration, found `{found}`")))
        }
    }

    /// The length of a declaration up to its `>`, or up to a parameter entity whose text ends in that `>`.
    fn length_of_declaration(&self, text: &str, subset: Subset) -> Option<usize> {
        let mut at = 0;
        loop {
            at += declaration_length(&text.as_bytes()[at..], b">%")? - 1;
            if text[at..].starts_with('>') {
                return Some(at + 1);
            } else if subset == Subset::External
                && let Ok(Reference { target: Referent::Entity(name), length }) = Reference::at(&text[at..])
                && let Some(Entity::Internal(value)) = self.declared.parameters.get(name)
                && value.trim_end_matches(SPACE).ends_with('>')
            {
                return Some(at + length);
            }
        }
    }

    /// Runs `read` on a parameter entity. An undefined one gives `None`, as it may be declared in a skipped file.
    fn inside<T>(&mut self, name: &str, read: impl FnOnce(&mut Self, Entity) -> IfFound<T>) -> IfFound<T> {
        check_nesting('%', name, self.active.iter().map(String::as_str))?;
        let mut outcome = None;
        if let Some(entity) = self.declared.parameters.get(name).cloned() {
            self.budget.spend(if let Entity::Internal(text) = &entity { text.len() + 8 } else { 0 })?;
            self.active.push(name.to_owned());
            outcome = read(self, entity)?;
            self.active.pop();
        }
        if outcome.is_none() {
            self.declare_more().missing.get_or_insert_with(|| excerpt(name, 60));
        }
        Ok(outcome)
    }

    fn include(&mut self, name: &str, origin: &DeclaringFile) -> Result<()> {
        let included = self.inside(name, |dtd, entity| match entity {
            Entity::Internal(text) => {
                dtd.read_subset(&text, Subset::External, origin).map(|_| Some(())).map_err(|fault| fault.error)
            }
            Entity::External { system, declared_in } => dtd.read_file(&system, &declared_in),
            Entity::Unparsed => Ok(None),
        });
        included.map(drop)
    }

    /// Replaces parameter entities, and in a value character references. `None` if one is missing.
    fn expand(&mut self, text: &str, within: Within) -> IfFound<String> {
        let (mut expanded, mut rest) = (String::new(), text);
        let (special, padding): (&[char], _) =
            if within == Within::Value { (&['%', '&'], "") } else { (&['%', '"', '\''], " ") };
        while let Some(at) = rest.find(special) {
            expanded.push_str(&rest[..at]);
            rest = &rest[at..];
            let reference = match Reference::at(rest) {
                // A literal is left as it is, and so is the `%` that declares a parameter entity.
                reference if within == Within::Markup && (reference.is_err() || !rest.starts_with('%')) => {
                    let length = Scanner { rest }.literal().map_or(1, |literal| literal.len() + 2);
                    expanded.push_str(&rest[..length]);
                    rest = &rest[length..];
                    continue;
                }
                reference => reference?,
            };
            match reference.target {
                Referent::Character(character) => expanded.push(character),
                Referent::Entity(_) if rest.starts_with('&') => expanded.push_str(&rest[..reference.length]),
                Referent::Entity(name) => match self.expand_parameter(name, within)? {
                    Some(replacement) => expanded.extend([padding, &replacement, padding]),
                    None => return Ok(None),
                },
            }
            rest = &rest[reference.length..];
        }
        Ok(Some(expanded + rest))
    }

    fn expand_parameter(&mut self, name: &str, within: Within) -> IfFound<String> {
        self.inside(name, |dtd, entity| match entity {
            Entity::Internal(text) => dtd.expand(&text, within),
            Entity::External { system, declared_in } => match dtd.fetch(&system, &declared_in)? {
                Some(file) => dtd.expand(&file.text, within),
                None => Ok(None),
            },
            Entity::Unparsed => Ok(None),
        })
    }

    /// `declaration` runs from `<!` to `>`.
    fn declare(&mut self, declaration: &str, origin: &DeclaringFile) -> Result<()> {
        let malformed = || Error::new(format!("the declaration `{}` is malformed", excerpt(declaration, 60)));
        let mut written = Scanner { rest: &declaration[2..] };
        let keyword = written.name().ok_or_else(malformed)?;
        if matches!(keyword, "ELEMENT" | "NOTATION") {
            let has_parameters = written.rest.contains('%') && !declaration[1..].contains('<');
            return if has_parameters { Ok(()) } else { declarations::other(written).ok_or_else(malformed) };
        }
        let expanded = self.expand(written.rest, Within::Markup)?;
        match (keyword, expanded.as_deref().map(|rest| Scanner { rest })) {
            ("ENTITY", Some(rest)) => self.declare_entity(declarations::entity(rest).ok_or_else(malformed)?, origin),
            ("ENTITY", None) => Ok(()),
            ("ATTLIST", Some(rest)) => {
                let list = declarations::attribute_list(rest).filter(|list| list.is_whole);
                self.declare_attributes(&list.ok_or_else(malformed)?)
            }
            // What is written out before the missing parameter entity still counts.
            ("ATTLIST", None) => {
                declarations::attribute_list(written).map_or(Ok(()), |list| self.declare_attributes(&list))
            }
            _ => Err(malformed()),
        }
    }

    fn declare_entity(&mut self, declaration: EntityDeclaration, origin: &DeclaringFile) -> Result<()> {
        let entity = match declaration.definition {
            EntityDefinition::External(name) => Entity::External { system: name.into(), declared_in: origin.clone() },
            EntityDefinition::Unparsed => Entity::Unparsed,
            EntityDefinition::Value(value) => match self.expand(value, Within::Value)? {
                Some(value) => Entity::Internal(value.into()),
                None => return Ok(()),
            },
        };
        let declared = self.declare_more();
        let table = if declaration.is_parameter { &mut declared.parameters } else { &mut declared.entities };
        table.entry(declaration.name.to_owned()).or_insert(entity);
        Ok(())
    }
}

fn unclosed(what: &str) -> Error {
    Error::new(format!("{what} is not closed"))
}

/// The text after the `]]>` that closes an ignored section, which may hold others.
fn after_ignored(body: &str) -> Option<&str> {
    let mut depth = 1;
    let end = body.as_bytes().windows(3).position(|window| {
        depth += i64::from(window == b"<![") - i64::from(window == b"]]>");
        depth == 0
    })?;
    Some(&body[end + 3..])
}
