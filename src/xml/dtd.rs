//! Reads a DTD for its entities and ID attributes. Nothing is validated, and nothing is fetched.

use super::decode::{Fault, Format, read_text};
use super::id_attributes::IdAttributes;
use super::markup::tag_end;
use super::references::{Reference, Spending, reference};
use crate::control::Control;
use crate::error::{Error, Result, excerpt};
use crate::limits;
use rustc_hash::FxHashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

#[derive(Clone)]
pub enum Entity {
    Internal(Rc<str>),
    External { system: String, declared_in: Origin },
}

/// The file that holds a declaration.
#[derive(Clone)]
pub struct Origin {
    pub name: Rc<str>,
    folder: Option<PathBuf>,
}

pub struct Dtd {
    /// Only files in this folder or below are read.
    folder: Option<PathBuf>,
    pub control: Control,
    pub spending: Spending,
    pub entities: FxHashMap<String, Entity>,
    parameters: FxHashMap<String, Entity>,
    /// The parameter entities being read, to catch one that refers to itself.
    active: Vec<String>,
    pub system: Option<String>,
    /// The DTD files that were passed over, each with the reason.
    pub unread: Vec<(String, &'static str)>,
    pub has_defaults: bool,
    pub id_attributes: IdAttributes,
}

impl Dtd {
    pub fn new(folder: Option<&Path>, document_size: usize, control: &Control) -> Self {
        let (entities, parameters, active, unread) = Default::default();
        let folder = folder.and_then(|folder| folder.canonicalize().ok());
        Self {
            folder,
            control: control.clone(),
            spending: Spending::for_file(document_size),
            entities,
            parameters,
            active,
            system: None,
            unread,
            has_defaults: false,
            id_attributes: IdAttributes::default(),
        }
    }

    /// Reads the DOCTYPE that starts at `start`, and gives the offset after it.
    pub fn read_doctype(&mut self, text: &str, start: usize) -> Result<usize, Fault> {
        let unclosed = || Fault::new(start, "the DOCTYPE is not closed");
        let (header, rest) = words(&text[start + "<!DOCTYPE".len()..], &['[', '>']).ok_or_else(unclosed)?;
        let origin = Origin { name: "the DOCTYPE".into(), folder: self.folder.clone() };
        let mut at = text.len() - rest.len();
        if rest.starts_with('[') {
            at = self.read_subset(text, at + 1, Some("]"), &origin)?;
        }
        let after = text[at..].trim_start().strip_prefix('>').ok_or_else(unclosed)?;
        self.system = header.get(1..).and_then(system_id).map(str::to_owned);
        // The internal subset was read first, so its declarations win.
        if let Some(system) = self.system.clone() {
            self.read_file(&system, &origin).map_err(|error| Fault { offset: start, error })?;
        }
        Ok(text.len() - after.len())
    }

    fn locate(&self, system: &str, from: &Origin) -> Result<PathBuf, &'static str> {
        let local = system.strip_prefix("file://").unwrap_or(system);
        if local.contains("://") || local.starts_with("urn:") || local.starts_with("//") || local.starts_with("\\\\") {
            return Err("is remote, and nothing is ever fetched");
        }
        let (root, base) = self.folder.as_ref().zip(from.folder.as_ref()).ok_or("was not found")?;
        let decoded = percent_encoding::percent_decode_str(local).decode_utf8_lossy().replace('\\', "/");
        let path =
            [local, &decoded].iter().find_map(|name| base.join(name).canonicalize().ok()).ok_or("was not found")?;
        match (path.starts_with(root), path.is_file()) {
            (false, _) => Err("lies outside the document's folder"),
            (true, false) => Err("is not a file"),
            (true, true) => Ok(path),
        }
    }

    /// The text of a DTD file, unless it is one that must be passed over.
    fn fetch(&mut self, system: &str, from: &Origin) -> Result<Option<(String, Origin)>> {
        let path = match self.locate(system, from) {
            Ok(path) => path,
            Err(reason) => {
                self.spending.spend(FILE_COST)?;
                self.unread.push((excerpt(system, 200), reason));
                return Ok(None);
            }
        };
        let text = read_text(&path, Format::Xml, system, limits::TEXT_FILE_BYTES, &self.control)?;
        self.spending.spend(text.len().max(FILE_COST))?;
        Ok(Some((text, Origin { name: system.into(), folder: path.parent().map(Path::to_owned) })))
    }

    fn read_file(&mut self, system: &str, from: &Origin) -> Result<()> {
        let Some((text, origin)) = self.fetch(system, from)? else { return Ok(()) };
        self.read_subset(&text, 0, None, &origin).map(drop).map_err(|fault| fault.located(system, &text))
    }

    /// Reads declarations up to `end`, or to the end of the text, and gives the offset after that.
    fn read_subset(&mut self, text: &str, mut at: usize, end: Option<&str>, origin: &Origin) -> Result<usize, Fault> {
        let mut open_sections = 0usize;
        loop {
            at = text.len() - text[at..].trim_start().len();
            let rest = &text[at..];
            let here = |error| Fault { offset: at, error };
            let unclosed = |what: &str| Fault::new(at, format!("{what} is not closed"));
            let past = |end: &str| rest.get(2..).and_then(|rest| rest.find(end)).map(|found| 2 + found + end.len());
            at += if open_sections > 0 && rest.starts_with("]]>") {
                open_sections -= 1;
                3
            } else if let Some(end) = end.filter(|end| rest.starts_with(end)) {
                return Ok(at + end.len());
            } else if rest.is_empty() {
                return if end.is_none() && open_sections == 0 { Ok(at) } else { Err(unclosed("the DTD")) };
            } else if rest.starts_with("<!--") {
                past("-->").ok_or_else(|| unclosed("this comment"))?
            } else if rest.starts_with("<?") {
                past("?>").ok_or_else(|| unclosed("this processing instruction"))?
            } else if let Some(section) = rest.strip_prefix("<![") {
                let (keyword, body) = section.split_once('[').ok_or_else(|| unclosed("this section"))?;
                let included = self
                    .expand(keyword, Place::Markup)
                    .map_err(here)?
                    .is_some_and(|keyword| keyword.trim() == "INCLUDE");
                open_sections += usize::from(included);
                rest.len()
                    - if included { body } else { after_ignored(body).ok_or_else(|| unclosed("this section"))? }.len()
            } else if rest.starts_with("<!") {
                let (length, _) = tag_end(rest.as_bytes()).ok_or_else(|| unclosed("this declaration"))?;
                self.declare(&rest[2..length], origin).map_err(here)?;
                length
            } else if let (true, Some((Reference::Named(name), length))) = (rest.starts_with('%'), reference(rest)) {
                self.include(name, origin).map_err(here)?;
                length
            } else {
                return Err(Fault::new(
                    at,
                    format!(
                        "expected a DTD declaration, found `{}`",
                        excerpt(rest.lines().next().unwrap_or_default(), 20)
                    ),
                ));
            };
        }
    }

    /// Runs `read` on a parameter entity. An undefined one may be in a file that was passed over.
    fn inside<T>(
        &mut self,
        name: &str,
        read: impl FnOnce(&mut Self, Entity) -> Result<Option<T>>,
    ) -> Result<Option<T>> {
        if self.active.iter().any(|active| active == name) {
            return Err(Error::new(format!("the parameter entity %{name}; refers to itself")));
        } else if self.active.len() >= limits::ENTITY_NESTING {
            return Err(Error::over_limit("the nesting of entities", limits::ENTITY_NESTING, "levels"));
        }
        let Some(entity) = self.parameters.get(name).cloned() else { return Ok(None) };
        self.spending.spend(if let Entity::Internal(text) = &entity { text.len() + 8 } else { 0 })?;
        self.active.push(name.to_owned());
        let result = read(self, entity);
        self.active.pop();
        result
    }

    fn include(&mut self, name: &str, origin: &Origin) -> Result<()> {
        let included = self.inside(name, |dtd, entity| match entity {
            Entity::Internal(text) => {
                dtd.read_subset(&text, 0, None, origin).map(|_| Some(())).map_err(|fault| fault.error)
            }
            Entity::External { system, declared_in } => dtd.read_file(&system, &declared_in).map(Some),
        });
        included.map(drop)
    }

    /// Replaces parameter entities, and in a value character references. `None` if one is missing.
    fn expand(&mut self, text: &str, place: Place) -> Result<Option<String>> {
        let (mut expanded, mut rest) = (String::new(), text);
        let special: &[char] = if place == Place::Value { &['%', '&'] } else { &['%', '"', '\''] };
        while let Some(at) = rest.find(special) {
            expanded.push_str(&rest[..at]);
            rest = &rest[at..];
            let length = match (&rest[..1], reference(rest)) {
                ("%", Some((Reference::Named(name), length))) => {
                    let replacement = self.inside(name, |dtd, entity| match entity {
                        Entity::Internal(text) => dtd.expand(&text, place),
                        Entity::External { system, declared_in } => match dtd.fetch(&system, &declared_in)? {
                            Some((text, _)) => dtd.expand(
                                text.strip_prefix("<?xml")
                                    .and_then(|rest| rest.split_once("?>"))
                                    .map_or(&text, |split| split.1),
                                place,
                            ),
                            None => Ok(None),
                        },
                    })?;
                    let (Some(replacement), padding) = (replacement, if place == Place::Markup { " " } else { "" })
                    else {
                        return Ok(None);
                    };
                    expanded.extend([padding, &replacement, padding]);
                    length
                }
                ("&", Some((Reference::Character(character), length))) => {
                    expanded.push(character);
                    length
                }
                (first, _) => {
                    let length = if first == "%" || first == "&" {
                        1
                    } else {
                        rest[1..].find(first).map_or(rest.len(), |end| end + 2)
                    };
                    expanded.push_str(&rest[..length]);
                    length
                }
            };
            rest = &rest[length..];
        }
        Ok(Some(expanded + rest))
    }

    /// `declaration` runs from after `<!` up to and with `>`.
    fn declare(&mut self, declaration: &str, origin: &Origin) -> Result<()> {
        if let Some(body) = declaration.strip_prefix("ATTLIST") {
            self.has_defaults |= declaration.contains(['"', '\'']);
            // If one of its parameter entities is missing, what is written out still counts.
            let expanded = self.expand(body, Place::Markup)?;
            if let Some((words, _)) = words(expanded.as_deref().unwrap_or(body), &['>']) {
                let end = words.iter().position(|word| word.starts_with('%')).unwrap_or(words.len());
                self.id_attributes.declare(&words[..end]);
            }
        }
        let malformed = || Error::new(format!("the declaration `<!{}` is malformed", excerpt(declaration, 40)));
        let Some(body) = declaration.strip_prefix("ENTITY") else {
            let is_known = ["ELEMENT", "ATTLIST", "NOTATION"].iter().any(|keyword| declaration.starts_with(keyword));
            return if is_known { Ok(()) } else { Err(malformed()) };
        };
        let Some(body) = self.expand(body, Place::Markup)? else { return Ok(()) };
        let (words, _) = words(&body, &['>']).ok_or_else(malformed)?;
        let (is_parameter, name, definition) = match &words[..] {
            ["%", name, definition @ ..] => (true, name, definition),
            [name, definition @ ..] => (false, name, definition),
            [] => return Err(malformed()),
        };
        let entity = match (definition, system_id(definition)) {
            (_, Some(system)) => Entity::External { system: system.to_owned(), declared_in: origin.clone() },
            ([value], _) => match self.expand(unquoted(value).ok_or_else(malformed)?, Place::Value)? {
                Some(value) => Entity::Internal(value.into()),
                None => return Ok(()),
            },
            _ => return Err(malformed()),
        };
        let table = if is_parameter { &mut self.parameters } else { &mut self.entities };
        table.entry((*name).to_owned()).or_insert(entity);
        Ok(())
    }
}

/// What looking a file up counts for, in bytes, so that many small ones also meet the limit.
const FILE_COST: usize = 2000;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Markup,
    Value,
}

/// The words and quoted literals before the first of `stops`, and the text from there.
fn words<'t>(mut text: &'t str, stops: &[char]) -> Option<(Vec<&'t str>, &'t str)> {
    let mut words = Vec::new();
    loop {
        text = text.trim_start();
        let length = match text.chars().next()? {
            first if stops.contains(&first) => return Some((words, text)),
            quote @ ('"' | '\'') => text[1..].find(quote)? + 2,
            _ => text.find(|c: char| c.is_whitespace() || c == '"' || c == '\'' || stops.contains(&c))?,
        };
        words.push(&text[..length]);
        text = &text[length..];
    }
}

fn unquoted(word: &str) -> Option<&str> {
    word.starts_with(['"', '\'']).then(|| &word[1..word.len() - 1])
}

fn system_id<'t>(words: &[&'t str]) -> Option<&'t str> {
    match words {
        ["SYSTEM", system, ..] | ["PUBLIC", _, system, ..] => unquoted(system),
        _ => None,
    }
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
