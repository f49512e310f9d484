//! Reads the files of a collection, in pieces or whole.

use super::parallel::{EmitPart, read_in_order};
use super::{BadFiles, Collection, DocumentScan, FilesRead, Partition};
use crate::document::{self, Document, Loaded, Piece, Splitter};
use crate::files::{ListedFile, Opener, unpacked_size};
use crate::support::{Control, Error, ErrorKind, Result};
use crate::xml::{self, Access, DtdCache, Parsed, Request};
use std::cell::Cell;
use std::sync::Arc;

type VisitPiece<'v> = &'v mut dyn FnMut(Piece) -> Result<()>;

/// Passes over the files of a collection.
pub(super) struct Members<'a> {
    pub collection: &'a Collection,
    pub access: Access,
    pub files_read: &'a FilesRead,
    pub control: &'a Control,
}

/// One file of a collection, during a pass.
pub struct Member<'a> {
    listed: &'a ListedFile,
    loaded: Option<&'a Arc<Document>>,
    read: &'a dyn Fn(VisitPiece) -> Result<Parsed>,
}

impl Member<'_> {
    pub fn listed(&self) -> &ListedFile {
        self.listed
    }

    /// The first call takes what a worker has read ahead. A later one reads the file again, even from `visit`.
    pub fn pieces(&self, visit: VisitPiece) -> Result<Parsed> {
        (self.read)(visit)
    }
}

impl DocumentScan for Member<'_> {
    fn scan(&self, visit: &mut dyn FnMut(&Partition) -> Result<()>) -> Result<()> {
        match self.loaded {
            Some(document) => visit(&Piece::whole(document.clone()).into()),
            None => self.pieces(&mut |piece| visit(&piece.into())).map(drop),
        }
    }
}

/// What the threads of one pass share.
pub(super) struct FileReader<'a> {
    opener: Opener<'a>,
    access: &'a Access,
    bad_files: BadFiles,
    pub dtds: DtdCache,
}

impl FileReader<'_> {
    /// Runs `work` on the file with this index, which must stay as it was listed meanwhile.
    pub fn read<T>(&self, index: usize, work: impl FnOnce(Request) -> Result<T>) -> Result<T> {
        let file = self.opener.file(index);
        let access = Access { base: file.path().parent().map(Into::into), ..self.access.clone() };
        let outcome = work(Request::in_collection(file, access, &self.dtds));
        if file.has_changed() {
            return Err(Error::new(format!("{} changed while it was read", file.listed().name)).hint("try again"));
        }
        outcome
    }

    fn pieces(&self, index: usize, head_bytes: usize, visit: VisitPiece, control: &Control) -> Result<Parsed> {
        let name = &self.opener.file(index).listed().name;
        let mut visit = |piece: Piece| {
            piece.document.set_member(name);
            visit(piece)
        };
        let parsed = self.read(index, |request| {
            let mut splitter = Splitter::new(&mut visit);
            let parsed = xml::read(&Request { size_limit: usize::MAX, head_bytes, ..request }, &mut splitter, control)?;
            splitter.finish().map(|()| parsed)
        });
        parsed.map_err(|error| self.pointing_to_skip(error))
    }

    fn pointing_to_skip(&self, error: Error) -> Error {
        let could_skip = self.bad_files == BadFiles::Fail && error.kind() == ErrorKind::Xml && error.hint.is_none();
        if could_skip { error.hint("`attach --skip-bad NAME PATH` leaves such files out") } else { error }
    }
}

impl Members<'_> {
    pub fn reader<'r>(&'r self, files: &'r [&'r ListedFile]) -> FileReader<'r> {
        let Collection { set, listing, bad_files, .. } = self.collection;
        let opener = Opener::new(set, listing, files);
        FileReader { opener, access: &self.access, bad_files: *bad_files, dtds: DtdCache::default() }
    }

    /// Visits these files in the given order, while other threads read ahead.
    pub fn visit(&self, files: &[&ListedFile], visit: &mut dyn FnMut(&Member) -> Result<()>) -> Result<()> {
        if let Some(documents) = self.collection.documents() {
            return files.iter().try_for_each(|listed| self.visit_loaded(listed, documents, visit));
        }
        let reader = self.reader(files);
        let read_ahead = |index, emit: EmitPart<Piece>, control: &Control| {
            let mut emit = |piece: Piece| {
                let bytes = piece.document.rough_bytes();
                emit(piece, bytes)
            };
            reader.pieces(index, usize::MAX, &mut emit, control)
        };
        read_in_order(files, self.control, read_ahead, |index, arrivals| {
            let (listed, ahead) = (files[index], Cell::new(Some(arrivals)));
            let read = |visit: VisitPiece| {
                let parsed = match ahead.take() {
                    Some(arrivals) => arrivals.take(visit),
                    None => reader.pieces(index, usize::MAX, visit, self.control),
                };
                parsed.inspect(|_| self.files_read.add(&listed.name))
            };
            visit(&Member { listed, loaded: None, read: &read })
        })
    }

    fn visit_loaded(
        &self,
        listed: &ListedFile,
        documents: &[Arc<Document>],
        visit: &mut dyn FnMut(&Member) -> Result<()>,
    ) -> Result<()> {
        self.control.tick()?;
        let found = documents.binary_search_by_key(&&*listed.name, |document| document.file_name());
        let document = &documents[found.map_err(|_| Error::not_found(format!("{} is not loaded", listed.name)))?];
        let split = |visit: VisitPiece| {
            document.split(self.control, &mut |piece| {
                piece.document.set_member(&listed.name);
                visit(piece)
            })?;
            Ok(Parsed { namespaces: document.namespaces.clone(), ..Parsed::of_collection() })
        };
        visit(&Member { listed, loaded: Some(document), read: &split })
    }

    /// The pieces of one file after another.
    pub fn all_pieces(&self, visit: VisitPiece) -> Result<Parsed> {
        let mut all = Parsed::of_collection();
        self.visit(&self.collection.files(), &mut |member| member.pieces(visit).map(|parsed| all.add(parsed)))?;
        Ok(all)
    }

    /// The same for about so many bytes, from the start of the first files.
    pub fn first_pieces(&self, head_bytes: usize, visit: VisitPiece) -> Result<Parsed> {
        const MOST_FILES: usize = 16;
        let (mut files, mut all) = (self.collection.files(), Parsed::of_collection());
        files.truncate(MOST_FILES);
        let reader = self.reader(&files);
        for index in 0..files.len() {
            all.add(reader.pieces(index, head_bytes / files.len(), visit, self.control)?);
        }
        Ok(all)
    }

    /// An estimate of the size of all files, decompressed. It takes all to be packed as tightly as the first.
    pub fn xml_bytes(&self) -> Result<u64> {
        let files = self.collection.files();
        let Some(first) = files.first() else { return Ok(0) };
        let unpacked =
            self.reader(&files[..1]).read(0, |request| unpacked_size(request.location, request.name, self.control))?;
        let stored: f64 = files.iter().map(|file| file.bytes as f64).sum();
        Ok((stored * unpacked as f64 / first.bytes.max(1) as f64) as u64)
    }

    /// Loads one file after another.
    pub fn load_each(&self, files: &[&ListedFile], visit: &mut dyn FnMut(Loaded) -> Result<()>) -> Result<()> {
        let reader = self.reader(files);
        let load = |index: usize, emit: EmitPart<Loaded>, control: &Control| {
            let loaded = reader.read(index, |request| document::load(&request, control));
            let loaded = loaded.map_err(|error| reader.pointing_to_skip(error))?;
            loaded.document.set_member(&files[index].name);
            let bytes = loaded.document.rough_bytes();
            emit(loaded, bytes)
        };
        read_in_order(files, self.control, load, |_, arrivals| arrivals.take(visit))
    }
}
