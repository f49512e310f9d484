//! Reads a view file.

use super::format::{Header, NAMESPACE, VERSION, checksum};
use crate::control::Control;
use crate::document::{self, Builder, Document, Fingerprint, Node, Selection};
use crate::error::{Error, Result};
use crate::limits::Shape;
use crate::pattern::label::Kind;
use crate::pattern::{Label, Namespaces, Query};
use crate::rewrite::{Extent, Key};
use crate::syntax::bind::Binder;
use crate::syntax::expression::Source;
use crate::syntax::grammar::is_name;
use crate::views::ViewData;
use std::path::Path;
use std::rc::Rc;

pub struct Import {
    pub name: Rc<str>,
    pub document: Rc<str>,
    /// The definition, and what it means in the version that the results come from.
    pub text: String,
    pub query: Query,
    pub data: ViewData,
    /// Each with its text.
    pub keys: Vec<(String, Key)>,
}

fn damaged(cause: &str) -> Error {
    Error::new(format!("the view file is damaged: {cause}")).hint("export the view again")
}

impl Import {
    /// `name` stands for the file in errors.
    pub fn read(path: &Path, name: &str, control: &Control) -> Result<Self> {
        let file = document::load_within(Shape::VIEW_FILE, path, name, control)?.document;
        Self::extract(&file, control).map_err(|error| error.within(name))
    }

    fn extract(file: &Document, control: &Control) -> Result<Self> {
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
        if header.remove("checksum")
            != Some(checksum([&file.namespaces.default, name], &header, file, &results, id, control)?)
            && !cfg!(fuzzing)
        {
            return Err(damaged("its content does not match its checksum"));
        }
        let field =
            |name: &str| header.get(name).map(String::as_str).ok_or_else(|| damaged(&format!("it has no {name}")));
        let mut namespaces = file.namespaces.clone();
        namespaces.prefixes.retain(|(_, uri)| uri != NAMESPACE);
        let source =
            u128::from_str_radix(field("fingerprint")?, 16).map_err(|_| damaged("its fingerprint is not valid"))?;
        let (source, text) = (Fingerprint(source), field("definition")?);
        let query = Source::whole(text).expression().and_then(|path| Binder::new(&namespaces).plain_query(&path));
        let query = query.map_err(|error| damaged(&error.message))?;
        let keys = read_keys(&header, &namespaces, source).map_err(|error| damaged(&error.message))?;
        let (store, copies) = rebuild(file, &results, id, namespaces, control)?;
        if copies.iter().any(|&copy| store.label(copy) != query.output_label()) {
            return Err(damaged("a result does not match the definition"));
        }
        let selection = Selection::of(&store, &copies, control)?;
        let extent = Extent { count: copies.len(), nested: field("nested")? == "true" };
        let data = ViewData { store: Rc::new(store), selection, extent, source, has_ids: field("ids")? == "true" };
        Ok(Self { name: name.into(), document: field("document")?.into(), text: text.to_owned(), query, data, keys })
    }
}

fn read_keys(header: &Header, namespaces: &Namespaces, source: Fingerprint) -> Result<Vec<(String, Key)>> {
    let mut keys = Vec::new();
    for (attribute, text) in header {
        let Some((kind, name)) =
            attribute.split_once('.').filter(|(kind, name)| kind.ends_with("key") && is_name(name))
        else {
            continue;
        };
        let (written, mut binder) = (Source::whole(text).key()?, Binder::new(namespaces));
        let fields = written.fields.iter().map(|field| binder.steps(field, 0)).collect::<Result<_>>()?;
        let target = binder.plain_query(&written.target)?;
        keys.push((text.clone(), Key { name: name.into(), target, fields, nested: kind == "nested-key", source }));
    }
    Ok(keys)
}

/// Where a result is stored.
enum Stored {
    At(Node),
    /// Inside an earlier result, under this id.
    Inside(u32),
}

/// The store of the results, and each result in it. Where ids show that a result is part of an
/// earlier one, it is not stored again.
fn rebuild(
    file: &Document,
    results: &[Node],
    id: impl Fn(Node) -> Option<u32>,
    namespaces: Namespaces,
    control: &Control,
) -> Result<(Document, Vec<Node>)> {
    let disordered = || damaged("its ids are out of order");
    let mut builder = Builder::default();
    let (mut stored_up_to, mut previous, mut places) = (None, None, Vec::new());
    for &result in results {
        let own = id(result);
        if own.is_some() && own <= std::mem::replace(&mut previous, own) {
            return Err(disordered());
        }
        places.push(match own.filter(|_| own <= stored_up_to) {
            Some(own) => Stored::Inside(own),
            None => {
                let track = |node| id(node).inspect(|&id| stored_up_to = Some(id));
                Stored::At(builder.copy(file, result, track, |uri| uri != NAMESPACE, control)?)
            }
        });
    }
    let store = builder.finish(namespaces);
    let rows: Vec<Node> = store.subtree(Node::DOCUMENT).collect();
    let locate = |place| match place {
        Stored::At(copy) => Some(copy),
        Stored::Inside(id) => {
            let first = rows.partition_point(|&row| store.id(row) < Some(id));
            rows.get(first).copied().filter(|&row| store.id(row) == Some(id))
        }
    };
    let copies = places.into_iter().map(locate).collect::<Option<_>>().ok_or_else(disordered)?;
    Ok((store, copies))
}
