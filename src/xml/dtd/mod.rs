//! What a DTD says about entities and attributes. Nothing is validated.

mod attributes;
mod cache;
mod declarations;
mod subset;

pub use attributes::AttributeList;
pub use declarations::AttributeType;

/// It serves one pass over a collection, on all threads.
pub type DtdCache = cache::Cache<Arc<Declared>>;

use super::access::{Access, FileRole, SkippedFile};
use super::id_attributes::IdAttributes;
use super::markup;
use super::other_files::OtherFiles;
use super::references::ExpansionBudget;
use crate::support::{Control, Error, Result, excerpt};
use rustc_hash::FxHashMap;
use std::path::PathBuf;
use std::sync::Arc;

/// Each file that is looked up counts as this many bytes of expansion, so that many tiny files also hit the limit.
pub const FILE_COST: usize = 2000;
/// At most this many notes of one kind are shown.
const NOTES: usize = 3;

/// An `Unparsed` entity is not XML: a picture, say.
#[derive(Clone)]
pub enum Entity {
    Internal(Arc<str>),
    External { system: Arc<str>, declared_in: DeclaringFile },
    Unparsed,
}

/// The file that holds a declaration.
#[derive(Clone)]
pub struct DeclaringFile {
    pub name: Arc<str>,
    pub folder: Option<PathBuf>,
}

/// What the declarations so far have said.
#[derive(Clone, Default)]
pub struct Declared {
    id_attributes: IdAttributes,
    entities: FxHashMap<String, Entity>,
    parameters: FxHashMap<String, Entity>,
    /// By element, for those whose attributes it changes.
    attribute_lists: FxHashMap<String, Arc<AttributeList>>,
    unread: Vec<SkippedFile>,
    /// The first parameter entity that could not be read. It may overrule what is declared after it.
    missing: Option<String>,
    /// Notes about the DTDs and entities that were read, such as a doubtful encoding.
    file_notes: Vec<String>,
}

pub struct Dtd<'c> {
    access: Access,
    cache: Option<&'c DtdCache>,
    pub control: &'c Control,
    pub budget: ExpansionBudget,
    pub is_standalone: bool,
    pub other_files: OtherFiles,
    /// The files of a collection share it.
    declared: Arc<Declared>,
    /// The parameter entities being read, to catch one that refers to itself.
    active: Vec<String>,
    system: Option<String>,
}

impl<'c> Dtd<'c> {
    pub fn new(access: Access, cache: Option<&'c DtdCache>, control: &'c Control) -> Self {
        let (budget, other_files, declared) = Default::default();
        Self {
            access,
            cache,
            control,
            budget,
            is_standalone: false,
            other_files,
            declared,
            active: Vec::new(),
            system: None,
        }
    }

    fn declare_more(&mut self) -> &mut Declared {
        Arc::make_mut(&mut self.declared)
    }

    pub fn id_attributes(&self) -> &IdAttributes {
        &self.declared.id_attributes
    }

    pub fn entity(&self, name: &str) -> Result<Entity> {
        self.declared.entities.get(name).cloned().ok_or_else(|| {
            let message = format!("the entity &{}; is not defined", excerpt(name, 60));
            match (self.declared.unread.first(), &self.system) {
                (Some(unread), _) => {
                    Error::new(format!("{message}, and the DTD {}", unread.describe())).hint(unread.way_out())
                }
                (None, Some(system)) => Error::new(format!("{message} in the DTD {system}")),
                (None, None) => Error::new(format!("{message} by any DTD"))
                    .hint("write the character itself or its number, such as &#160;, or declare it in a DOCTYPE"),
            }
        })
    }

    pub fn locate(&mut self, system: &str, from: &DeclaringFile, purpose: FileRole) -> Result<PathBuf, SkippedFile> {
        let known = self.other_files.lookup_count();
        let outcome = self.other_files.locate(&self.access, system, from.folder.as_deref(), purpose);
        if let Some(cache) = self.cache.filter(|_| self.other_files.lookup_count() > known) {
            cache.note_sought(&self.other_files);
        }
        outcome
    }

    /// `text` starts with a start tag.
    #[inline]
    pub fn changes_attributes(&self, text: &str) -> bool {
        !self.declared.attribute_lists.is_empty() && self.declared.attribute_lists.contains_key(markup::name(text))
    }

    pub fn attribute_list(&self, element: &str) -> Option<Arc<AttributeList>> {
        self.declared.attribute_lists.get(element).cloned()
    }

    pub fn add_note(&mut self, note: Option<String>) {
        let is_wanted =
            |note: &String| self.declared.file_notes.len() < NOTES && !self.declared.file_notes.contains(note);
        if let Some(note) = note.filter(is_wanted) {
            self.declare_more().file_notes.push(note);
        }
    }

    pub fn notes(&self) -> Vec<String> {
        let passed_over = self.declared.unread.iter().map(|unread| {
            let (what, way_out) = (unread.describe(), unread.way_out());
            format!("The DTD {what}. Any default attributes that it gives are missing; {way_out}.")
        });
        let ignored = self.declared.missing.iter().filter(|_| !self.is_standalone).map(|name| {
            format!("%{name}; could not be read, so the default attributes declared after it are left out too.")
        });
        passed_over.chain(ignored).chain(self.declared.file_notes.iter().cloned()).collect()
    }
}
