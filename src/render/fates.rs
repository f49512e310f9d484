//! The fate of a view, in words.

use super::Tone;
use super::demands::node_name;
use crate::pattern::Printer;
use crate::rewrite::why::{Demand, Fate, LeftOut, Mismatch, Place, Replaced, Spare};
use crate::rewrite::{Cost, MatchKind, path_words};
use crate::support::{counted, enumerated, excerpt, grouped};
use crate::xpath::{Selector, Xpath};
use itertools::Itertools;

/// A step of the query, as in `image#5`.
pub(super) fn step_name(step: Option<&Selector>, position: usize, printer: &Printer) -> String {
    step.map_or("the start".to_owned(), |step| format!("{}#{position}", excerpt(&node_name(step, printer), 60)))
}

impl Cost {
    /// As in `25 (5 nodes, 1 step)`.
    pub(super) fn words(self) -> String {
        let nodes = self.nodes.map_or("not filled".to_owned(), |nodes| counted(nodes, "node"));
        let steps = if self.steps == 0 { String::new() } else { format!(", {} to add", counted(self.steps, "step")) };
        format!("{} ({nodes}{steps})", grouped(self.total()))
    }
}

impl Place {
    pub(super) fn words(&self, printer: &Printer) -> String {
        let relation = if self.kind == MatchKind::At { "at" } else { "above" };
        let part = self.part.as_ref().map(|part| format!(" of `{}`", excerpt(&printer.xpath(part), 60)));
        format!("{relation} {}{}", step_name(self.step.as_ref(), self.position, printer), part.unwrap_or_default())
    }
}

pub(super) fn listed(demands: &[Demand], most: usize, conjunction: &str, printer: &Printer) -> String {
    enumerated(demands.iter().map(|demand| demand.words(printer)), most, conjunction)
}

fn paths<'p>(paths: impl Iterator<Item = &'p Xpath>, most: usize, conjunction: &str, printer: &Printer) -> String {
    let words = paths.map(|path| path_words(path, printer)).unique().collect_vec();
    enumerated(words.into_iter(), most, conjunction)
}

impl Fate {
    pub(super) fn role(&self) -> (&'static str, Tone) {
        match self {
            Self::Used { .. } => ("used", Tone::Good),
            Self::Spare { .. } => ("spare", Tone::Warning),
            Self::Unusable { .. } | Self::LeftOut(_) => ("unusable", Tone::Bad),
        }
    }

    /// Whole sentences, which name at most `most` demands.
    pub(super) fn reason(&self, most: usize, printer: &Printer) -> String {
        let matches =
            |place: &Option<Place>| place.as_ref().map(|place| format!("It matches {}. ", place.words(printer)));
        match self {
            Self::Used { place: None, .. } => "The plan reads it.".to_owned(),
            Self::Used { place, enforces, supplies, .. } => {
                let content = paths(supplies.iter().map(|unkept| &unkept.path), most, "and", printer);
                let contribution = match enforces.as_ref().map(|relaxation| &relaxation.dropped[..]) {
                    None => "The plan starts from its nodes, and adds the rest of the query.".to_owned(),
                    Some([]) if !supplies.is_empty() => format!("The plan needs it for {content}, which it keeps."),
                    Some([]) => "The other views of the plan would be enough.".to_owned(),
                    Some(demands) if !supplies.is_empty() => {
                        let demands = listed(demands, most, "and", printer);
                        format!("The plan needs it for {demands}, and for {content}, which it keeps.")
                    }
                    Some(demands) => format!("The plan needs it for {}.", listed(demands, most, "and", printer)),
                };
                matches(place).unwrap_or_default() + &contribution
            }
            Self::Spare { place, reason, .. } => matches(place).unwrap_or_default() + &reason.words(most, printer),
            Self::Unusable { reason, .. } => reason.words(most, printer),
            Self::LeftOut(reason) => format!("It is {}.", reason.words()),
        }
    }
}

impl Spare {
    fn words(&self, most: usize, printer: &Printer) -> String {
        match self {
            Self::Implied(views) => {
                let names = enumerated(views.iter().map(|name| name.to_string()), most.max(3), "and");
                let verb = if views.len() == 1 { "implies" } else { "together imply" };
                format!("It would rule out nothing more: with the rest of the query, {names} {verb} it.")
            }
            Self::Alternative { cost, replaced, .. } => {
                let names = enumerated(replaced.iter().map(|old| old.name.to_string()), most.max(3), "and");
                let old_cost = |Replaced { name, cost }: &Replaced| format!("{name} costs {}", cost.words());
                let costs = enumerated(replaced.iter().map(old_cost), most.max(3), "and");
                let is_tie = matches!(&replaced[..], [old] if old.cost.total() == cost.total());
                let tie = if is_tie { " A tie goes to fewer steps, then to the longer definition." } else { "" };
                format!("It could replace {names}. It costs {}; {costs}.{tie}", cost.words())
            }
            Self::Refused(refusal) => {
                format!("Without node ids, the plan with it is refused: {}.", refusal.explain(printer))
            }
            Self::Lacks(lacked) => format!("But it does not keep {}.", paths(lacked.iter(), most, "or", printer)),
            Self::InTightestPlan => "No plan is right. The tightest has this view, and returns too much.".to_owned(),
            Self::ServesAPart => "It serves one part of the query, but another part has no plan.".to_owned(),
            Self::NoPlan => "But no plan was found that it could be part of.".to_owned(),
            Self::NotNeeded => "The plan does not need it.".to_owned(),
            Self::EmptyQuery => "The query matches nothing, so any view would do.".to_owned(),
            Self::NotLookedAt => "Among so many views, `answer` did not look at it. `rewrite` looks at all.".to_owned(),
        }
    }
}

impl Mismatch {
    fn words(&self, most: usize, printer: &Printer) -> String {
        match self {
            Self::Demands { relaxation, is_certain } => {
                let (first, others) = relaxation.dropped.split_at(1.min(relaxation.dropped.len()));
                let lack = if *is_certain { "the query does not" } else { "no proof was found that the query does" };
                let mut words = format!("It demands {}, and {lack}.", listed(first, 1, "and", printer));
                if !others.is_empty() {
                    words += &format!(
                        " The same goes for {}.",
                        listed(others, most.saturating_sub(1).max(1), "and", printer)
                    );
                }
                words
            }
            Self::Elsewhere { is_certain: true } => {
                "Its results are not the nodes of any step from which the query goes on downwards.".to_owned()
            }
            Self::Elsewhere { is_certain: false } => {
                "No proof was found that it holds the nodes of a step from which the query goes on downwards."
                    .to_owned()
            }
            Self::TimedOut => "The time limit passed before it was known whether it matches.".to_owned(),
        }
    }
}

impl LeftOut {
    /// It can follow "is" or "are".
    pub(super) fn words(self) -> &'static str {
        match self {
            Self::SetAside => "set aside by `--without` or `--using`",
            Self::OtherDocument => "of another document",
            Self::OtherVersion => "from another version of the document",
            Self::NotMaterialized => "not materialized",
            Self::Format1 => "from a file of format 1, which kept no comments or prefixes",
            Self::OtherMarkup => "from a document with other comments, processing instructions or prefixes",
            Self::NoIds => "without node ids, and the search went by ids",
            Self::Meaningless => "without a meaning for now",
        }
    }
}
