//! How many nodes and bytes lie on each label path of a document, and so how large a view of it would be.

use crate::catalog::Catalog;
use crate::document::{Branch, NODE_BYTES, PathId, PathTable, PathTotals, Piece};
use crate::pattern::{Kind, Label};
use crate::sources::{Reading, StartStats};
use crate::support::{Control, Result};
use crate::xpath::{Axis, Form, Keep, Origin, Path, Selector, SetOperation, Step, Test, Xpath};
use std::collections::BTreeSet;

pub(super) type Paths = BTreeSet<PathId>;

/// The label paths of the nodes that a view holds.
pub(super) struct KeptLabelPaths {
    /// With their text. The paths below one of them are among them.
    pub whole: Paths,
    /// Without their text.
    pub bare: Paths,
}

/// Bytes are counted as the size of a view is: text, and `NODE_BYTES` for each element and attribute.
pub struct PathSizes {
    table: PathTable,
    is_exact: bool,
    children: Vec<Vec<PathId>>,
    subtree_bytes: Vec<u64>,
}

impl PathSizes {
    /// Exact for a loaded document, and once a pass has seen an attached one. Otherwise scaled up from the start of the
    /// file, or of the first files. `None` if that cannot be read, or only once.
    pub fn of(catalog: &Catalog, document: &str, control: &Control) -> Result<Option<Self>> {
        if let Some(loaded) = catalog.loaded(Some(document)) {
            let mut table = PathTable::default();
            table.add_piece(&Piece::whole(loaded.clone()), control)?;
            return Ok(Some(Self::exact(table)));
        }
        let known = catalog.document(Some(document)).and_then(|known| known.stats()).map(|stats| &stats.paths);
        let has_sizes = |table: &&PathTable| table.iter().all(|(path, _)| table.totals(path).text_bytes.is_some());
        if let Some(table) = known.filter(has_sizes) {
            return Ok(Some(Self::exact(table.clone())));
        }
        let Some(reading) = catalog.reading(Some(document), control) else { return Ok(None) };
        let Some(head) = StartStats::of(&reading)? else { return Ok(None) };
        let table = match known {
            Some(counted) => with_text_of(counted, &head.stats.paths),
            None if head.is_whole => head.stats.paths,
            None => scaled_up(&head.stats.paths, head.xml_bytes, &reading)?,
        };
        Ok(Some(Self { is_exact: false, ..Self::exact(table) }))
    }

    /// For a table that has seen the whole document.
    pub fn exact(table: PathTable) -> Self {
        let (mut children, mut markup_bytes) = (vec![Vec::new(); table.size()], vec![0u64; table.size()]);
        let text_bytes = |path| table.totals(path).text_bytes.unwrap_or(0);
        for (path, Branch { parent, label }) in table.occurring().rev() {
            children[parent.index()].push(path);
            let own = table.count(path).saturating_mul(NODE_BYTES as u64);
            markup_bytes[path.index()] = markup_bytes[path.index()].saturating_add(own);
            // The text of an element is part of its parent's, but the value of an attribute is not.
            let value_bytes = if label.is_attribute() || parent == PathId::DOCUMENT { text_bytes(path) } else { 0 };
            let below = markup_bytes[path.index()].saturating_add(value_bytes);
            markup_bytes[parent.index()] = markup_bytes[parent.index()].saturating_add(below);
        }
        children.iter_mut().for_each(|paths| paths.reverse());
        let subtree_bytes = (0..).zip(markup_bytes).map(|(path, bytes)| bytes.saturating_add(text_bytes(PathId(path))));
        Self { subtree_bytes: subtree_bytes.collect(), children, is_exact: true, table }
    }

    pub fn is_exact(&self) -> bool {
        self.is_exact
    }

    pub fn table(&self) -> &PathTable {
        &self.table
    }

    pub fn total(&self) -> u64 {
        self.subtree_bytes(PathId::DOCUMENT)
    }

    pub fn count(&self, path: PathId) -> u64 {
        self.table.count(path)
    }

    /// The nodes on this path, with all below them.
    pub fn subtree_bytes(&self, path: PathId) -> u64 {
        self.subtree_bytes[path.index()]
    }

    /// Attributes are among them.
    pub fn children(&self, path: PathId) -> impl Iterator<Item = (PathId, Label)> {
        self.children[path.index()].iter().filter_map(|&child| Some((child, self.table.branch(child)?.label)))
    }

    /// The label paths on which `nodes` may select something, whatever its conditions say. Text nodes and comments
    /// count as their parents.
    pub fn paths_of(&self, nodes: &Xpath) -> Vec<PathId> {
        self.reached(nodes, &Paths::from([PathId::DOCUMENT])).into_iter().collect()
    }

    /// The size of a view, as if all its conditions held.
    pub fn view_bytes(&self, nodes: &Xpath, keep: &Keep) -> u64 {
        let results = self.reached(nodes, &Paths::from([PathId::DOCUMENT]));
        let KeptLabelPaths { whole, bare } = self.kept(&results, keep);
        let bare_bytes = bare.iter().map(|&path| self.count(path).saturating_mul(NODE_BYTES as u64));
        let outermost = whole.iter().filter(|&&path| !self.parent(path).is_some_and(|parent| whole.contains(&parent)));
        bare_bytes.chain(outermost.map(|&path| self.subtree_bytes(path))).fold(0, u64::saturating_add)
    }

    /// What a view holds whose results lie on these paths.
    pub(super) fn kept(&self, results: &Paths, keep: &Keep) -> KeptLabelPaths {
        let Some(paths) = keep.paths() else {
            return KeptLabelPaths { whole: self.with_descendants(results), bare: Paths::new() };
        };
        let (mut whole, mut bare) = (Paths::new(), results.clone());
        for path in paths {
            let mut reached = results.clone();
            for step in path.steps() {
                reached = self.after(&Step::along(step.axis, step.test.clone()), &reached);
                bare.extend(&reached);
                if step.is_deep() {
                    let between = reached.iter().flat_map(|&path| self.ancestors(path));
                    bare.extend(between.filter(|&above| self.is_below(above, results)));
                }
            }
            whole.extend(reached);
        }
        let whole = self.with_descendants(&whole);
        KeptLabelPaths { bare: &bare - &whole, whole }
    }

    pub(super) fn parent(&self, path: PathId) -> Option<PathId> {
        self.table.branch(path).filter(|_| path != PathId::DOCUMENT).map(|branch| branch.parent)
    }

    pub(super) fn ancestors(&self, path: PathId) -> impl Iterator<Item = PathId> {
        std::iter::successors(self.parent(path), |&above| self.parent(above))
    }

    fn is_below(&self, path: PathId, others: &Paths) -> bool {
        self.ancestors(path).any(|above| others.contains(&above))
    }

    fn reached(&self, nodes: &Xpath, context: &Paths) -> Paths {
        match nodes.form() {
            Form::Path(Path { origin, steps }) => {
                let start = match origin {
                    Origin::Root => Paths::from([PathId::DOCUMENT]),
                    Origin::Context => context.clone(),
                    Origin::Filtered(nodes, _) => self.reached(nodes, context),
                };
                steps.iter().fold(start, |from, step| self.after(step, &from))
            }
            Form::Set(first, rest) => {
                rest.iter().fold(self.reached(first, context), |own, (operation, other)| match operation {
                    SetOperation::Union => &own | &self.reached(other, context),
                    SetOperation::Intersect => &own & &self.reached(other, context),
                    SetOperation::Except => own,
                })
            }
            Form::View(view) => self.reached(&view.definition, context),
            _ => self.table.occurring().map(|(path, _)| path).collect(),
        }
    }

    fn after(&self, step: &Step, from: &Paths) -> Paths {
        let (axis, test) = match &step.selector {
            Selector::Group(group) => return self.reached(group, from),
            Selector::Axis(axis, test) => (*axis, test),
        };
        let parents = || from.iter().filter_map(|&path| self.parent(path)).collect::<Paths>();
        let ancestors = || from.iter().flat_map(|&path| self.ancestors(path)).collect::<Paths>();
        let mut found = match axis {
            Axis::Itself => from.clone(),
            Axis::Parent => parents(),
            Axis::Ancestor => ancestors(),
            Axis::AncestorOrSelf => from | &ancestors(),
            _ => {
                let holders = match axis {
                    Axis::Child | Axis::Attribute => from.clone(),
                    Axis::FollowingSibling | Axis::PrecedingSibling => parents(),
                    Axis::Following | Axis::Preceding => self.with_descendants(&Paths::from([PathId::DOCUMENT])),
                    _ => self.with_descendants(from),
                };
                if test.kind().is_some_and(Kind::is_leaf) {
                    return holders;
                }
                let children = holders.iter().flat_map(|&path| self.children(path));
                let on_axis = children.filter(|(_, label)| label.kind() == axis.principal_kind()).map(|(path, _)| path);
                // `node()` takes the text in the holders too.
                let is_self_included = axis == Axis::DescendantOrSelf || (*test == Test::Node && axis.reaches_leaves());
                on_axis.chain(from.iter().copied().filter(|_| is_self_included)).collect()
            }
        };
        found.retain(|&path| self.table.branch(path).is_some_and(|branch| test.accepts(branch.label)));
        found
    }

    fn with_descendants(&self, paths: &Paths) -> Paths {
        let (mut all, mut pending) = (paths.clone(), Vec::from_iter(paths.iter().copied()));
        while let Some(path) = pending.pop() {
            pending.extend(self.children[path.index()].iter().filter(|&&child| all.insert(child)));
        }
        all
    }
}

/// The totals of the whole document, if it goes on as its first `xml_bytes` do.
fn scaled_up(head: &PathTable, xml_bytes: usize, reading: &Reading) -> Result<PathTable> {
    let collection = reading.file.collection.as_ref();
    let factor = (reading.xml_bytes()? as f64 / xml_bytes.max(1) as f64).max(1.0);
    let scaled = |number: u64| (number as f64 * factor).round() as u64;
    let is_root = |path| head.branch(path).is_some_and(|branch| branch.parent == PathId::DOCUMENT);
    let roots: u64 = head.iter().filter(|&(path, _)| is_root(path)).map(|(path, _)| head.count(path)).sum();
    let files = collection.map_or(1, |collection| collection.file_count() as u64);
    Ok(head.with_totals(|path| {
        let PathTotals { count, text_bytes } = head.totals(path);
        // What each file has had once, such as its root, does not grow with the file.
        let count = if count <= roots { (count * files).div_ceil(roots.max(1)) } else { scaled(count) };
        PathTotals { count, text_bytes: text_bytes.map(scaled) }
    }))
}

/// For statistics from before format 3: their counts, with the mean length of each path's text in the head.
fn with_text_of(counted: &PathTable, head: &PathTable) -> PathTable {
    let mut in_head = vec![Some(PathId::DOCUMENT)];
    for (_, Branch { parent, label }) in counted.iter() {
        in_head.push(in_head[parent.index()].and_then(|parent| head.find(Branch { parent, label })));
    }
    counted.with_totals(|path| {
        let mean_bytes = match in_head[path.index()].map(|path| head.totals(path)) {
            Some(PathTotals { count, text_bytes: Some(bytes) }) if count > 0 => bytes as f64 / count as f64,
            _ => counted.sample(path).map_or(0, str::len) as f64,
        };
        let count = counted.count(path);
        PathTotals { count, text_bytes: Some((count as f64 * mean_bytes) as u64) }
    })
}
