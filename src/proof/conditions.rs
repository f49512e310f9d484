//! What a DAG means once its opaque leaves, such as `[not(b)]`, are read as the conditions that they spell.

use super::{Claim, Doubt, NormalForm, Setting, Solver, Verdict};
use crate::pattern::{Dag, Printer, Tree};
use crate::support::{Control, Stop, unless_timed_out};
use crate::syntax::{Relation, Source, compile};
use crate::xpath::{SetOperation, Xpath};

/// The tableau is handed a DAG as the union of its normal form, up to this many members.
const MOST_MEMBERS: usize = 64;
/// The decisions that the tableau may spend on a question that nobody has asked.
const EMPTINESS_BUDGET: usize = 100_000;

/// The path that the user would get by pasting the printed tree.
pub(super) fn meaning(tree: &Tree, printer: &Printer) -> Option<Xpath> {
    let text = printer.steps(&tree.steps);
    compile(&Source::whole(&text).xpath().ok()?, &printer.namespaces, &mut |_, _| Ok(None)).ok()
}

pub(super) fn union(trees: &[Tree], printer: &Printer) -> Option<Xpath> {
    let mut paths = trees.iter().map(|tree| meaning(tree, printer)).collect::<Option<Vec<_>>>()?.into_iter();
    // No document has an attribute at its top.
    let nothing = || compile(&Source::whole("/@a").xpath().ok()?, &printer.namespaces, &mut |_, _| Ok(None)).ok();
    Some(paths.next().or_else(nothing)?.combine(SetOperation::Union, paths))
}

/// Whether the union of `inner` lies in that of `outer`.
pub(super) fn decide_unions(
    inner: &[Tree],
    outer: &[Tree],
    printer: &Printer,
    control: &Control,
) -> Result<Verdict, Stop> {
    let (Some(left), Some(right)) = (union(inner, printer), union(outer, printer)) else {
        return Ok(Verdict::Undecided(Doubt::Timeout));
    };
    let setting = Setting { namespaces: &printer.namespaces, outline: None, control };
    Claim { left, relation: Relation::Contained, right }.decide_in(setting)
}

/// Whether `inner` lies in `outer`, in real documents.
pub(super) fn decide(inner: &Dag, outer: &Dag, printer: &Printer, control: &Control) -> Result<Verdict, Stop> {
    let inner = NormalForm::of(inner, MOST_MEMBERS, control)?;
    let outer = NormalForm::of(outer, MOST_MEMBERS, control)?;
    if !outer.complete {
        return Ok(Verdict::Undecided(Doubt::Timeout));
    }
    Ok(match decide_unions(&inner.members, &outer.members, printer, control)? {
        Verdict::Holds { .. } if !inner.complete => Verdict::Undecided(Doubt::Timeout),
        verdict => verdict,
    })
}

/// Whether the tableau shows that the query matches nothing.
pub fn is_contradictory(query: &Xpath, printer: &Printer, control: &Control) -> Result<bool, Stop> {
    let mut solver = Solver::new(&printer.namespaces.default, None, control);
    let selects = solver.terms.selects_any(query);
    let refuted = solver.within_budget(EMPTINESS_BUDGET, |solver| solver.refutes(selects));
    Ok(unless_timed_out(refuted)?.flatten() == Some(true))
}

/// What the exact test says of a DAG that is no tree.
#[derive(Clone, Debug)]
pub enum UnionFreedom {
    Equals(Tree),
    /// Each of these interleavings returns something that the other misses, and no pattern equals the DAG.
    Needs([Tree; 2]),
    /// No interleaving contains all the others. With conditions, some other path may still equal the DAG.
    NoWidest,
    /// The conditions leave it open.
    Undecided,
    OutOfTime,
}

impl UnionFreedom {
    pub fn of(dag: &Dag, printer: &Printer, control: &Control) -> Result<Self, Stop> {
        let has_conditions = dag.has_conditions();
        let form = NormalForm::of(dag, if has_conditions { MOST_MEMBERS } else { 2 }, control)?;
        match &form.members[..] {
            [only] if form.complete => Ok(Self::Equals(only.clone())),
            [] | [_] => Ok(Self::OutOfTime),
            [first, second, ..] if !has_conditions => Ok(Self::Needs([first.clone(), second.clone()])),
            _ => Self::with_conditions(&form, printer, control),
        }
    }

    /// A condition may imply another, or empty an interleaving, so one member can still contain the rest.
    fn with_conditions(form: &NormalForm, printer: &Printer, control: &Control) -> Result<Self, Stop> {
        let mut is_decided = form.complete;
        for member in form.members.iter().filter(|_| form.complete) {
            match decide_unions(&form.members, std::slice::from_ref(member), printer, control)?.holds() {
                Some(true) => return Ok(Self::Equals(member.clone())),
                Some(false) => {}
                None => is_decided = false,
            }
        }
        Ok(if is_decided { Self::NoWidest } else { Self::Undecided })
    }
}
