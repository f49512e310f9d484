//! The smaller expressions that must match something if an expression does. If one of them cannot, it is to blame.

use super::{Axis, Form, Origin, Path, Selector, SetOperation, Step, Xpath};

impl Xpath {
    pub fn is_intersection(&self) -> bool {
        matches!(self.form(), Form::Set(_, rest) if rest.iter().all(|(operation, _)| *operation == SetOperation::Intersect))
    }

    /// In a chain of `intersect` and `except`, the operands that follow this operation. The first one is intersected.
    pub fn operands_after(&self, wanted: SetOperation) -> Vec<&Self> {
        let Form::Set(first, rest) = self.form() else { return Vec::new() };
        let others = rest.iter().filter(|(operation, _)| *operation == wanted).map(|(_, operand)| operand);
        (wanted == SetOperation::Intersect).then_some(first).into_iter().chain(others).collect()
    }

    /// Each is one edit away. On a document where the expression selects something, so do they all.
    pub fn necessary_parts(&self) -> Vec<Self> {
        let mut parts = Vec::new();
        if let Form::Path(Path { origin, steps }) = self.form() {
            match (steps.split_last(), origin) {
                (None | Some((_, [])), Origin::Filtered(nodes, filters)) if steps.is_empty() || filters.is_empty() => {
                    parts.push(nodes.clone())
                }
                (Some((_, [])), Origin::Root) | (None, _) => {}
                (Some((_, before)), _) => parts.push(Self::path(origin.clone(), before.to_vec())),
            }
        }
        parts.extend(self.meeting_higher_up());
        parts.extend(self.supersets());
        parts.extend(self.with_a_predicate_as_steps());
        parts
    }

    /// Paths that meet also meet at the parent, and at each depth that `/` steps from the root fix in all of them.
    fn meeting_higher_up(&self) -> Option<Self> {
        let operands = self.is_intersection().then(|| self.operands())?;
        let paths = operands.into_iter().map(|operand| match operand.form() {
            Form::Path(Path { origin: Origin::Root, steps }) if steps.iter().all(Step::goes_down) => Some(&steps[..]),
            _ => None,
        });
        let paths: Vec<&[Step]> = paths.collect::<Option<_>>()?;
        let is_one_down = |step: &&Step| matches!(step.axis(), Some(Axis::Child | Axis::Attribute));
        let has_parent = |steps: &&[Step]| steps.len() > 1 && steps.last().is_some_and(|last| is_one_down(&last));
        let depth = paths.iter().map(|steps| steps.iter().take_while(is_one_down).count()).min()?;
        let starts: Vec<&[Step]> = if paths.iter().all(has_parent) {
            paths.iter().map(|steps| &steps[..steps.len() - 1]).collect()
        } else if depth > 0 && paths.iter().any(|steps| steps.len() > depth) {
            paths.iter().map(|steps| &steps[..depth]).collect()
        } else {
            return None;
        };
        let mut starts = starts.into_iter().map(|steps| Self::path(Origin::Root, steps.to_vec()));
        Some(starts.next()?.combine(SetOperation::Intersect, starts))
    }

    /// `//a/b` for `//a[b]`.
    fn with_a_predicate_as_steps(&self) -> Option<Self> {
        let Form::Path(Path { origin, steps }) = self.form() else { return None };
        let (Step { selector, predicates }, before) = steps.split_last()?;
        let [predicate] = &predicates[..] else { return None };
        let bare = Step { selector: selector.clone(), predicates: Vec::new() };
        Some(Self::path(origin.clone(), [before, &[bare], predicate.relative_steps()?].concat()))
    }

    /// Expressions that select all that this one does.
    fn supersets(&self) -> Vec<Self> {
        match self.form() {
            Form::Path(path) => path.supersets().into_iter().map(|path| Form::Path(path).into()).collect(),
            Form::Set(..) if !self.is_union() => {
                let [kept, excepted] = [SetOperation::Intersect, SetOperation::Except]
                    .map(|operation| self.operands_after(operation).into_iter().cloned().collect::<Vec<_>>());
                let chain = |kept: &[Self], excepted: &[Self]| {
                    let (first, others) = kept.split_first()?;
                    let all = first.clone().combine(SetOperation::Intersect, others.to_vec());
                    Some(all.combine(SetOperation::Except, excepted.to_vec()))
                };
                let fewer_excepted = without_one(&excepted).filter_map(|excepted| chain(&kept, &excepted));
                let wider = without_one(&kept).chain(with_one_wider(&kept)).filter_map(|kept| chain(&kept, &excepted));
                fewer_excepted.chain(wider).collect()
            }
            _ => Vec::new(),
        }
    }
}

impl Path {
    fn supersets(&self) -> Vec<Self> {
        let mut wider: Vec<Self> = self.without_its_start().into_iter().collect();
        if let Origin::Filtered(nodes, filters) = &self.origin
            && !filters.iter().any(Xpath::is_positional)
        {
            let from = |nodes: Xpath, filters| {
                let start = nodes.filtered(filters);
                Self { steps: [&start.steps[..], &self.steps].concat(), ..start }
            };
            wider.extend(weaker(filters).into_iter().map(|filters| from(nodes.clone(), filters)));
            wider.extend(nodes.supersets().into_iter().map(|nodes| from(nodes, filters.clone())));
        }
        for (index, step) in self.steps.iter().enumerate() {
            for predicates in weaker(&step.predicates) {
                let mut path = self.clone();
                path.steps[index].predicates = predicates;
                wider.push(path);
            }
        }
        wider
    }

    /// `//b/c` for `/a/b/c`.
    fn without_its_start(&self) -> Option<Self> {
        let mut steps = match &self.origin {
            Origin::Root => self.steps.get(1..)?.to_vec(),
            Origin::Filtered(nodes, _) if nodes.is_constant() => self.steps.clone(),
            _ => return None,
        };
        let Selector::Axis(axis, _) = &mut steps.first_mut()?.selector else { return None };
        *axis = match axis.written() {
            Axis::Child => Axis::DeepChild,
            Axis::Attribute => Axis::DeepAttribute,
            _ => return None,
        };
        Some(Self { origin: Origin::Root, steps })
    }
}

/// Lists of predicates that ask for less. A position depends on the predicates before it, so those stay.
fn weaker(predicates: &[Xpath]) -> Vec<Vec<Xpath>> {
    let counted = predicates.iter().rposition(Xpath::is_positional).map_or(0, |last| last + 1);
    let (fixed, free) = predicates.split_at(counted);
    let free: Vec<Xpath> = free.iter().flat_map(Xpath::conjuncts).collect();
    let without_last_position = fixed.split_last().map(|(_, before)| [before, &free].concat());
    let others = without_one(&free).chain(with_one_wider(&free)).map(|free| [fixed, &free].concat());
    without_last_position.into_iter().chain(others).collect()
}

fn without_one(parts: &[Xpath]) -> impl Iterator<Item = Vec<Xpath>> {
    (0..parts.len()).map(|index| [&parts[..index], &parts[index + 1..]].concat())
}

fn with_one_wider(parts: &[Xpath]) -> impl Iterator<Item = Vec<Xpath>> {
    (0..parts.len()).flat_map(move |index| {
        parts[index].supersets().into_iter().map(move |wider| [&parts[..index], &[wider], &parts[index + 1..]].concat())
    })
}
