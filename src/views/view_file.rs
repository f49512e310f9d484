//! A view as one self-contained XML file. `docs/view-files.md` states the format.

use crate::control::Control;
use crate::document::write::Writer;
use crate::document::{Builder, Document, Event, Fingerprint, Node, Selection};
use crate::error::{Error, Result};
use crate::pattern::label::Kind;
use crate::pattern::{Label, Namespaces, Printer};
use crate::rewrite::{Key, View, ViewData};
use crate::syntax::bind::Binder;
use crate::syntax::expression::Source;
use crate::syntax::grammar::is_name;
use crate::xml::escape;
use crate::{files, limits};
use std::collections::BTreeMap;
use std::path::Path;
use std::rc::Rc;
use xxhash_rust::xxh3::{Xxh3, xxh3_64};

pub const NAMESPACE: &str = "urn:xplait:view";
const PREFIX: &str = "xplait";
const VERSION: u32 = 1;

pub struct ViewFile {
    pub view: Rc<View>,
    pub document: Rc<str>,
    pub namespaces: Rc<Namespaces>,
    pub keys: Vec<Rc<Key>>,
}

/// The attributes of the root element, by their local names.
type Header = BTreeMap<String, String>;

impl ViewFile {
    pub fn write(&self, data: &ViewData, with_ids: bool, path: &Path, control: &Control) -> Result<()> {
        let (store, results) = (&*data.store, data.selection.nodes(&data.store));
        let mut namespaces = Namespaces::clone(&self.namespaces);
        namespaces.prefixes.retain(|(prefix, uri)| prefix != PREFIX && prefix != "xmlns" && !uri.is_empty());
        for label in
            store.summary().iter().map(|class| store.summary()[class].label).filter(|label| label.is_attribute())
        {
            if label.namespace() == NAMESPACE {
                return Err(Error::new("the document is itself a view file, so its views cannot be exported")
                    .hint("read it with `import view`"));
            }
            namespaces.ensure_prefix(label.namespace());
        }
        let least_size: usize =
            results.iter().map(|&node| 4 * store.subtree(node).len() + store.text(node).len()).sum();
        if least_size > limits::DOCUMENT_BYTES {
            return Err(Error::over_limit(
                "the view file, with a copy of each result,",
                limits::DOCUMENT_BYTES,
                "bytes",
            ));
        }
        let mut header = self.header(data, with_ids, &namespaces);
        if let Some(c) = header
            .values()
            .chain(namespaces.prefixes.iter().map(|known| &known.1))
            .flat_map(|value| value.chars())
            .find(|&c| !escape::is_xml_char(c))
        {
            return Err(Error::new(format!("the view's definition holds U+{:04X}, which XML cannot store", c as u32)));
        }
        let id = |node| store.id(node).filter(|_| with_ids);
        header.insert(
            "checksum".to_owned(),
            checksum([&namespaces.default, &self.view.name], &header, store, &results, id),
        );
        let writer = Writer { document: store, namespaces: &namespaces, id_attribute: with_ids.then_some("xplait:id") };
        let mut text =
            format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<{} xmlns:{PREFIX}=\"{NAMESPACE}\"", self.view.name);
        if !namespaces.default.is_empty() {
            escape::attribute("xmlns", &namespaces.default, &mut text);
        }
        writer.declare_prefixes(&mut text);
        for (name, value) in &header {
            text.push_str("\n ");
            escape::attribute(&format!("{PREFIX}:{name}"), value, &mut text);
        }
        text.push_str(">\n");
        files::write(path, control, |out| {
            for &node in &results {
                control.tick().map_err(|_| std::io::Error::other("interrupted"))?;
                if store.label(node).is_attribute() {
                    text.push_str("<xplait:holder");
                    writer.id(node, &mut text);
                    writer.attribute(node, &mut text);
                    text.push_str("/>");
                } else {
                    writer.subtree(node, &namespaces.default, &mut text);
                }
                writeln!(out, "{text}")?;
                text.clear();
            }
            writeln!(out, "{text}</{}>", self.view.name)
        })
    }

    fn header(&self, data: &ViewData, with_ids: bool, namespaces: &Namespaces) -> Header {
        let printer = Printer::new(Rc::new(namespaces.clone()), None);
        let fixed = [
            ("version", VERSION.to_string()),
            ("document", self.document.to_string()),
            ("fingerprint", data.source.to_string()),
            ("definition", printer.query(&self.view.query)),
            ("count", data.count.to_string()),
            ("ids", with_ids.to_string()),
            ("nested", data.nested.to_string()),
        ];
        let keys = self.keys.iter().map(|key| {
            (format!("{}.{}", if key.nested { "nested-key" } else { "key" }, key.name), key.print(&printer))
        });
        fixed.into_iter().map(|(name, value)| (name.to_owned(), value)).chain(keys).collect()
    }

    /// Reads the view out of its file, which has been loaded as a document.
    pub fn read(file: &Document) -> Result<Self> {
        let damaged =
            |cause: &str| Error::new(format!("the view file is damaged: {cause}")).hint("export the view again");
        let root = file.child_elements(Node::DOCUMENT).next().ok_or_else(|| damaged("it is empty"))?;
        let own = file.attributes(root).filter(|&node| file.label(node).namespace() == NAMESPACE);
        let mut header: Header =
            own.map(|node| (file.label(node).local().to_owned(), file.text(node).to_owned())).collect();
        match header.get("version").map(|version| version.parse::<u32>()) {
            None => {
                return Err(Error::new("this is not a view file: its root has no xplait:version")
                    .hint("read an ordinary document with `load`"));
            }
            Some(Ok(VERSION)) => {}
            Some(Ok(newer)) if newer > VERSION => {
                return Err(Error::new(format!(
                    "the view file has format version {newer}, which is newer than this xplait's version {VERSION}"
                ))
                .hint("use a newer xplait"));
            }
            Some(_) => return Err(damaged("its format version is not valid")),
        }
        let id_label = Label::new(Kind::Attribute, NAMESPACE, "id");
        let id = |node: Node| {
            let element = if file.label(node).is_attribute() { file.parent(node)? } else { node };
            file.text(file.attributes(element).find(|&node| file.label(node) == id_label)?).parse().ok()
        };
        let content = |node| match file.label(node).namespace() {
            NAMESPACE => file.attributes(node).find(|&attribute| file.label(attribute) != id_label).unwrap_or(node),
            _ => node,
        };
        let results: Vec<Node> = file.child_elements(root).map(content).collect();
        let name = file.label(root).local();
        // A fuzzer cannot forge a checksum, and should reach the code behind it.
        if header.remove("checksum") != Some(checksum([&file.namespaces.default, name], &header, file, &results, id))
            && !cfg!(fuzzing)
        {
            return Err(damaged("its content does not match its checksum"));
        }
        let field =
            |name: &str| header.get(name).map(String::as_str).ok_or_else(|| damaged(&format!("it has no {name}")));
        let mut namespaces = file.namespaces.clone();
        namespaces.prefixes.retain(|(_, uri)| uri != NAMESPACE);
        let source = Fingerprint(
            u128::from_str_radix(field("fingerprint")?, 16).map_err(|_| damaged("its fingerprint is not valid"))?,
        );
        let query = Source::whole(field("definition")?)
            .expression()
            .and_then(|path| Binder::new(&namespaces).plain_query(&path));
        let query = query.map_err(|error| damaged(&error.message))?;
        let keys =
            header.iter().filter_map(|(name, text)| read_key(name, text, &namespaces, source)).collect::<Result<_>>();
        let keys = keys.map_err(|error| damaged(&error.message))?;
        let (store, copies) =
            rebuild(file, &results, id, &namespaces).ok_or_else(|| damaged("its ids are out of order"))?;
        if copies.iter().any(|&copy| store.label(copy) != query.output_label()) {
            return Err(damaged("a result does not match the definition"));
        }
        let (selection, nested, has_ids) =
            (Selection::of(&store, &copies), field("nested")? == "true", field("ids")? == "true");
        let data = ViewData { store: Rc::new(store), selection, count: copies.len(), source, nested, has_ids };
        let view = Rc::new(View { name: name.into(), query, data: Some(data) });
        Ok(Self { view, document: field("document")?.into(), namespaces: Rc::new(namespaces), keys })
    }
}

fn read_key(attribute: &str, text: &str, namespaces: &Namespaces, source: Fingerprint) -> Option<Result<Rc<Key>>> {
    let (kind, name) = attribute.split_once('.').filter(|(kind, name)| kind.ends_with("key") && is_name(name))?;
    Some(Source::whole(text).key().and_then(|key| {
        let mut binder = Binder::new(namespaces);
        let fields = key.fields.iter().map(|field| binder.steps(field, 0)).collect::<Result<_>>()?;
        Ok(Rc::new(Key {
            name: name.into(),
            target: binder.plain_query(&key.target)?,
            fields,
            nested: kind == "nested-key",
            source,
        }))
    }))
}

/// The store of the results, and each result in it. Where ids show that a result is part of an
/// earlier one, it is not stored again.
fn rebuild(
    file: &Document,
    results: &[Node],
    id: impl Fn(Node) -> Option<u32>,
    namespaces: &Namespaces,
) -> Option<(Document, Vec<Node>)> {
    let mut builder = Builder::default();
    let (mut stored_up_to, mut previous, mut copies) = (None, None, Vec::new());
    for &result in results {
        let own = id(result);
        if own.is_some() && own <= std::mem::replace(&mut previous, own) {
            return None;
        }
        let inside = own.filter(|_| own <= stored_up_to);
        let track = |node| id(node).inspect(|&id| stored_up_to = Some(id));
        copies.push(
            inside.map_or_else(|| Ok(builder.copy(file, result, track, |label| label.namespace() != NAMESPACE)), Err),
        );
    }
    let store = builder.finish(namespaces.clone());
    let rows: Vec<Node> = store.subtree(Node::DOCUMENT).collect();
    let find = |id| {
        rows.get(rows.partition_point(|&row| store.id(row) < Some(id)))
            .copied()
            .filter(|&row| store.id(row) == Some(id))
    };
    let copies = copies.into_iter().map(|copy| copy.map_or_else(find, Some)).collect::<Option<_>>()?;
    Some((store, copies))
}

/// Covers what the file means, so it survives another encoding, line end or attribute order.
fn checksum(
    root: [&str; 2],
    header: &Header,
    store: &Document,
    results: &[Node],
    id: impl Fn(Node) -> Option<u32>,
) -> String {
    let mut hash = Xxh3::new();
    let mut add = |parts: &[&[u8]]| parts.iter().flat_map(|part| [*part, b"\0"]).for_each(|part| hash.update(part));
    add(&root.map(str::as_bytes));
    header.iter().for_each(|(name, value)| add(&[name.as_bytes(), value.as_bytes()]));
    let attribute = |node| {
        xxh3_64([store.label(node).namespace(), store.label(node).local(), store.text(node)].join("\0").as_bytes())
    };
    let id_bytes = |node| id(node).unwrap_or(0).to_le_bytes();
    for &result in results {
        if store.label(result).is_attribute() {
            add(&[b"@", &id_bytes(result), &attribute(result).to_le_bytes()]);
            continue;
        }
        for event in store.events(result) {
            match event {
                Event::Open(node) => {
                    let label = store.label(node);
                    let attributes = store.attributes(node).filter(|&node| store.label(node).namespace() != NAMESPACE);
                    let attributes = attributes.map(attribute).fold(0, u64::wrapping_add);
                    add(&[
                        b"<",
                        label.namespace().as_bytes(),
                        label.local().as_bytes(),
                        &id_bytes(node),
                        &attributes.to_le_bytes(),
                    ]);
                }
                Event::Text(text) => add(&[b"=", text.as_bytes()]),
                Event::Close(_) => add(&[b">"]),
            }
        }
    }
    format!("{:016x}", hash.digest())
}
