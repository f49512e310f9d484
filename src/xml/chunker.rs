//! Cuts a document into chunks for the parser, and expands its entities on the way.
//!
//! After a fault, the text before it is still given to the parser, so the error that is reported is always the
//! earliest.

use super::access::FileRole;
use super::chunk::{Chunk, ChunkWriter, PlainKind};
use super::dtd::{Dtd, Entity, FILE_COST};
use super::entity_text::EntityText;
use super::markup::{self, CDATA_END, CDATA_START, Markup, MarkupKind, PlainElement};
use super::position::Fault;
use super::prolog::{self, FileKind};
use super::references::{Reference, Referent, check_nesting};
use super::scanner::SPACE;
use super::text_file::TextFile;
use super::{name_mangling, tag};
use crate::files::Input;
use crate::support::{Error, Result, excerpt, limits};
use memchr::{memchr, memmem};

/// Where in the document the chunker is.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    /// At the start of the document's file, or of an entity's.
    Declaration,
    BeforeDoctype,
    AfterDoctype,
    Content,
    Cdata,
    AfterRoot,
    Finished,
}

enum Progress {
    Made,
    /// The text in memory is used up, or ends within something.
    NeedsInput,
}

pub struct Chunker<'c> {
    name: &'c str,
    source: EntityText<'c>,
    /// The texts whose entities are being read, from the document inwards.
    outer: Vec<EntityText<'c>>,
    stage: Stage,
    /// Whether the parser has been given no text since the last tag, comment or instruction. Only then can content
    /// bypass it and keep its place.
    may_bypass: bool,
    writer: ChunkWriter,
    read_bytes: usize,
    dtd: Dtd<'c>,
    /// A fault that is reported once the chunks before it have been parsed.
    failure: Option<Error>,
}

impl<'c> Chunker<'c> {
    pub fn new(file: TextFile<'c>, name: &'c str, mut dtd: Dtd<'c>, writer: ChunkWriter, read_bytes: usize) -> Self {
        dtd.budget.document_has(file.input.known_size());
        let (source, stage) = (EntityText::document(file), Stage::Declaration);
        Self { name, source, outer: Vec::new(), stage, may_bypass: false, writer, read_bytes, dtd, failure: None }
    }

    pub fn next_chunk(&mut self) -> Option<Chunk> {
        if self.stage == Stage::Finished {
            return None;
        }
        while self.stage != Stage::Finished && self.source.pending() < self.writer.room() {
            if let Err(error) = self.advance() {
                (self.failure, self.stage) = (Some(error), Stage::Finished);
            }
        }
        self.source.flush(&mut self.writer);
        Some(self.writer.finish())
    }

    /// Gives the DTD, unless the chunks ended in a fault.
    pub fn finish(mut self) -> Result<Dtd<'c>> {
        match self.failure.take() {
            Some(error) => Err(self.root_cause(error)),
            None => Ok(self.dtd),
        }
    }

    /// A damaged archive unpacks to malformed XML, so its damage is reported in place of `error`.
    pub fn root_cause(self, error: Error) -> Error {
        let mut files = self.outer.into_iter().chain([self.source]).filter_map(|source| source.file);
        files.find_map(|mut file| file.input.verify().err()).unwrap_or(error)
    }

    fn advance(&mut self) -> Result<()> {
        let step = match self.stage {
            Stage::Declaration => self.declaration(),
            Stage::Content => self.content(),
            Stage::Cdata => Ok(self.cdata()),
            Stage::BeforeDoctype | Stage::AfterDoctype | Stage::AfterRoot | Stage::Finished => self.outside_root(),
        };
        match step.map_err(|fault| self.source.locate(fault))? {
            Progress::Made => Ok(()),
            Progress::NeedsInput if self.source.is_complete() => self.end_source(),
            Progress::NeedsInput => self.source.refill(self.read_bytes, &mut self.writer),
        }
    }

    /// Where in the chunk the next byte will stand.
    #[inline]
    fn position(&self) -> usize {
        self.writer.length() + self.source.pending()
    }

    fn lacks(&self, bytes: usize) -> bool {
        self.source.rest().len() < bytes && !self.source.is_complete()
    }

    fn declaration(&mut self) -> Result<Progress, Fault> {
        let (rest, is_document) = (self.source.rest(), self.outer.is_empty());
        if self.lacks("<?xml ".len()) {
            return Ok(Progress::NeedsInput);
        } else if prolog::starts_with_declaration(rest) {
            let Some(Markup { length, .. }) = Markup::at(rest.as_bytes()) else { return Ok(Progress::NeedsInput) };
            let file = if is_document { FileKind::Document } else { FileKind::Part };
            let is_standalone = prolog::read_declaration(&rest[..length], file).map_err(here)?;
            self.dtd.is_standalone |= is_document && is_standalone;
            self.source.replace(length, "", &mut self.writer);
        }
        self.stage = if is_document { Stage::BeforeDoctype } else { Stage::Content };
        Ok(Progress::Made)
    }

    fn outside_root(&mut self) -> Result<Progress, Fault> {
        let space = self.source.rest().len() - self.source.rest().trim_start_matches(SPACE).len();
        self.source.replace(space, "", &mut self.writer);
        let rest = self.source.rest();
        if rest.is_empty() || self.lacks(prolog::LOOK_AHEAD) {
            Ok(Progress::NeedsInput)
        } else if rest.starts_with("<!--") || rest.starts_with("<?") {
            self.markup()
        } else if self.stage == Stage::AfterRoot {
            let error = Error::new("there is content after the root element");
            Err(here(error.hint("a document has exactly one root element")))
        } else if rest.starts_with("<!DOCTYPE") && self.stage == Stage::BeforeDoctype {
            let whole = markup::doctype_length(rest.as_bytes()).or(self.source.is_complete().then_some(rest.len()));
            let Some(length) = whole else { return Ok(Progress::NeedsInput) };
            self.dtd.budget.document_has(self.source.offset() + length);
            let length = self.dtd.read_doctype(&rest[..length])?;
            self.source.replace(length, "", &mut self.writer);
            self.stage = Stage::AfterDoctype;
            Ok(Progress::Made)
        } else if let Some(error) = prolog::refusal(rest) {
            Err(here(error))
        } else {
            self.stage = Stage::Content;
            Ok(Progress::Made)
        }
    }

    /// Takes some text, and the markup or reference after it.
    #[inline]
    fn content(&mut self) -> Result<Progress, Fault> {
        let rest = self.source.rest().as_bytes();
        let length = markup::text_length(rest);
        let next = rest.get(length).copied();
        // Decoding has removed a file's carriage returns. One in an entity came from `&#13;`, and must survive.
        if self.source.file.is_none()
            && let Some(line_end) = memchr(b'\r', &rest[..length])
        {
            self.may_bypass = false;
            self.source.pass(line_end);
            self.source.replace(1, "&#13;", &mut self.writer);
            return Ok(Progress::Made);
        }
        if self.may_bypass && length > 0 {
            let start = self.position();
            self.writer.plain(start..start + length, PlainKind::Text);
        }
        self.source.pass(length);
        match next {
            None => Ok(Progress::NeedsInput),
            Some(b'<')
                if self.may_bypass
                    && let Some(element) = self.plain_element() =>
            {
                let (start, PlainElement { name_length, length }) = (self.position(), element);
                self.writer.admit(0).map_err(here)?;
                self.writer.plain(start..start + length, PlainKind::Element { name_length });
                self.source.pass(length);
                Ok(Progress::Made)
            }
            Some(b'<') => self.markup(),
            Some(b'&') => self.reference(),
            Some(_) if self.source.rest().starts_with(CDATA_END) => {
                Err(here(Error::new("`]]>` cannot stand in text").hint("write it as `]]&gt;`")))
            }
            Some(_) if self.lacks(CDATA_END.len()) => Ok(Progress::NeedsInput),
            Some(_) => {
                self.may_bypass = false;
                self.source.pass(1);
                Ok(Progress::Made)
            }
        }
    }

    #[inline]
    fn plain_element(&self) -> Option<PlainElement> {
        let rest = self.source.rest();
        let may_be_plain = self.source.file.is_some() && self.writer.depth() > 0;
        PlainElement::at(rest.as_bytes()).filter(|_| may_be_plain && !self.dtd.changes_attributes(rest))
    }

    /// Passes on a CDATA section as several short ones, so that a chunk can end inside it.
    fn cdata(&mut self) -> Progress {
        let rest = self.source.rest();
        let end = memmem::find(rest.as_bytes(), CDATA_END.as_bytes());
        let length = end.unwrap_or(rest.trim_end_matches(']').len().max(rest.len().saturating_sub(2)));
        let lines: Vec<usize> = rest[..length].split('\r').map(str::len).collect();
        for (index, line) in lines.into_iter().enumerate() {
            self.source.replace(usize::from(index > 0), if index > 0 { "&#13;" } else { "" }, &mut self.writer);
            self.source.replace(0, CDATA_START, &mut self.writer);
            self.source.pass(line);
            self.source.replace(0, CDATA_END, &mut self.writer);
        }
        if end.is_none() {
            return Progress::NeedsInput;
        }
        self.source.replace(CDATA_END.len(), "", &mut self.writer);
        self.stage = Stage::Content;
        Progress::Made
    }

    #[inline]
    fn markup(&mut self) -> Result<Progress, Fault> {
        let Some(markup) = Markup::at(self.source.rest().as_bytes()) else { return Ok(Progress::NeedsInput) };
        match markup.kind {
            MarkupKind::Start | MarkupKind::Empty => self.start_tag(markup)?,
            MarkupKind::End if self.writer.depth() == self.source.depth => return Err(here(self.unbalanced())),
            MarkupKind::End if markup.is_plain => self.source.pass(markup.length),
            MarkupKind::End => self.unusual_tag(markup)?,
            MarkupKind::Comment | MarkupKind::Instruction => {
                if markup.kind == MarkupKind::Instruction {
                    prolog::check_instruction(&self.source.rest()[..markup.length]).map_err(here)?;
                }
                self.source.pass(markup.length);
                self.writer.comment_or_pi();
            }
            MarkupKind::Cdata => {
                self.source.replace(markup.length, "", &mut self.writer);
                self.stage = Stage::Cdata;
            }
            MarkupKind::Broken => {
                self.source.pass(markup.length);
                return Err(Fault::new(0, "the markup before this is malformed"));
            }
        }
        self.may_bypass = markup.kind != MarkupKind::Cdata;
        if matches!(markup.kind, MarkupKind::Empty | MarkupKind::End) {
            self.writer.close();
            if self.writer.depth() == 0 {
                self.stage = Stage::AfterRoot;
            }
        }
        Ok(Progress::Made)
    }

    #[inline]
    fn start_tag(&mut self, markup: Markup) -> Result<(), Fault> {
        let start = self.position();
        if markup.is_plain && self.source.file.is_some() && !self.dtd.changes_attributes(self.source.rest()) {
            self.writer.admit(markup.attributes).map_err(here)?;
            self.source.pass(markup.length);
        } else {
            self.unusual_tag(markup)?;
        }
        self.writer.open(start..self.position());
        Ok(())
    }

    /// Passes on a tag that may need edits: it has references, namespace declarations or default attributes.
    fn unusual_tag(&mut self, markup: Markup) -> Result<(), Fault> {
        if self.source.file.is_none() {
            self.source.blank_line_ends(markup.length);
        }
        self.note_size();
        let prepared = tag::prepare(&self.source.rest()[..markup.length], &mut self.dtd)?;
        if markup.kind != MarkupKind::End {
            self.writer.admit(markup.attributes + prepared.added_attributes).map_err(here)?;
            self.writer.declare(prepared.prefixes).map_err(here)?;
        }
        let mut done = 0;
        for edit in prepared.edits {
            self.source.pass(edit.range.start - done);
            self.source.replace(edit.range.len(), &edit.text, &mut self.writer);
            done = edit.range.end;
        }
        self.source.pass(markup.length - done);
        Ok(())
    }

    fn note_size(&mut self) {
        self.dtd.budget.document_has(self.outer.first().unwrap_or(&self.source).offset());
    }

    fn reference(&mut self) -> Result<Progress, Fault> {
        let rest = self.source.rest();
        let Reference { target, length } = match Reference::in_document(rest) {
            Err(_) if Reference::is_unfinished(rest) && !self.source.is_complete() => return Ok(Progress::NeedsInput),
            reference => reference.map_err(here)?,
        };
        let name = match target {
            Referent::Entity(name) => name.to_owned(),
            Referent::Character(character) => {
                if self.may_bypass {
                    let start = self.position();
                    self.writer.plain(start..start + length, PlainKind::Character(character));
                }
                self.source.pass(length);
                return Ok(Progress::Made);
            }
        };
        self.source.flush(&mut self.writer);
        let inner = self.open_entity(&name).map_err(here)?;
        self.source.replace(length, "", &mut self.writer);
        self.writer.separate();
        if inner.file.is_some() {
            self.stage = Stage::Declaration;
        }
        self.outer.push(std::mem::replace(&mut self.source, inner));
        Ok(Progress::Made)
    }

    fn open_entity(&mut self, name: &str) -> Result<EntityText<'c>> {
        let around = self.outer.iter().chain([&self.source]);
        check_nesting('&', name, around.filter_map(|source| source.entity.as_deref()))?;
        self.dtd.control.tick()?;
        self.note_size();
        let (system, declared_in) = match self.dtd.entity(name)? {
            Entity::Internal(text) => {
                self.dtd.budget.spend(text.len())?;
                return Ok(EntityText::internal(name, &text, self.source.position(0), self.writer.depth()));
            }
            Entity::External { system, declared_in } => (system, declared_in),
            Entity::Unparsed => {
                return Err(Error::new(format!("the entity &{name}; is not XML, and cannot stand in text")));
            }
        };
        let path = self.dtd.locate(&system, &declared_in, FileRole::Entity).map_err(|unread| {
            let message = format!("the entity &{name}; of {} is external, and {}", declared_in.name, unread.describe());
            Error::new(message).hint(unread.way_out())
        })?;
        let shown = format!("{}, in {}", self.name, excerpt(&system, 200));
        // Counting its text before it is used makes the limit the same for any size of read.
        self.dtd.budget.spend(FILE_COST)?;
        let mut counted = Input::file(&path, &shown, limits::DOCUMENT_BYTES, self.dtd.control)?;
        let mut buffer = vec![0; FILE_COST];
        while let length @ 1.. = counted.read(&mut buffer)? {
            self.dtd.budget.spend(length)?;
        }
        let file = TextFile::new(Input::file(&path, &shown, limits::DOCUMENT_BYTES, self.dtd.control)?, &shown)?;
        Ok(EntityText::external(name, file, self.writer.depth()))
    }

    fn unbalanced(&self) -> Error {
        let name = self.source.entity.as_deref().unwrap_or_default();
        Error::new(format!("the tags in the entity &{name}; are not balanced"))
    }

    /// At the end of an entity, returns to the text around it. At the end of the document, checks that it is complete.
    fn end_source(&mut self) -> Result<()> {
        self.source.flush(&mut self.writer);
        let left = self.source.rest().len();
        let is_whole = left == 0 && self.stage != Stage::Cdata && self.writer.depth() == self.source.depth;
        let error = match self.stage {
            _ if !is_whole && !self.outer.is_empty() => self.unbalanced(),
            _ if !is_whole => {
                let open = self.writer.innermost_name().map(|name| excerpt(&name_mangling::demangle_message(name), 60));
                let cause = open.map_or("a tag is not finished".to_owned(), |name| format!("<{name}> is never closed"));
                Error::new(format!("the file ends too early: {cause}")).hint("was it cut short?")
            }
            Stage::BeforeDoctype if self.source.offset() == 0 => Error::new("the file is empty"),
            Stage::BeforeDoctype | Stage::AfterDoctype => Error::new("the document has no root element"),
            _ => {
                self.dtd.add_note(self.source.file.as_ref().and_then(TextFile::note));
                self.writer.separate();
                match self.outer.pop() {
                    Some(outer) => self.source = outer,
                    None => self.stage = Stage::Finished,
                }
                return Ok(());
            }
        };
        Err(self.source.locate(Fault { offset: left, error }))
    }
}

/// A fault at the current position.
fn here(error: Error) -> Fault {
    Fault { offset: 0, error }
}
