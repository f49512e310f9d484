//! Writes a view file, or refuses one that could not be read again.

use super::format::{Header, NAMESPACE, VERSION, checksum};
use crate::control::Control;
use crate::document::write::Writer;
use crate::document::{self, Node};
use crate::error::{Error, Result};
use crate::files;
use crate::limits::{self, Shape};
use crate::pattern::label::XML_NAMESPACE;
use crate::pattern::{Label, Namespaces, Printer, Query};
use crate::rewrite::Key;
use crate::syntax::expression::Source;
use crate::views::ViewData;
use crate::xml::escape;
use std::io;
use std::path::Path;
use std::rc::Rc;

const PREFIX: &str = "xplait";
/// XML forbids declaring a prefix for the first two, and the third is the file's own.
const RESERVED_URIS: [&str; 4] = [XML_NAMESPACE, "http://www.w3.org/2000/xmlns/", NAMESPACE, ""];

pub struct Export<'a> {
    pub name: &'a str,
    pub document: &'a str,
    pub query: Query,
    pub keys: Vec<Key>,
    /// The namespace that stands, in `query` and `keys`, for names that were typed without one.
    pub unprefixed: &'a str,
    pub namespaces: &'a Namespaces,
    pub data: &'a ViewData,
    pub with_ids: bool,
}

fn too_large() -> Error {
    Error::over_limit("the view file, with a copy of each result,", limits::DOCUMENT_BYTES, "bytes")
}

impl Export<'_> {
    pub fn write(&self, path: &Path, control: &Control) -> Result<()> {
        let store = &*self.data.store;
        let results = self.data.selection.nodes(store);
        let least_size: usize =
            results.iter().map(|&node| 4 * store.subtree(node).len() + store.text(node).len()).sum();
        if least_size > limits::DOCUMENT_BYTES {
            return Err(too_large());
        }
        let namespaces = self.declarations(control)?;
        let mut header = self.header(&namespaces)?;
        let id = |node| store.id(node).filter(|_| self.with_ids);
        let checksum = checksum([&namespaces.default, self.name], &header, store, &results, id, control)?;
        header.insert("checksum".to_owned(), checksum);
        let writer =
            Writer { document: store, namespaces: &namespaces, id_attribute: self.with_ids.then_some("xplait:id") };
        let start = self.start_tag(&writer, &header, control)?;
        files::write(path, control, |out| self.content(&writer, start, &results, out))
    }

    /// The prefixes that the root declares: one for each namespace that needs it, and the others while there is room.
    fn declarations(&self, control: &Control) -> Result<Namespaces> {
        let stored = self.data.store.labels_in_preorder(control)?;
        if stored.iter().any(|label| label.namespace() == NAMESPACE) || self.namespaces.default == NAMESPACE {
            return Err(Error::new("the document is itself a view file, so its views cannot be exported")
                .hint("read it with `import view`"));
        }
        let mut needed: Vec<&str> =
            stored.iter().filter(|label| label.is_attribute()).map(|label| label.namespace()).collect();
        // `Q{uri}` cannot spell a URI with braces.
        let mut note_braces =
            |label: Label| needed.extend(Some(label.namespace()).filter(|uri| uri.contains(['{', '}'])));
        self.query.visit_labels(&mut note_braces);
        for key in &self.keys {
            key.fields.iter().for_each(|field| key.target.clone().then(&[], field).visit_labels(&mut note_braces));
        }
        let mut namespaces = self.namespaces.clone();
        namespaces.prefixes.retain(|(prefix, uri)| {
            prefix != PREFIX
                && prefix != "xmlns"
                && !RESERVED_URIS.contains(&uri.as_str())
                && uri.chars().all(escape::is_xml_char)
        });
        for uri in &needed {
            if namespaces.prefixes.len() > 2 * limits::NAMESPACES_IN_SCOPE {
                break;
            }
            namespaces.ensure_prefix(uri);
        }
        if namespaces.prefixes.len() > limits::NAMESPACES_IN_SCOPE {
            namespaces.prefixes.retain(|(_, uri)| needed.contains(&uri.as_str()));
        }
        if needed.iter().any(|uri| !uri.is_empty() && namespaces.prefix(uri).is_none())
            || namespaces.prefixes.len() > limits::NAMESPACES_IN_SCOPE
        {
            return Err(Error::over_limit("the view file", limits::NAMESPACES_IN_SCOPE, "namespace prefixes"));
        }
        Ok(namespaces)
    }

    fn header(&self, namespaces: &Namespaces) -> Result<Header> {
        let spelling = Namespaces { default: self.unprefixed.to_owned(), prefixes: namespaces.prefixes.clone() };
        let printer = Printer::new(Rc::new(spelling), None);
        let definition = printer.query(&self.query);
        Source::whole(&definition).expression().map_err(unreadable)?;
        let fixed = [
            ("version", VERSION.to_string()),
            ("document", self.document.to_owned()),
            ("fingerprint", self.data.source.to_string()),
            ("definition", definition),
            ("count", self.data.extent.count.to_string()),
            ("ids", self.with_ids.to_string()),
            ("nested", self.data.extent.nested.to_string()),
        ];
        let mut header: Header = fixed.into_iter().map(|(name, value)| (name.to_owned(), value)).collect();
        for key in &self.keys {
            let text = key.print(&printer);
            Source::whole(&text).key().map_err(unreadable)?;
            header.insert(format!("{}.{}", if key.nested { "nested-key" } else { "key" }, key.name), text);
        }
        if let Some(c) = header.values().flat_map(|value| value.chars()).find(|&c| !escape::is_xml_char(c)) {
            return Err(Error::new(format!("the view's definition holds U+{:04X}, which XML cannot store", c as u32)));
        }
        Ok(header)
    }

    /// It holds all that the user chose, so the reader checks it before anything is written.
    fn start_tag(&self, writer: &Writer, header: &Header, control: &Control) -> Result<String> {
        let mut text =
            format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<{} xmlns:{PREFIX}=\"{NAMESPACE}\"", self.name);
        if !writer.namespaces.default.is_empty() {
            escape::attribute("xmlns", &writer.namespaces.default, &mut text);
        }
        writer.declare_prefixes(&mut text);
        for (name, value) in header {
            text.push_str("\n ");
            escape::attribute(&format!("{PREFIX}:{name}"), value, &mut text);
        }
        document::parse_within(Shape::VIEW_FILE, &format!("{text}/>"), "its root", control).map_err(unreadable)?;
        Ok(text + ">\n")
    }

    fn content(&self, writer: &Writer, mut text: String, results: &[Node], out: &mut dyn io::Write) -> io::Result<()> {
        let mut size = 0;
        let mut drain = |text: &mut String| {
            size += text.len();
            if size > limits::DOCUMENT_BYTES {
                return Err(io::Error::other(too_large().message));
            }
            out.write_all(text.as_bytes())?;
            text.clear();
            Ok(())
        };
        for &node in results {
            if writer.document.label(node).is_attribute() {
                text.push_str("<xplait:holder");
                writer.id(node, &mut text);
                writer.attribute(node, &mut text);
                text.push_str("/>");
                drain(&mut text)?;
            } else {
                writer.stream_subtree(node, &writer.namespaces.default, &mut text, &mut drain)?;
            }
            text.push('\n');
        }
        text.extend(["</", self.name, ">\n"]);
        drain(&mut text)
    }
}

fn unreadable(error: Error) -> Error {
    error.within("the view file could not be read again")
}
