//! Writes a view file, or refuses one that could not be read again.

use super::format::{Checksum, Header, NAMESPACE, VERSION, position_text};
use super::outline;
use crate::document::markup::{Style, free_prefix};
use crate::document::{self, Original};
use crate::files;
use crate::pattern::{Kind, Namespaces, Printer, UNPREFIXED, XML_NAMESPACE};
use crate::rewrite::Key;
use crate::sources::{ResultSet, ViewData};
use crate::support::{Control, Error, Result, limits, limits::Shape};
use crate::syntax::Source;
use crate::xml::{Request, escape};
use crate::xpath::{Test, Xpath};
use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

const PREFIX: &str = "xplait";
/// XML forbids declaring a prefix for the first two, and the third is the file's own.
const RESERVED_URIS: [&str; 4] = [XML_NAMESPACE, "http://www.w3.org/2000/xmlns/", NAMESPACE, ""];

pub struct Export<'a> {
    pub name: &'a str,
    pub document: &'a str,
    /// In it and in `keys`, the names that were typed without a prefix are in the namespace `UNPREFIXED`.
    pub query: Xpath,
    pub keys: Vec<Key>,

    pub namespaces: &'a Namespaces,
    pub data: &'a ViewData,
    /// The results of `data`, in memory.
    pub results: &'a ResultSet,
    pub with_ids: bool,
}

fn too_large() -> Error {
    Error::over_limit("the view file, with a copy of each result,", limits::DOCUMENT_BYTES, "bytes")
}

impl Export<'_> {
    pub fn write(&self, path: &Path, control: &Control) -> Result<()> {
        let (document, (tree, nodes)) = (&self.results.document, self.results.nodes(control)?);
        let least_size: usize =
            nodes.iter().map(|&node| 2 * (tree.end(node).index() - node.index()) + tree.text(node).len()).sum();
        if least_size > limits::DOCUMENT_BYTES {
            return Err(too_large());
        } else if !self.with_ids && nodes.len() > 1 && tree.kind(nodes[0]) == Kind::Document {
            return Err(Error::new("without ids, a view file cannot hold the document node together with other nodes"));
        }
        let prefix = free_prefix(tree, PREFIX);
        let namespaces = self.declarations(&prefix)?;
        let mut header = self.header(&namespaces, control)?;
        let id = |node| document.id(node).filter(|_| self.with_ids);
        let originals = nodes.iter().map(|&node| Original::of(tree, node, &id));
        let mut results =
            originals.map(|result| Original { address: result.address.filter(|_| self.with_ids), ..result });
        let mut checksum = Checksum::new(VERSION, [&namespaces.default, self.name], &header);
        results.clone().try_for_each(|result| checksum.result(result, control))?;
        header.insert("checksum".to_owned(), checksum.finish());
        let (start, id_attribute) = (self.start_tag(&prefix, &namespaces, &header, control)?, format!("{prefix}:id"));
        let style = Style { around: &namespaces, id_attribute: self.with_ids.then_some(&id_attribute) };
        files::write(path, control, |out| {
            let out = &mut Bounded { out, size: 0 };
            out.write_all(start.as_bytes())?;
            results.try_for_each(|result| write_result(result, &prefix, style, out))?;
            writeln!(out, "</{}>", self.name)
        })
    }

    /// The prefixes that the root declares: those that the definition needs, and the others while there is room.
    fn declarations(&self, own_prefix: &str) -> Result<Namespaces> {
        let mut labels = self.results.document.elements().labels();
        if labels.any(|label| label.namespace() == NAMESPACE) || self.namespaces.default == NAMESPACE {
            return Err(Error::new("the document is itself a view file, so its views cannot be exported")
                .hint("read it with `import view`"));
        }
        let mut needed: Vec<String> = Vec::new();
        // `Q{uri}` cannot spell a URI with braces.
        let mut note_braces =
            |test: &Test| needed.extend(test.namespace().filter(|uri| uri.contains(['{', '}'])).map(str::to_owned));
        self.query.visit_tests(&mut note_braces);
        for key in &self.keys {
            for field in &key.fields {
                Xpath::from(&key.target.clone().then(&[], field)).visit_tests(&mut note_braces);
            }
        }
        let mut namespaces = self.namespaces.clone();
        namespaces.prefixes.retain(|(prefix, uri)| {
            let is_reserved = prefix == own_prefix || prefix == "xmlns" || RESERVED_URIS.contains(&uri.as_str());
            !is_reserved && uri.chars().all(escape::is_xml_char)
        });
        for uri in &needed {
            if namespaces.prefixes.len() > 2 * limits::NAMESPACES_IN_SCOPE {
                break;
            }
            namespaces.ensure_prefix(uri);
        }
        if namespaces.prefixes.len() > limits::NAMESPACES_IN_SCOPE {
            namespaces.prefixes.retain(|(_, uri)| needed.contains(uri));
        }
        let lacks_prefix = needed.iter().any(|uri| !uri.is_empty() && namespaces.prefix(uri).is_none());
        if lacks_prefix || namespaces.prefixes.len() > limits::NAMESPACES_IN_SCOPE {
            return Err(Error::over_limit("the view file", limits::NAMESPACES_IN_SCOPE, "namespace prefixes"));
        }
        Ok(namespaces)
    }

    fn header(&self, namespaces: &Namespaces, control: &Control) -> Result<Header> {
        let spelling = Namespaces { default: UNPREFIXED.to_owned(), prefixes: namespaces.prefixes.clone() };
        let printer = Printer::new(Arc::new(spelling), None);
        let definition = printer.xpath(&self.query);
        Source::whole(&definition).xpath().map_err(unreadable)?;
        let fixed = [
            ("version", (VERSION as u32).to_string()),
            ("document", self.document.to_owned()),
            ("fingerprint", self.data.source.to_string()),
            ("definition", definition),
            ("count", self.data.extent.count.to_string()),
            ("ids", self.with_ids.to_string()),
            ("nested", self.data.extent.nested.to_string()),
        ];
        let mut header: Header = fixed.into_iter().map(|(name, value)| (name.to_owned(), value)).collect();
        header.extend(self.data.markup.map(|markup| ("markup".to_owned(), format!("{:016x}", markup.0))));
        let outline = self.data.outline(control)?.and_then(|paths| outline::write(paths));
        header.extend(outline.map(|text| ("outline".to_owned(), text)));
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

    /// The root's start tag holds the user's names and texts, so it is parsed back before anything is written.
    fn start_tag(&self, prefix: &str, namespaces: &Namespaces, header: &Header, control: &Control) -> Result<String> {
        let mut text =
            format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<{} xmlns:{prefix}=\"{NAMESPACE}\"", self.name);
        if !namespaces.default.is_empty() {
            escape::attribute("xmlns", &namespaces.default, &mut text);
        }
        for (prefix, uri) in &namespaces.prefixes {
            escape::attribute(&format!("xmlns:{prefix}"), uri, &mut text);
        }
        for (name, value) in header {
            text.push_str("\n ");
            escape::attribute(&format!("{prefix}:{name}"), value, &mut text);
        }
        let root = format!("{text}/>");
        let request = Request { shape: Shape::VIEW_FILE, ..Request::of_text(&root, "its root") };
        document::load(&request, control).map_err(unreadable)?;
        Ok(text + ">\n")
    }
}

fn write_result(result: Original, prefix: &str, style: Style, out: &mut dyn Write) -> io::Result<()> {
    let Original { tree, node, kind, address, .. } = result;
    if kind == Kind::Element {
        style.write(tree, node, out)?;
        return writeln!(out);
    }
    let name = format!("{prefix}:{}", if kind == Kind::Document { "document" } else { "holder" });
    let mut start_tag = format!("<{name}");
    if let Some(address) = address {
        escape::attribute(&format!("{prefix}:id"), &address.id.to_string(), &mut start_tag);
        escape::attribute(&format!("{prefix}:at"), &position_text(address.position), &mut start_tag);
    }
    if kind == Kind::Attribute {
        style.held_attribute(tree, node, &mut start_tag);
        return writeln!(out, "{start_tag}/>");
    }
    write!(out, "{start_tag}>")?;
    style.write(tree, node, out)?;
    writeln!(out, "</{name}>")
}

/// Fails once the file is larger than can be read again.
struct Bounded<'o> {
    out: &'o mut dyn Write,
    size: usize,
}

impl Write for Bounded<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.size += bytes.len();
        if self.size > limits::DOCUMENT_BYTES {
            return Err(io::Error::other(too_large().message));
        }
        self.out.write_all(bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

fn unreadable(error: Error) -> Error {
    error.within("the view file could not be read again")
}
