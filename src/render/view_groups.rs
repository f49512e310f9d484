//! Unusable views, in groups that fail alike.

use crate::pattern::Printer;
use crate::rewrite::why::{Fate, Mismatch, ViewFate};
use crate::support::{enumerated, excerpt};
use indexmap::IndexMap;
use itertools::Itertools;

pub(super) struct Group<'f> {
    pub views: Vec<&'f ViewFate>,
    pub obstacle: Obstacle,
}

#[derive(PartialEq, Eq, Hash)]
pub(super) enum Obstacle {
    /// The first demand that fails, in words.
    Demand(String),
    /// The same, where it is only that no proof was found.
    Doubt(String),
    /// It can follow "are".
    State(&'static str),
}

impl Obstacle {
    pub fn words(&self) -> String {
        match self {
            Self::Demand(words) => words.clone(),
            Self::Doubt(words) => format!("no proof of {words}"),
            Self::State(words) => (*words).to_owned(),
        }
    }
}

/// The groups with a view that nearly matches come first.
pub(super) fn unusable_groups<'f>(fates: impl IntoIterator<Item = &'f ViewFate>, printer: &Printer) -> Vec<Group<'f>> {
    let mut groups = IndexMap::<Obstacle, Vec<&ViewFate>>::new();
    for view in fates {
        let obstacle = match &view.fate {
            Fate::Unusable { reason: Mismatch::Demands { relaxation, is_certain }, .. } => {
                let words = relaxation.dropped.iter().take(1).map(|first| first.words(printer)).collect();
                if *is_certain { Obstacle::Demand(words) } else { Obstacle::Doubt(words) }
            }
            Fate::Unusable { reason: Mismatch::Elsewhere { .. }, .. } => Obstacle::State("not known to match any step"),
            Fate::Unusable { reason: Mismatch::TimedOut, .. } => Obstacle::State("undecided within the time limit"),
            Fate::LeftOut(reason) => Obstacle::State(reason.words()),
            Fate::Used { .. } | Fate::Spare { .. } => continue,
        };
        groups.entry(obstacle).or_default().push(view);
    }
    let groups = groups.into_iter().map(|(obstacle, views)| Group { views, obstacle });
    groups.sorted_by_cached_key(|group| group.views.iter().map(|view| distance(&view.fate)).min()).collect()
}

/// The thousandths of the view that would have to go for it to match.
fn distance(fate: &Fate) -> usize {
    let Fate::Unusable { reason: Mismatch::Demands { relaxation, .. }, .. } = fate else { return usize::MAX };
    let (whole, left) = (relaxation.original.traits().size, relaxation.relaxed.traits().size);
    1000 * whole.saturating_sub(left) / whole.max(1)
}

pub(super) fn names(views: &[&ViewFate], most: usize) -> String {
    enumerated(views.iter().map(|view| excerpt(&view.name, 30)), most, "and")
}
