//! A document that stays in its file, or a collection of such, and is read again for each pass.

use super::members::Members;
use super::{Collection, DocumentFile, DocumentScan, FilesRead, Layout, Member, Partition, Source};
use crate::document::{Document, Node, Piece, Splitter};
use crate::files::{ListedFile, unpacked_size};
use crate::pattern::{DEFAULT_OF_EACH_FILE, Kind, Label, Namespaces};
use crate::support::{Control, Error, ErrorKind, Result, pipeline};
use crate::xml::{self, OtherFiles, Parsed, Request};
use std::path::PathBuf;

/// So much is read at once, for the prefixes and to see that it is XML.
const HEAD_BYTES: usize = 1 << 20;

/// Passes over a file, a pipe or a collection.
pub struct Reading<'a> {
    pub file: &'a DocumentFile,
    pub allowed: Vec<PathBuf>,
    pub files_read: &'a FilesRead,
    pub control: &'a Control,
}

/// What the start of a file tells.
#[derive(Clone)]
pub struct Head {
    pub file: DocumentFile,
    pub namespaces: Namespaces,
    pub root: Option<Label>,
    /// Whether a file of a collection has elements outside its default namespace.
    pub has_prefixed_elements: bool,
    pub notes: Vec<String>,
}

impl Head {
    pub fn unread(file: DocumentFile, namespaces: Namespaces) -> Self {
        Self { file, namespaces, root: None, has_prefixed_elements: false, notes: Vec::new() }
    }

    fn look_at(&mut self, piece: &Piece) {
        let document = &piece.document;
        self.root = self.root.or(document.child_elements(Node::DOCUMENT).next().map(|root| document.label(root)));
        let is_prefixed = |label: Label| label.kind() == Kind::Element && label.namespace() != DEFAULT_OF_EACH_FILE;
        self.has_prefixed_elements |= document.member().is_some() && document.elements().labels().any(is_prefixed);
    }

    fn with(self, Parsed { namespaces, notes, other_files, .. }: Parsed) -> Self {
        let mut others = self.file.other_files();
        others.add(other_files);
        Self { file: self.file.with_others(&others), namespaces, notes, ..self }
    }
}

impl Reading<'_> {
    /// After about `head_bytes`, the rest is left unread. A collection gives those of one file after another.
    pub fn pieces(&self, head_bytes: usize, visit: &mut dyn FnMut(Piece) -> Result<()>) -> Result<Parsed> {
        let reads_all = head_bytes == usize::MAX;
        if self.file.collection.is_some() {
            let members = self.as_members()?;
            return if reads_all { members.all_pieces(visit) } else { members.first_pieces(head_bytes, visit) };
        }
        let parsed = self.split(Request { head_bytes, ..self.file.request(&self.allowed)? }, visit)?;
        if reads_all {
            self.files_read.add(&self.file.typed.as_str().into());
        }
        Ok(parsed)
    }

    fn split(&self, request: Request, visit: &mut dyn FnMut(Piece) -> Result<()>) -> Result<Parsed> {
        let request = Request { size_limit: usize::MAX, ..request };
        let read = |give: &mut dyn FnMut(Piece) -> Result<()>, control: &Control| {
            let mut splitter = Splitter::new(give);
            let parsed = xml::read(&request, &mut splitter, control)?;
            splitter.finish().map(|()| parsed)
        };
        let name = self.file.typed.as_str().into();
        let parsed = pipeline::run(1, self.control, read, |piece| {
            piece.document.set_file(&name);
            visit(piece)
        });
        if self.file.has_changed(&self.allowed) {
            return Err(Error::new(format!("{} changed while it was read", self.file.typed)).hint("try again"));
        }
        parsed
    }

    /// An estimate of the bytes of XML in all its files, once they are decompressed.
    pub fn xml_bytes(&self) -> Result<u64> {
        if self.file.collection.is_some() {
            return self.as_members()?.xml_bytes();
        }
        let request = self.file.request(&self.allowed)?;
        unpacked_size(request.location, request.name, self.control)
    }

    /// It does not use up a pipe.
    pub fn head(&self) -> Result<Head> {
        let mut head = Head::unread(self.file.clone(), Namespaces::default());
        let mut look = |piece: Piece| {
            head.look_at(&piece);
            Ok(())
        };
        let parsed = if let Some(pipe) = &self.file.pipe {
            let start = self.file.request_for_start_of(pipe, &self.allowed);
            let outcome = self.split(Request { head_bytes: HEAD_BYTES / 4, ..start.clone() }, &mut look);
            match outcome {
                // The start may end in the middle of a long text. A real fault shows again in the pass.
                Err(error) if !pipe.is_all_in_head() && error.kind() != ErrorKind::Cancelled => {
                    self.split(Request { head_bytes: 0, ..start }, &mut look).unwrap_or_default()
                }
                outcome => outcome?,
            }
        } else {
            self.pieces(HEAD_BYTES, &mut look)?
        };
        self.control.check()?;
        Ok(head.with(parsed))
    }
}

/// For a collection.
impl Reading<'_> {
    fn as_members(&self) -> Result<Members<'_>> {
        self.file.check_others_can_be_read(&self.allowed)?;
        self.members_unchecked().ok_or_else(|| Error::new(format!("{} is not a collection", self.file.typed)))
    }

    fn members_unchecked(&self) -> Option<Members<'_>> {
        let Self { file, allowed, files_read, control } = self;
        Some(Members { collection: file.collection.as_ref()?, access: file.access(allowed), files_read, control })
    }

    /// Visits these files in the given order, while other threads read ahead.
    pub fn members(&self, files: &[&ListedFile], visit: &mut dyn FnMut(&Member) -> Result<()>) -> Result<()> {
        self.as_members()?.visit(files, visit)
    }

    /// Visits these files, which are in order, each as one document. It keeps none that was not in memory before.
    pub fn whole_files(&self, files: &[&ListedFile], visit: &mut dyn FnMut(&Document) -> Result<()>) -> Result<()> {
        match self.file.collection.as_ref().and_then(Collection::documents) {
            Some(documents) => {
                let is_wanted = |name: &str| files.binary_search_by_key(&name, |file| &file.name).is_ok();
                documents.iter().filter(|document| is_wanted(document.file_name())).try_for_each(|it| visit(it))
            }
            None => self.as_members()?.load_each(files, &mut |loaded| visit(&loaded.document)),
        }
    }

    /// With the files that are there now. `None` if none was added, changed or removed.
    pub fn relisted(&self) -> Result<Option<DocumentFile>> {
        let Some(members) = self.members_unchecked() else { return Ok(None) };
        let mut others = self.file.other_files();
        Ok(members.relisted(&mut others)?.map(|collection| self.with_collection(collection, &others)))
    }

    /// With the default namespaces of all its files known.
    pub fn with_defaults(&self) -> Result<DocumentFile> {
        Ok(self.with_collection(self.as_members()?.with_defaults()?, &self.file.other_files()))
    }

    /// Reads all its files into memory, where the head's `file` keeps them.
    pub fn load(&self) -> Result<Head> {
        let (collection, parsed) = self.as_members()?.loaded()?;
        let mut head =
            Head::unread(self.with_collection(collection.clone(), &self.file.other_files()), Namespaces::default());
        for document in collection.documents().unwrap_or_default() {
            head.look_at(&Piece::whole(document.clone()));
        }
        Ok(head.with(parsed))
    }

    fn with_collection(&self, collection: Collection, others: &OtherFiles) -> DocumentFile {
        let mut file = self.file.clone().with_others(others);
        file.collection = Some(collection);
        file
    }
}

impl Source for Reading<'_> {
    fn layout(&self) -> Layout {
        Layout::Pieces
    }

    fn documents(&self, visit: &mut dyn FnMut(&dyn DocumentScan) -> Result<()>) -> Result<()> {
        match &self.file.collection {
            Some(collection) => self.members(&collection.files(), &mut |member| visit(member)),
            None => visit(self),
        }
    }
}

impl DocumentScan for Reading<'_> {
    fn scan(&self, visit: &mut dyn FnMut(&Partition) -> Result<()>) -> Result<()> {
        self.pieces(usize::MAX, &mut |piece| visit(&piece.into())).map(drop)
    }
}
