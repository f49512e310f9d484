//! Replaces the entities that a DTD declares, within a limit, before the parser sees the text.

use super::decode::Fault;
use super::dtd::{Dtd, Entity};
use super::markup::{self, Kind};
use super::references::{Reference, reference};
use crate::error::{Error, Result, excerpt};
use crate::limits;
use rustc_hash::FxHashMap;
use std::ops::Range;
use std::rc::Rc;

pub fn undefined(name: &str, dtd: &Dtd) -> Error {
    let message = format!("the entity &{}; is not defined", excerpt(name, 60));
    match (dtd.unread.first(), &dtd.system) {
        (Some((file, reason)), _) => Error::new(format!("{message}, and the DTD {file} {reason}"))
            .hint("put the DTD in the document's folder, and name it by a relative path"),
        (None, Some(system)) => Error::new(format!("{message} in the DTD {system}")),
        (None, None) => Error::new(format!("{message} by any DTD"))
            .hint("write the character itself or its number, such as &#160;, or declare it in a DOCTYPE"),
    }
}

/// A text with its entities replaced.
#[derive(Default)]
pub struct Expanded {
    pub text: String,
    /// Each replacement, and the reference that it stands for.
    replaced: Vec<(Range<u32>, Range<u32>)>,
}

impl Expanded {
    pub fn original_offset(&self, offset: usize) -> usize {
        let before = self.replaced.partition_point(|(new, _)| new.start as usize <= offset);
        match before.checked_sub(1).map(|index| &self.replaced[index]) {
            Some((new, old)) if offset < new.end as usize => old.start as usize,
            Some((new, old)) => old.end as usize + (offset - new.end as usize),
            None => offset,
        }
    }
}

/// `None` if the text from `start` on refers to no entity of the DTD.
pub fn expand(text: &str, start: usize, dtd: &mut Dtd) -> Result<Option<Expanded>, Fault> {
    if dtd.entities.is_empty() {
        return Ok(None);
    }
    let expanded = Expander { dtd, done: FxHashMap::default(), active: Vec::new() }.content(text, start)?;
    Ok(Some(expanded).filter(|expanded| !expanded.replaced.is_empty()))
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Place {
    Content,
    Attribute,
}

struct Expander<'d> {
    dtd: &'d mut Dtd,
    done: FxHashMap<String, [Option<Rc<str>>; 2]>,
    active: Vec<String>,
}

impl Expander<'_> {
    fn content(&mut self, text: &str, mut at: usize) -> Result<Expanded, Fault> {
        let (mut out, mut depth, mut lowest) = (Expanded::default(), 0i64, 0);
        while at < text.len() {
            self.dtd.control.tick().map_err(|stop| Fault { offset: at, error: stop.into() })?;
            let (kind, tag) = markup::next(text, at).unwrap_or((Kind::Opaque, text.len()..text.len()));
            self.replace_in(text, at..tag.start, Place::Content, &mut out)?;
            match kind {
                Kind::Open { empty, .. } => {
                    depth += i64::from(!empty);
                    self.replace_in(text, tag.clone(), Place::Attribute, &mut out)?;
                }
                Kind::Close => depth -= 1,
                Kind::Broken => lowest = -1,
                Kind::Opaque => {}
            }
            (at, lowest) = (tag.end, lowest.min(depth));
        }
        if let Some(name) = self.active.last().filter(|_| depth != 0 || lowest < 0) {
            return Err(Fault::new(0, format!("the tags in the entity &{name}; are not balanced")));
        }
        Ok(self.finish(text, out))
    }

    fn finish(&self, text: &str, mut out: Expanded) -> Expanded {
        if !out.replaced.is_empty() || !self.active.is_empty() {
            out.text.push_str(&text[copied(&out)..]);
        }
        out
    }

    fn replace_in(&mut self, text: &str, range: Range<usize>, place: Place, out: &mut Expanded) -> Result<(), Fault> {
        for at in memchr::memchr_iter(b'&', text[range.clone()].as_bytes()).map(|at| range.start + at) {
            let (name, length) = match (reference(&text[at..]), self.active.last()) {
                (Some((Reference::Named(name), length)), _) if !["lt", "gt", "amp", "quot", "apos"].contains(&name) => {
                    (name, length)
                }
                (None, Some(name)) => return Err(Fault::new(at, format!("the entity &{name}; holds a bare `&`"))),
                _ => continue,
            };
            let replacement = self.replacement(name, place).map_err(|error| Fault { offset: at, error })?;
            out.text.push_str(&text[copied(out)..at]);
            let start = out.text.len() as u32;
            out.text.push_str(&replacement);
            out.replaced.push((start..out.text.len() as u32, at as u32..(at + length) as u32));
        }
        Ok(())
    }

    fn replacement(&mut self, name: &str, place: Place) -> Result<Rc<str>> {
        let replacement = match self.done.get(name).and_then(|done| done[place as usize].clone()) {
            Some(known) => known,
            None => {
                let replacement: Rc<str> = self.work_out(name, place)?.into();
                self.done.entry(name.to_owned()).or_default()[place as usize] = Some(replacement.clone());
                replacement
            }
        };
        self.dtd.spending.spend(replacement.len())?;
        Ok(replacement)
    }

    fn work_out(&mut self, name: &str, place: Place) -> Result<String> {
        let value = match self.dtd.entities.get(name) {
            Some(Entity::Internal(value)) => value.clone(),
            Some(Entity::External { system, declared_in }) => {
                let message = format!(
                    "the entity &{name}; of {} is external ({}), and external entities are never read",
                    declared_in.name,
                    excerpt(system, 200)
                );
                return Err(Error::new(message).hint("put its text into the document or the DTD"));
            }
            None => return Err(undefined(name, self.dtd)),
        };
        if self.active.iter().any(|active| active == name) {
            return Err(Error::new(format!("the entity &{name}; refers to itself")));
        } else if self.active.len() >= limits::ENTITY_NESTING {
            return Err(Error::over_limit("the nesting of entities", limits::ENTITY_NESTING, "levels"));
        } else if place == Place::Attribute && value.contains('<') {
            return Err(Error::new(format!("the entity &{name}; puts `<` into an attribute")));
        }
        self.active.push(name.to_owned());
        let expanded = match place {
            Place::Content => self.content(&value.replace('\r', "&#13;"), 0),
            Place::Attribute => {
                let (value, mut out) = (value.replace('"', "&quot;").replace('\'', "&apos;"), Expanded::default());
                self.replace_in(&value, 0..value.len(), place, &mut out).map(|()| self.finish(&value, out))
            }
        };
        self.active.pop();
        expanded.map(|expanded| expanded.text).map_err(|fault| fault.error)
    }
}

/// How much of the original text is in `out` already.
fn copied(out: &Expanded) -> usize {
    out.replaced.last().map_or(0, |(_, old)| old.end as usize)
}
