//! The reader's entry point: from a file to a stream of nodes.

use super::chunk::ChunkWriter;
use super::chunker::Chunker;
use super::dtd::{Dtd, DtdCache};
use super::parsed_chunk::ParsedChunk;
use super::shared_default::SharedDefault;
use super::text_file::{READ_BYTES, TextFile};
use super::{Access, IdAttributes, OtherFiles, Sink};
use crate::files::{FileInSet, HEAD_BYTES, Input, Location};
use crate::pattern::{DEFAULT_OF_EACH_FILE, Namespaces};
use crate::support::{Control, Error, ErrorKind, Result, limits, limits::Shape, pipeline, pipeline::Emit};

/// The parser's tree for a chunk this small reuses heap memory, instead of getting fresh pages from the system.
const CHUNK_BYTES: usize = 16 << 10;

/// A smaller file is read on one thread, as a second would cost more than it saves.
const WORTH_A_THREAD: u64 = 200_000;
/// The same where other threads read other files. They can only get a few pieces ahead of a large one.
const WORTH_A_THREAD_AMONG_MANY: u64 = 8_000_000;
/// Waking a thread takes about as long as a chunk, so chunks cross to the other thread in batches of this size.
const BATCH_BYTES: usize = 256 << 10;
const BATCHES_AHEAD: usize = 4;
const MOST_NOTES_OF_COLLECTION: usize = 3;

/// What to read, and how.
#[derive(Clone)]
pub struct Request<'a> {
    pub location: Location<'a>,
    /// Stands for the file in errors.
    pub name: &'a str,
    pub access: Access,
    pub shape: Shape,
    /// The most bytes that the document may have after decompression.
    pub size_limit: usize,
    /// After about so many bytes, the rest is left unread.
    pub head_bytes: usize,
    pub read_bytes: usize,
    pub chunk_bytes: usize,
    /// Set for a file of a collection, whose names in its default namespace then get `DEFAULT_OF_EACH_FILE`.
    pub collection: Option<&'a DtdCache>,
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
            chunk_bytes: CHUNK_BYTES,
            collection: None,
        }
    }

    /// For a text that has no folder, and so no DTD files.
    pub fn of_text(text: &'a str, name: &'a str) -> Self {
        Self::new(Location::Memory(text.as_bytes()), name, Access::default())
    }

    /// For one of many files, most of which may be small.
    pub fn in_collection(file: FileInSet<'a>, access: Access, dtds: &'a DtdCache) -> Self {
        let read_bytes = (file.listed().bytes as usize).clamp(HEAD_BYTES, READ_BYTES);
        Self { read_bytes, collection: Some(dtds), ..Self::new(Location::InSet(file), &file.listed().name, access) }
    }

    fn open(&self, control: &'a Control) -> Result<TextFile<'a>> {
        TextFile::new(Input::open(self.location, self.name, self.size_limit, control)?, self.name)
    }

    /// The whole file, unpacked and decoded, with its entities as they are.
    pub fn text(&self, control: &'a Control) -> Result<String> {
        self.open(control).and_then(|mut file| file.read_to_end()).map_err(as_xml_error)
    }

    fn is_worth_a_thread(&self) -> bool {
        let size = match self.location {
            Location::File(path) => path.metadata().ok().filter(|file| file.is_file()).map(|file| file.len()),
            Location::Memory(bytes) => Some(bytes.len() as u64),
            Location::InSet(file) => Some(file.listed().bytes),
            Location::StandardInput | Location::Pipe(_) => None,
        };
        let least = if self.collection.is_some() { WORTH_A_THREAD_AMONG_MANY } else { WORTH_A_THREAD };
        size.is_none_or(|size| size >= least) && pipeline::cores() > 1
    }
}

/// What a document has beside its nodes.
#[derive(Default)]
pub struct Parsed {
    pub namespaces: Namespaces,
    pub id_attributes: IdAttributes,
    /// What a user should know about how the file was read.
    pub notes: Vec<String>,
    pub other_files: OtherFiles,
    /// About how much XML was parsed.
    pub xml_bytes: usize,
}

impl Parsed {
    /// That of a collection before its first file.
    pub fn of_collection() -> Self {
        let namespaces = Namespaces { default: DEFAULT_OF_EACH_FILE.to_owned(), prefixes: Vec::new() };
        Self { namespaces, ..Self::default() }
    }

    /// Adds that of another file. A prefix keeps its first meaning.
    pub fn add(&mut self, other: Self) {
        for (prefix, uri) in other.namespaces.prefixes {
            if self.namespaces.prefixes.len() < limits::NAMESPACES_IN_SCOPE && self.namespaces.uri(&prefix).is_none() {
                self.namespaces.prefixes.push((prefix, uri));
            }
        }
        for note in other.notes {
            if self.notes.len() < MOST_NOTES_OF_COLLECTION && !self.notes.contains(&note) {
                self.notes.push(note);
            }
        }
        self.other_files.add(other.other_files);
        self.xml_bytes += other.xml_bytes;
    }
}

/// Reads a document into `sink`. For a large one, a second thread parses while this one fills the sink.
pub fn read(request: &Request, sink: &mut impl Sink, control: &Control) -> Result<Parsed> {
    let (mut namespaces, mut default_of_root) = (Namespaces::default(), None);
    let mut add = |nodes: ParsedChunk| {
        sink.reserve(nodes.growth()).map_err(|error| error.within(request.name))?;
        if request.collection.is_some() {
            // The root's own name comes before its declarations.
            default_of_root = default_of_root.take().or_else(|| nodes.default_of_root().map(str::to_owned));
            let default = default_of_root.as_deref().unwrap_or_default();
            nodes.add_to(&mut SharedDefault { sink, default }, &mut namespaces);
        } else {
            nodes.add_to(sink, &mut namespaces);
        }
        Ok(())
    };
    let parsed = if request.is_worth_a_thread() {
        let produce = |emit: Emit<_>, control: &Control| parse_in_batches(request, emit, control);
        pipeline::run(BATCHES_AHEAD, control, produce, |batch| batch.into_iter().try_for_each(&mut add))?
    } else {
        parse(request, &mut add, control)?
    };
    if request.collection.is_some() {
        namespaces.default = DEFAULT_OF_EACH_FILE.to_owned();
    }
    Ok(Parsed { namespaces, ..parsed })
}

fn parse_in_batches(request: &Request, emit: Emit<Vec<ParsedChunk>>, control: &Control) -> Result<Parsed> {
    let (mut batch, mut bytes) = (Vec::new(), 0);
    let mut add = |nodes: ParsedChunk| {
        bytes += nodes.growth().bytes;
        batch.push(nodes);
        if bytes < BATCH_BYTES {
            return Ok(());
        }
        bytes = 0;
        emit(std::mem::take(&mut batch))
    };
    let parsed = parse(request, &mut add, control);
    // The nodes before a fault still reach the sink, as they do on one thread.
    emit(batch).and(parsed)
}

/// Emits the nodes of one chunk after another. The namespaces of the result are left for the caller to fill.
fn parse(request: &Request, emit: Emit<ParsedChunk>, control: &Control) -> Result<Parsed> {
    let (dtd, writer) = (
        Dtd::new(request.access.clone(), request.collection, control),
        ChunkWriter::new(request.chunk_bytes, request.shape),
    );
    let file = request.open(control).map_err(as_xml_error)?;
    let mut chunker = Chunker::new(file, request.name, dtd, writer, request.read_bytes);
    let (mut bytes, mut has_includes) = (0, false);
    while bytes <= request.head_bytes
        && let Some(chunk) = chunker.next_chunk()
    {
        control.check()?;
        bytes += chunk.text.len();
        let nodes = match ParsedChunk::parse(chunk) {
            Ok(nodes) => nodes,
            Err(error) => return Err(as_xml_error(chunker.root_cause(error))),
        };
        has_includes |= nodes.has_includes;
        emit(nodes)?;
    }
    let dtd = chunker.finish().map_err(as_xml_error)?;
    let mut notes = dtd.notes();
    notes.extend(has_includes.then(|| "<xi:include> is not followed: it stays an ordinary element.".to_owned()));
    let (id_attributes, other_files) = (dtd.id_attributes().clone(), dtd.other_files);
    Ok(Parsed { namespaces: Namespaces::default(), id_attributes, notes, other_files, xml_bytes: bytes })
}

/// A failure to read, a limit and a cancellation have their kinds already. Any other error is a fault in the XML.
fn as_xml_error(error: Error) -> Error {
    error.or_kind(ErrorKind::Xml)
}
