//! What a derivation has reached and what that proves, in the words that the terminal and the slides share.

use super::Tone;
use crate::pattern::{Dag, Tree};
use crate::proof::conditions::UnionFreedom;
use crate::rules::{Derivation, Status};
use crate::session::report::{Progress, Stall};
use crate::support::counted;

pub struct Conclusion {
    /// A few words, without a full stop.
    pub title: &'static str,
    pub tone: Tone,
    pub finding: String,
    /// The one that the DAG equals, or two that it needs.
    pub trees: Vec<Tree>,
    /// What to type next.
    pub advice: Option<&'static str>,
}

pub const CONTRADICTION: &str = "Its conditions contradict each other, so this matches nothing in any document.";
const BY_HAND: &str = "`move` lets you go on by hand, and checks each change; see `help move`.";

/// With conditions, some of those counted may match nothing.
pub fn interleavings(count: usize, dag: &Dag) -> String {
    let bound = if dag.has_conditions() && count > 1 { " at most" } else { "" };
    counted(count, "interleaving") + bound
}

impl Conclusion {
    fn new(title: &'static str, tone: Tone, finding: &str, trees: Vec<Tree>) -> Self {
        Self { title, tone, finding: finding.to_owned(), trees, advice: None }
    }

    /// `None` while a rule applies, and at a stall that has not been told.
    pub fn of(derivation: &Derivation, progress: &Progress) -> Option<Self> {
        let tree = Vec::from_iter(derivation.current.as_tree());
        Some(match progress.status {
            Status::Open => return None,
            Status::Unsatisfiable if !derivation.satisfiable => {
                let finding = "The nodes cannot be laid on one path, so this matches nothing in any document. \
                               The rules are for satisfiable DAGs.";
                Self::new("Empty", Tone::Bad, finding, Vec::new())
            }
            Status::Unsatisfiable if tree.is_empty() => Self::new("Empty", Tone::Bad, CONTRADICTION, tree),
            Status::Unsatisfiable => {
                let finding = format!("{CONTRADICTION} The rules take each condition for a label, and end in a tree.");
                Self::new("Empty", Tone::Bad, &finding, tree)
            }
            Status::Tree if derivation.steps.is_empty() => {
                Self::new("A tree already", Tone::Good, "No rule is needed.", tree)
            }
            Status::Tree => {
                Self::new("A tree", Tone::Good, "Each step kept equivalence, so the DAG is union-free.", tree)
            }
            Status::Stalled => Self::of_stall(progress.stall.as_ref()?),
        })
    }

    fn of_stall(stall: &Stall) -> Self {
        let freedom = match stall {
            Stall::LeftOut(name) => {
                let finding = format!("{name} would go on, but it is left out.");
                let conclusion = Self::new("None of the chosen rules applies", Tone::Warning, &finding, Vec::new());
                return Self {
                    advice: Some("`set rules all` brings it back, or `move` goes on by hand."),
                    ..conclusion
                };
            }
            Stall::AllRules(freedom) => freedom,
        };
        let (finding, trees) = match freedom {
            UnionFreedom::Equals(tree) => (
                "Yet the exact test shows that it is union-free: the rules are complete only in their own order, and \
                 only for some fragments.",
                vec![tree.clone()],
            ),
            UnionFreedom::Needs(trees) => (
                "The exact test shows that it equals no single pattern: it is not union-free. Of these two \
                 interleavings, each returns something that the other misses.",
                trees.to_vec(),
            ),
            UnionFreedom::NoWidest => (
                "The exact test shows that no interleaving contains all the others. With conditions outside the \
                 paper's fragment, it may still equal one path of another shape.",
                Vec::new(),
            ),
            UnionFreedom::Undecided => (
                "The rules take each condition outside the paper's fragment for a label, so it may still equal one \
                 path. The exact test could not tell.",
                Vec::new(),
            ),
            UnionFreedom::OutOfTime => {
                ("The exact test ran out of time, so it may or may not be union-free.", Vec::new())
            }
        };
        let can_end_in_tree = !matches!(freedom, UnionFreedom::Needs(_) | UnionFreedom::NoWidest);
        let conclusion = Self::new("No rule applies, and this is not a tree", Tone::Warning, finding, trees);
        Self { advice: can_end_in_tree.then_some(BY_HAND), ..conclusion }
    }
}
