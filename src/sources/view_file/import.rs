//! Reads a view file.

use super::format::{Checksum, Header, NAMESPACE, VERSION, Version, parse_position};
use super::outline;
use crate::document::{
    self, Address, Detail, Document, Extract, Fingerprint, MarkupDigest, Node, Original, Position, Tree,
};
use crate::pattern::{Kind, Label, Namespaces};
use crate::rewrite::Key;
use crate::sources::{KeptOutline, ResultSet, Results, ViewData};
use crate::support::{Control, Error, Result, limits::Shape};
use crate::syntax::{Reference, Source, compile_alone, compile_fields, compile_pattern, is_name};
use crate::xml::Request;
use crate::xpath::{Extent, Keep, Xpath};
use std::sync::Arc;

pub struct Import {
    pub name: Arc<str>,
    pub document: Arc<str>,
    /// The definition, and what it means in the version that the results come from.
    pub text: String,
    pub query: Xpath,
    pub data: ViewData,
    /// Each key with the text of its definition.
    pub keys: Vec<(String, Key)>,
}

fn damaged(cause: &str) -> Error {
    Error::new(format!("the view file is damaged: {cause}")).hint("export the view again")
}

impl Import {
    pub fn read(request: &Request, control: &Control) -> Result<Self> {
        let file = document::load(&Request { shape: Shape::VIEW_FILE, ..request.clone() }, control)?.document;
        Self::extract(&file, control).map_err(|error| error.within(request.name))
    }

    fn extract(file: &Document, control: &Control) -> Result<Self> {
        let root = file.child_elements(Node::DOCUMENT).next().ok_or_else(|| damaged("it is empty"))?;
        let own = file.attributes(root).filter(|&node| file.label(node).namespace() == NAMESPACE);
        let mut header: Header =
            own.map(|node| (file.label(node).local().to_owned(), file.text(node).to_owned())).collect();
        let version = read_version(&header)?;
        let own_attribute = |element: Node, local: &str| {
            let is_it = |&node: &Node| file.label(node).local() == local && file.label(node).namespace() == NAMESPACE;
            file.attributes(element).find(is_it).map(|node| file.text(node))
        };
        let id = |element: Node| own_attribute(element, "id")?.parse().ok();
        let holder = Label::new(Kind::Element, NAMESPACE, "holder");
        let holds_leaf = |row: Node| file.label(row) == holder && held_attribute(file, row).is_none();
        let tree =
            file.tree(if file.child_elements(root).any(holds_leaf) { Detail::All } else { Detail::Elements }, control)?;
        let result = |row: Node| {
            let (node, label) = content(tree, row).ok_or_else(|| damaged("a holder is empty"))?;
            let at = own_attribute(row, "at").and_then(parse_position);
            let address =
                id(row).map(|id| Address { id, position: at.unwrap_or(Position { element: id, offset: 0 }), label });
            Ok(Original { tree, node, kind: label.kind(), address, id: &id })
        };
        let results = file.child_elements(root).map(result).collect::<Result<Vec<_>>>()?;
        let (name, claimed) = (file.label(root).local(), header.remove("checksum"));
        let mut checksum = Checksum::new(version, [&file.namespaces.default, name], &header);
        results.iter().try_for_each(|&result| checksum.result(result, control))?;
        // A fuzzer cannot forge a checksum, and should reach the code behind it.
        if claimed != Some(checksum.finish()) && !cfg!(fuzzing) {
            return Err(damaged("its content does not match its checksum"));
        }
        let field =
            |name: &str| header.get(name).map(String::as_str).ok_or_else(|| damaged(&format!("it has no {name}")));
        let mut namespaces = file.namespaces.clone();
        namespaces.prefixes.retain(|(_, uri)| uri != NAMESPACE);
        let source =
            u128::from_str_radix(field("fingerprint")?, 16).map_err(|_| damaged("its fingerprint is not valid"))?;
        let (source, text) = (Fingerprint(source), field("definition")?);
        let query = read_definition(text, &namespaces).map_err(|error| damaged(&error.message))?;
        let keys = read_keys(&header, &namespaces, source).map_err(|error| damaged(&error.message))?;
        let markup = header.get("markup").map(|digits| u64::from_str_radix(digits, 16).map(MarkupDigest));
        let outline = match header.get("outline").map(|text| outline::read(text)) {
            Some(paths) => KeptOutline::Apart(paths.ok_or_else(|| damaged("its outline is not valid"))?.into()),
            None => KeptOutline::Lost,
        };
        let has_ids = field("ids")? == "true";
        check_results(&results, has_ids, &query)?;
        let copied = Results::InMemory(copy_results(&results, namespaces, control)?);
        let extent = Extent { count: results.len(), nested: field("nested")? == "true" };
        let markup = markup.transpose().map_err(|_| damaged("its digest of the markup is not valid"))?;
        let data = ViewData { results: copied, keep: Keep::Whole, extent, source, markup, outline, has_ids };
        Ok(Self { name: name.into(), document: field("document")?.into(), text: text.to_owned(), query, data, keys })
    }
}

fn read_keys(header: &Header, namespaces: &Namespaces, source: Fingerprint) -> Result<Vec<(String, Key)>> {
    let mut keys = Vec::new();
    for (attribute, text) in header {
        let is_key = |(kind, name): &(&str, &str)| kind.ends_with("key") && is_name(name);
        let Some((kind, name)) = attribute.split_once('.').filter(is_key) else { continue };
        let written = Source::whole(text).key()?;
        let target = compile_pattern(&written.target, namespaces)?;
        let fields = compile_fields(&written.fields, namespaces)?;
        keys.push((text.clone(), Key { name: name.into(), target, fields, nested: kind == "nested-key", source }));
    }
    Ok(keys)
}

fn read_version(header: &Header) -> Result<Version> {
    match header.get("version").map(|version| version.parse::<u32>()) {
        None => Err(Error::new("this is not a view file: its root has no xplait:version")
            .hint("read an ordinary document with `load`")),
        Some(Ok(1)) => Ok(Version::First),
        Some(Ok(2)) => Ok(Version::Second),
        Some(Ok(newer)) if newer > VERSION as u32 => Err(Error::new(format!(
            "the view file has format version {newer}, which is newer than this xplait's version {}",
            VERSION as u32
        ))
        .hint("use a newer xplait")),
        Some(_) => Err(damaged("its format version is not valid")),
    }
}

fn read_definition(text: &str, namespaces: &Namespaces) -> Result<Xpath> {
    let expression = Source::whole(text).xpath()?;
    if !expression.selects_nodes() || expression.mentions().iter().any(|mention| mention.reference != Reference::Root) {
        return Err(Error::new("its definition must select nodes, and use no names"));
    }
    compile_alone(&expression, namespaces)
}

fn held_attribute(file: &Document, holder: Node) -> Option<Node> {
    file.attributes(holder).find(|&attribute| file.label(attribute).namespace() != NAMESPACE)
}

/// The node that a child of the root holds or is, and the label that it stands for.
fn content(tree: Tree, row: Node) -> Option<(Node, Label)> {
    let (file, element) = (tree.document(), tree.of_row(row));
    let node = match (file.label(row).namespace(), file.label(row).local()) {
        (NAMESPACE, "document") => return Some((element, Label::document())),
        (NAMESPACE, _) => held_attribute(file, row)
            .map_or(element.after(1 + file.attributes(row).count() as u32), |held| tree.of_row(held)),
        _ => element,
    };
    (node < tree.end(element)).then(|| (node, tree.label(node)))
}

fn check_results(results: &[Original], has_ids: bool, query: &Xpath) -> Result<()> {
    let (test, position) = (query.result_test(), |result: &Original| result.address.map(|address| address.position));
    let label = |result: &Original| {
        if result.kind == Kind::Document { Label::document() } else { result.tree.label(result.node) }
    };
    if !results.iter().all(|result| test.accepts(label(result))) {
        return Err(damaged("a result does not match the definition"));
    } else if results.iter().any(|result| result.address.is_some() != has_ids)
        || (has_ids && !results.iter().map(position).is_sorted_by(|one, next| one < next))
    {
        return Err(damaged("its ids are out of order"));
    }
    Ok(())
}

fn copy_results(results: &[Original], namespaces: Namespaces, control: &Control) -> Result<ResultSet> {
    let mut extract = Extract::without(NAMESPACE);
    results.iter().try_for_each(|&result| extract.add(result, control))?;
    let extracted = extract.finish(namespaces, control)?;
    Ok(ResultSet { set: extracted.set(0..results.len(), control)?, document: extracted.document.into() })
}
