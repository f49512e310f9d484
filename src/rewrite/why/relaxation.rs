//! An expression without some of its demands, and where those stand in its text.

use crate::pattern::{Kind, Label, Printer};
use crate::xpath::{Selector, Test, Xpath};
use std::ops::Range;

/// One thing that an expression asks of a document.
#[derive(Clone, Debug)]
pub enum DemandKind {
    /// That there is such a node on the path. In a view, `below` is the step before, as the query may have the same
    /// step elsewhere.
    Step { step: Selector, below: Option<Selector> },
    /// That the node has this name, and not just any.
    Name(Selector),
    /// That the node is a child of the one before, and lies no deeper. `parent` is `None` at the document node.
    Edge { parent: Option<Selector>, child: Selector },
    /// One predicate, or several that a position ties together.
    Condition { on: Option<Selector>, predicates: Vec<Xpath> },
    /// That a node which exists also passes this comparison.
    Value(Xpath),
    /// That the node is not among these.
    Exception(Xpath),
}

#[derive(Clone, Debug)]
pub struct Demand {
    pub kind: DemandKind,
    /// The predicate of the main branch of which it is a part, if it is one.
    pub within: Option<Xpath>,
    /// The whole expression with `placeholder` in its place. Where the two texts differ, the demand stands.
    pub(super) cut_out: Xpath,
}

#[derive(Clone, Debug)]
pub struct Relaxation {
    pub original: Xpath,
    /// In the order of the text.
    pub dropped: Vec<Demand>,
    pub relaxed: Xpath,
}

/// A name that no expression has.
pub(super) fn placeholder() -> Test {
    Test::Label(Label::new(Kind::Condition, "", "\0"))
}

impl Demand {
    /// Its bytes in `text`, which is the whole expression as `printer` spells it.
    pub fn span(&self, text: &str, printer: &Printer) -> Range<usize> {
        let cut_out = printer.xpath(&self.cut_out);
        let start = common_length(text.chars(), cut_out.chars());
        let end = text.len() - common_length(text[start..].chars().rev(), cut_out[start..].chars().rev());
        let (before, after) = (&text[..start], &text[end..]);
        match self.kind {
            DemandKind::Condition { .. } if before.ends_with('[') && after.starts_with(']') => start - 1..end + 1,
            DemandKind::Step { .. } | DemandKind::Edge { .. } => before.trim_end_matches(['/', '@']).len()..end,
            _ => start..end,
        }
    }
}

/// The bytes that the two have in common, from their starts.
fn common_length(one: impl Iterator<Item = char>, other: impl Iterator<Item = char>) -> usize {
    one.zip(other).take_while(|(one, other)| one == other).map(|(c, _)| c.len_utf8()).sum()
}
