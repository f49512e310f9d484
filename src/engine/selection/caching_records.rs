//! The sets of records around a query that the cache may keep, from the widest to the query's own.

use super::path_sizes::{KeptLabelPaths, PathSizes, Paths};
use super::split::{Access, Split};
use crate::document::PathId;
use crate::pattern::{Kind, Label};
use crate::xpath::{Axis, Form, Keep, Origin, Path, Selector, Step, Test, Xpath};
use itertools::Itertools;

/// Elements that a path without conditions selects.
#[derive(Clone)]
pub(super) struct Records {
    pub nodes: Xpath,
    pub paths: Paths,
}

/// What a query reads along one path from the root.
pub(super) struct Need {
    pub split: Split,
    /// Those of the split, without its positions.
    pub records: Records,
    pub reads: KeptLabelPaths,
}

impl Need {
    pub fn all_of(query: &Xpath, columns: &[Xpath], sizes: &PathSizes) -> Vec<Self> {
        let need = |access: &Access| {
            let split = access.split(sizes)?;
            let Form::Path(Path { steps, .. }) = split.records.form() else { return None };
            let bare = steps.iter().map(|step| Step { selector: step.selector.clone(), predicates: Vec::new() });
            let records = Records::at(bare.collect(), sizes);
            Some(Self { reads: sizes.kept(&records.paths, &split.reads()), records, split })
        };
        Access::all_of(query, columns).iter().filter_map(need).collect()
    }
}

impl KeptLabelPaths {
    pub fn covers(&self, needed: &Self) -> bool {
        needed.whole.is_subset(&self.whole)
            && needed.bare.iter().all(|path| self.bare.contains(path) || self.whole.contains(path))
    }
}

impl Records {
    fn at(steps: Vec<Step>, sizes: &PathSizes) -> Self {
        let nodes = Xpath::path(Origin::Root, steps);
        Self { paths: sizes.paths_of(&nodes).into_iter().collect(), nodes }
    }

    /// `None` unless the view has all nodes on the label paths of its results.
    pub fn of_view(nodes: &Xpath, sizes: &PathSizes) -> Option<Self> {
        let Form::Path(Path { origin: Origin::Root, steps }) = nodes.form() else { return None };
        steps.iter().all(|step| step.predicates.is_empty() && step.goes_down()).then(|| Self::at(steps.clone(), sizes))
    }

    pub fn count(&self, sizes: &PathSizes) -> u64 {
        self.paths.iter().fold(0, |sum, &path| sum.saturating_add(sizes.count(path)))
    }

    pub fn bytes(&self, keep: &Keep, sizes: &PathSizes) -> u64 {
        sizes.view_bytes(&self.nodes, keep)
    }

    /// The last name in its path, as `dblp` in `/dblp/*`.
    pub fn name(&self) -> &'static str {
        let Form::Path(Path { steps, .. }) = self.nodes.form() else { return "" };
        let name = |step: &Step| match step.selector {
            Selector::Axis(_, Test::Label(label)) => Some(label.local()),
            _ => None,
        };
        steps.iter().rev().find_map(name).unwrap_or("")
    }

    /// All children of the root. In a collection it is the roots themselves, if what repeats lies deeper in each file.
    pub fn outermost(&self, sizes: &PathSizes) -> Option<Self> {
        let roots = sizes.children(PathId::DOCUMENT).collect_vec();
        let root = child_step(roots.iter().map(|&(_, label)| label));
        let repeats_in_root = |&path: &PathId| top_of(path, sizes).is_some_and(|top| repeats(top, sizes));
        let all_roots = Self::at(vec![root.clone()], sizes);
        if !self.paths.iter().all(repeats_in_root) && all_roots.count(sizes) > 1 {
            return Some(all_roots);
        }
        // The start of a file does not tell which other elements follow.
        let children = roots.iter().flat_map(|&(root, _)| sizes.children(root)).filter(|_| sizes.is_exact());
        let child = child_step(children.map(|(_, label)| label).filter(|label| !label.is_attribute()));
        Some(Self::at(vec![root, child], sizes)).filter(|records| !records.paths.is_empty())
    }

    /// Whether none of them is a header or a section, which occurs once and has elements of its own.
    pub fn are_all_alike(&self, sizes: &PathSizes) -> bool {
        self.paths
            .iter()
            .all(|&path| repeats(path, sizes) || sizes.children(path).all(|(_, label)| label.is_attribute()))
    }

    /// For a partial view of the outermost records: without a header such as `siteinfo`, if the others have one name.
    /// `None` if they are only the sections in which the records lie.
    pub fn without_header(&self, sizes: &PathSizes) -> Option<Self> {
        let Form::Path(Path { steps, .. }) = self.nodes.form() else { return None };
        let [root, _] = &steps[..] else { return Some(self.clone()) };
        let repeated = self.paths.iter().filter(|&&path| repeats(path, sizes));
        let labels = repeated.filter_map(|&path| Some(sizes.table().branch(path)?.label)).collect_vec();
        (!labels.is_empty()).then(|| Self::at(vec![root.clone(), child_step(labels.into_iter())], sizes))
    }
}

/// With their name if they all have the same, and otherwise `*`.
fn child_step(labels: impl Iterator<Item = Label>) -> Step {
    Step::along(Axis::Child, labels.dedup().exactly_one().map_or(Test::Kind(Kind::Element), Test::Label))
}

fn repeats(path: PathId, sizes: &PathSizes) -> bool {
    sizes.parent(path).is_some_and(|parent| sizes.count(path) > sizes.count(parent))
}

/// The child of the root at or below which the path lies.
fn top_of(path: PathId, sizes: &PathSizes) -> Option<PathId> {
    [path].into_iter().chain(sizes.ancestors(path)).collect_vec().into_iter().nth_back(2)
}
