//! From a file to the nodes of its document: bytes, unpacking, decoding, entities, pieces, roxmltree.

use super::access::Access;
use super::cutter::Cutter;
use super::dtd::Dtd;
use super::id_attributes::IdAttributes;
use super::nodes::Nodes;
use super::other_files::OtherFiles;
use super::piece::Writer;
use super::sink::Sink;
use super::text_file::{READ_BYTES, TextFile};
use super::two_threads::{Job, in_order};
use crate::files::{Input, Location};
use crate::pattern::Namespaces;
use crate::support::control::Control;
use crate::support::error::{Error, Result};
use crate::support::limits::{self, Shape};

/// The tree of a piece this small comes from the allocator's heap, and not fresh from the system.
const PIECE_BYTES: usize = 16 << 10;

/// What to read, and how.
#[derive(Clone)]
pub struct Request<'a> {
    pub location: Location<'a>,
    /// Stands for the file in errors.
    pub name: &'a str,
    pub access: Access,
    pub shape: Shape,
    /// On the unpacked bytes.
    pub size_limit: usize,
    /// After about so many bytes, the rest is left unread.
    pub head_bytes: usize,
    pub read_bytes: usize,
    pub piece_bytes: usize,
}

impl<'a> Request<'a> {
    pub fn new(location: Location<'a>, name: &'a str, access: Access) -> Self {
        Self {
            location,
            name,
            access,
            shape: Shape::DOCUMENT,
            size_limit: limits::DOCUMENT_BYTES,
            head_bytes: usize::MAX,
            read_bytes: READ_BYTES,
            piece_bytes: PIECE_BYTES,
        }
    }

    /// For a text that has no folder, and so no DTD files.
    pub fn of_text(text: &'a str, name: &'a str) -> Self {
        Self::new(Location::Memory(text.as_bytes()), name, Access::default())
    }

    fn open(&self, control: &'a Control) -> Result<TextFile<'a>> {
        TextFile::new(Input::open(self.location, self.name, self.size_limit, control)?, self.name)
    }

    /// The whole file, unpacked and decoded, with its entities as they are.
    pub fn text(&self, control: &'a Control) -> Result<String> {
        self.open(control)?.read_to_end()
    }
}

/// What a document has beside its nodes.
pub struct Parsed {
    pub namespaces: Namespaces,
    pub id_attributes: IdAttributes,
    /// What a user should know about how the file was read.
    pub notes: Vec<String>,
    pub other_files: OtherFiles,
}

pub fn read(request: &Request, sink: &mut impl Sink, control: &Control) -> Result<Parsed> {
    let (dtd, writer) = (Dtd::new(request.access.clone(), control), Writer::new(request.piece_bytes, request.shape));
    let mut cutter = Cutter::new(request.open(control)?, request.name, dtd, writer, request.read_bytes);
    let (mut namespaces, mut has_includes) = (Namespaces::default(), false);
    let mut left = Some(request.head_bytes);
    let next = || {
        let piece = left.and_then(|_| cutter.next_piece())?;
        left = left?.checked_sub(piece.text.len());
        Some(Job { weight: piece.text.len(), work: piece })
    };
    let parsed = in_order(next, Nodes::parse, |nodes| {
        let nodes = nodes?;
        control.check()?;
        sink.reserve(nodes.growth()).map_err(|error: Error| error.within(request.name))?;
        nodes.add_to(sink, &mut namespaces);
        has_includes |= nodes.has_includes;
        Ok(())
    });
    control.check()?;
    let dtd = cutter.finish(parsed)?;
    let mut notes = dtd.notes();
    notes.extend(has_includes.then(|| "<xi:include> is not followed: it stays an ordinary element.".to_owned()));
    Ok(Parsed { namespaces, id_attributes: dtd.id_attributes, notes, other_files: dtd.other_files })
}
