//! Evaluates tree patterns on the index of label paths, by moving sets of nodes between parent and child classes.

use crate::document::{ClassId, ClassSet, Document, Node, Ranks, Summary, digest};
use crate::pattern::{Axis, Label, Predicate, Step};
use crate::support::{Bits, Control, Stop};
use rustc_hash::FxHashMap;

pub struct IndexWalker<'d> {
    document: &'d Document,
    summary: &'d Summary,
    control: &'d Control,
    /// Memoizes where a `//` predicate holds in a class, which keeps the evaluation linear. `None` marks a class that
    /// was tested for a few nodes only, and is tested whole the next time.
    below: FxHashMap<(Predicate, ClassId), Option<Ranks>>,
}

/// If fewer than one node in this many is a candidate, a predicate is tested for the candidates alone.
const FEW: usize = 64;

impl<'d> IndexWalker<'d> {
    pub fn new(document: &'d Document, summary: &'d Summary, control: &'d Control) -> Self {
        Self { document, summary, control, below: FxHashMap::default() }
    }

    /// Keeps the nodes of `start` that meet `filters`, and follows `steps` from them.
    pub fn navigate(&mut self, start: ClassSet, filters: &[Predicate], steps: &[Step]) -> Result<ClassSet, Stop> {
        let mut selection = self.filter(start, filters)?;
        for (number, step) in (1..).zip(steps) {
            self.control.tick()?;
            self.control.progress(|| format!("evaluating step {number} of {}", steps.len()));
            selection = self.filter(self.advance(&selection, step.axis, step.label), &step.predicates)?;
        }
        Ok(selection)
    }

    fn filter(&mut self, selection: ClassSet, predicates: &[Predicate]) -> Result<ClassSet, Stop> {
        if predicates.is_empty() {
            return Ok(selection);
        }
        let mut kept = ClassSet::default();
        for (class, ranks) in selection.0 {
            kept.push(class, self.satisfying_all(class, ranks, predicates)?);
        }
        Ok(kept)
    }

    fn advance(&self, from: &ClassSet, axis: Axis, label: Label) -> ClassSet {
        if axis == Axis::Descendant {
            return self.descend(from, label);
        }
        let mut reached = ClassSet::default();
        for (class, ranks) in &from.0 {
            if let Some(child) = self.summary.child(*class, label) {
                reached.push(child, self.summary.down(ranks, child));
            }
        }
        reached.0.sort_by_key(|part| part.0);
        reached
    }

    /// The step `//label`. One preorder pass over the classes carries down the nodes that lie in or below `from`.
    fn descend(&self, from: &ClassSet, label: Label) -> ClassSet {
        let summary = self.summary;
        let (mut reached, mut starts) = (ClassSet::default(), from.0.iter().peekable());
        let labelled = summary.with_label(label);
        while let Some((top, ranks)) = starts.next() {
            let mut targets = summary.below(*top, labelled);
            let (mut inside, mut class) = (vec![(*top, ranks.clone())], top.next());
            while let Some(&target) = targets.first() {
                while inside.last().is_some_and(|(above, _)| summary[*above].end <= class) {
                    inside.pop();
                }
                let Some((above, parents)) = inside.last() else { break };
                if matches!(parents, Ranks::All) {
                    class = summary[*above].end;
                    let (whole, rest) = targets.split_at(targets.partition_point(|&target| target < class));
                    reached.0.extend(whole.iter().map(|&target| (target, Ranks::All)));
                    targets = rest;
                } else if summary[class].end <= target {
                    class = summary[class].end;
                } else {
                    let mut under = summary.down(parents, class);
                    if class == target {
                        reached.push(class, under.clone());
                        targets = &targets[1..];
                    }
                    while starts.next_if(|start| start.0 < class).is_some() {}
                    if let Some((_, own)) = starts.next_if(|start| start.0 == class) {
                        under = under.or(own.clone(), summary[class].nodes.len());
                    }
                    inside.push((class, under));
                    class = class.next();
                }
            }
            while starts.next_if(|start| start.0 < summary[*top].end).is_some() {}
        }
        reached
    }

    /// Those of `ranks` that meet all the predicates.
    fn satisfying_all(&mut self, class: ClassId, mut ranks: Ranks, predicates: &[Predicate]) -> Result<Ranks, Stop> {
        // The cheap `/` predicates go first, to leave fewer candidates for the others.
        for descends in [false, true] {
            for &predicate in predicates.iter().filter(|predicate| predicate.has_descendant_edge() == descends) {
                if matches!(ranks, Ranks::None) {
                    return Ok(ranks);
                }
                ranks = self.satisfying(predicate, class, &ranks)?.and(&ranks, self.summary[class].nodes.len());
            }
        }
        Ok(ranks)
    }

    /// Nodes of `class` at which the predicate holds: all such nodes in `wanted`, and perhaps others.
    fn satisfying(&mut self, predicate: Predicate, class: ClassId, wanted: &Ranks) -> Result<Ranks, Stop> {
        let summary = self.summary;
        let size = summary[class].nodes.len();
        let wanted = if wanted.count(size) * FEW < size { wanted } else { &Ranks::All };
        if predicate.axis() == Axis::Descendant {
            let targets = summary.below(class, summary.with_label(predicate.label()));
            return self.satisfying_below(predicate, class, wanted, targets);
        }
        let Some(child) = summary.child(class, predicate.label()) else { return Ok(Ranks::None) };
        let candidates = if is_bare(predicate) { Ranks::All } else { summary.down(wanted, child) };
        Ok(summary.up(self.matching(predicate, child, candidates)?, child))
    }

    /// As `satisfying`, for a `//` predicate whose label occurs in the classes `targets` below `class`.
    fn satisfying_below(
        &mut self,
        predicate: Predicate,
        class: ClassId,
        mut wanted: &Ranks,
        mut targets: &[ClassId],
    ) -> Result<Ranks, Stop> {
        let summary = self.summary;
        let size = summary[class].nodes.len();
        if targets.is_empty() || matches!(wanted, Ranks::None) {
            return Ok(Ranks::None);
        } else if size == 1 && is_bare(predicate) {
            return Ok(Ranks::All);
        }
        self.control.tick()?;
        match self.below.get(&(predicate, class)) {
            Some(Some(known)) => return Ok(known.clone()),
            Some(None) => wanted = &Ranks::All,
            None => {}
        }
        let mut satisfying = Ranks::None;
        for child in summary.children(class) {
            let (here, rest) = targets.split_at(targets.partition_point(|&target| target < summary[child].end));
            targets = rest;
            let Some(&first) = here.first() else { continue };
            let candidates = summary.down(wanted, child);
            let mut found =
                if first == child { self.matching(predicate, child, candidates.clone())? } else { Ranks::None };
            if !found.includes(&candidates) {
                let deeper =
                    self.satisfying_below(predicate, child, &candidates, &here[usize::from(first == child)..])?;
                found = found.or(deeper, summary[child].nodes.len());
            }
            satisfying = satisfying.or(summary.up(found, child), size);
            if targets.is_empty() || satisfying.includes(wanted) {
                break;
            }
        }
        self.below.insert((predicate, class), matches!(wanted, Ranks::All).then(|| satisfying.clone()));
        Ok(satisfying)
    }

    /// The `candidates` that match the predicate's own node: they have its value, if any, and satisfy its children.
    fn matching(&mut self, predicate: Predicate, class: ClassId, candidates: Ranks) -> Result<Ranks, Stop> {
        let Some(value) = predicate.value() else {
            return self.satisfying_all(class, candidates, predicate.children());
        };
        let (nodes, digests) = (&self.summary[class].nodes, &self.summary[class].digests);
        let wanted = digest(value.as_bytes());
        let mut members = match candidates {
            Ranks::None => return Ok(Ranks::None),
            Ranks::All => Bits::matching(digests, |digest| digest == wanted),
            Ranks::Some(members, _) => members,
        };
        let has_value = |node: Node| self.document.labelled_text(predicate.label(), node) == value;
        members.retain(|rank| digests[rank] == wanted && (value.is_empty() || has_value(nodes[rank])));
        self.satisfying_all(class, Ranks::of(members, nodes.len()), predicate.children())
    }
}

fn is_bare(predicate: Predicate) -> bool {
    predicate.size() == 1 && predicate.value().is_none()
}
