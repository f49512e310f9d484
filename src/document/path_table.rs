//! Counts the nodes and the text on each label path of a document that is read a piece at a time, and keeps a sample
//! value.

use super::{ClassId, LabelPaths, Outline, Piece, ShapeId};
use crate::pattern::Label;
use crate::support::{Control, Stop};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

/// A path comes after its parent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
pub struct PathId(pub u32);

impl PathId {
    pub const DOCUMENT: Self = Self(0);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Branch {
    pub parent: PathId,
    pub label: Label,
}

/// What lies on one label path.
#[derive(Clone, Copy, Debug)]
pub struct PathTotals {
    pub count: u64,
    /// The length of all its nodes' string-values. `None` if it was not counted, as in a store before format 3.
    pub text_bytes: Option<u64>,
}

impl PathTotals {
    pub const NOTHING: Self = Self { count: 0, text_bytes: Some(0) };

    pub fn add(&mut self, more: Self) {
        self.count = self.count.saturating_add(more.count);
        self.text_bytes = self.text_bytes.zip(more.text_bytes).map(|(own, more)| own.saturating_add(more));
    }
}

#[derive(Clone, Debug)]
pub struct PathTable {
    totals: IndexMap<Branch, PathTotals, FxBuildHasher>,
    samples: FxHashMap<PathId, Box<str>>,
}

impl Default for PathTable {
    fn default() -> Self {
        let document = Branch { parent: PathId::DOCUMENT, label: Label::document() };
        Self { totals: [(document, PathTotals::NOTHING)].into_iter().collect(), samples: FxHashMap::default() }
    }
}

impl PathTable {
    pub fn add(&mut self, branch: Branch, totals: PathTotals) -> PathId {
        let entry = self.totals.entry(branch);
        let path = PathId(entry.index() as u32);
        entry.or_insert(PathTotals::NOTHING).add(totals);
        path
    }

    /// A path keeps the first sample that it is offered.
    pub fn offer_sample(&mut self, path: PathId, sample: &str) {
        self.samples.entry(path).or_insert_with(|| sample.into());
    }

    pub fn sample(&self, path: PathId) -> Option<&str> {
        self.samples.get(&path).map(Box::as_ref)
    }

    /// Counts the nodes of a piece, and returns the label path of each of its rows.
    pub fn add_piece(&mut self, piece: &Piece, control: &Control) -> Result<Vec<PathId>, Stop> {
        let (mut of_class, mut of_row) = (Vec::new(), vec![PathId::DOCUMENT; piece.document.elements().size()]);
        piece.document.visit_paths(control, |found| {
            let mut path = PathId::DOCUMENT;
            if found.id != ClassId::DOCUMENT {
                let branch = Branch { parent: of_class[found.parent.index()], label: found.label };
                let new = piece.new_among(found.nodes);
                // A repeated element goes on with more text, but a repeated attribute has been counted.
                let with_text = if found.label.is_attribute() { new } else { found.nodes };
                let spans = with_text.iter().map(|node| piece.document.rows.spans[node.index()]);
                let text_bytes = spans.map(|[start, end]| u64::from(end - start)).sum();
                path = self.add(branch, PathTotals { count: new.len() as u64, text_bytes: Some(text_bytes) });
                if self.sample(path).is_none() {
                    self.samples.extend(piece.document.sample(found.nodes).map(|sample| (path, sample)));
                }
            }
            found.nodes.iter().for_each(|node| of_row[node.index()] = path);
            of_class.push(path);
        })?;
        Ok(of_row)
    }

    /// The number of paths, including that of the document node.
    pub fn size(&self) -> usize {
        self.totals.len()
    }

    pub fn branch(&self, path: PathId) -> Option<Branch> {
        self.totals.get_index(path.index()).map(|(&branch, _)| branch)
    }

    /// Every path but the document node's.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (PathId, Branch)> {
        self.totals.keys().enumerate().skip(1).map(|(index, &branch)| (PathId(index as u32), branch))
    }

    /// Those on which some node lies.
    pub fn occurring(&self) -> impl DoubleEndedIterator<Item = (PathId, Branch)> {
        self.iter().filter(|&(path, _)| self.count(path) > 0)
    }

    /// The same paths under the same numbers. Only those that still occur keep their samples.
    pub fn with_totals(&self, totals_of: impl Fn(PathId) -> PathTotals) -> Self {
        let totals = self.totals.keys().zip((0..).map(PathId)).map(|(&branch, path)| (branch, totals_of(path)));
        let samples = self.samples.iter().filter(|&(&path, _)| totals_of(path).count > 0);
        Self { totals: totals.collect(), samples: samples.map(|(&path, sample)| (path, sample.clone())).collect() }
    }

    pub fn count(&self, path: PathId) -> u64 {
        self.totals(path).count
    }

    pub fn totals(&self, path: PathId) -> PathTotals {
        self.totals[path.index()]
    }

    pub fn find(&self, branch: Branch) -> Option<PathId> {
        self.totals.get_index_of(&branch).map(|index| PathId(index as u32))
    }

    pub fn outline(&self) -> Outline {
        let mut children = vec![Vec::new(); self.size()];
        self.occurring().rev().for_each(|(path, branch)| children[branch.parent.index()].push((path, branch.label)));
        let mut outline = Outline::default();
        let mut pending = vec![(ClassId::DOCUMENT, (PathId::DOCUMENT, Label::document()))];
        while let Some((parent, (path, label))) = pending.pop() {
            let class = outline.push_counted(label, parent, self.count(path), self.sample(path).map(Box::from));
            pending.extend(children[path.index()].iter().map(|&child| (class, child)));
        }
        outline.finish()
    }

    pub fn label_paths(&self) -> LabelPaths {
        let (mut shapes, mut children) = (LabelPaths::default(), vec![Vec::<ShapeId>::new(); self.size()]);
        for (path, branch) in self.occurring().rev() {
            let shape = shapes.add(branch.label, std::mem::take(&mut children[path.index()]));
            children[branch.parent.index()].push(shape);
        }
        shapes.add(Label::document(), std::mem::take(&mut children[0]));
        shapes
    }
}
