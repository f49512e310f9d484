//! The verdict on two queries, with its evidence.

use super::cases::{self, Case};
use super::witness::{least_witness, witness_by_trial};
use super::{
    Containment, Fact, Formula, Model, Proof, Sides, Solver, StepMapping, Witness, check, relied_on, step_mapping,
    witness,
};
use crate::document::LabelPaths;
use crate::pattern::{Dag, Namespaces, Query};
use crate::support::{Control, Stop, unless_timed_out};
use crate::syntax::Relation;
use crate::xpath::Xpath;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Left,
    Right,
}

impl Side {
    pub fn other(self) -> Self {
        if self == Self::Left { Self::Right } else { Self::Left }
    }
}

/// Why one side lies in the other.
#[derive(Clone, Debug)]
pub enum Evidence {
    /// Both are patterns.
    Patterns(Proof),
    Empty,
    Steps(Vec<StepMapping>),
    /// Together they are the inner side.
    Cases(Vec<Case>),
    /// Both are patterns, and the interleavings take more cases than these.
    ManyInterleavings {
        more_than: usize,
    },
    /// The tableau finds no counterexample, and no short split was found among the cases that were tried.
    Search {
        decisions: usize,
        cases_tried: usize,
    },
    /// It finds none that has the outline, because of these facts.
    Outline(Vec<Fact>),
}

/// Why there is neither a proof nor a witness.
#[derive(Clone, Debug, PartialEq)]
pub enum Doubt {
    /// This part was taken for an unknown property of its node.
    Unknown(Xpath),
    /// A counterexample needs texts that could not be made to fit together.
    Text,
    Timeout,
}

#[derive(Clone, Debug)]
pub enum Verdict {
    /// `forward` puts the left side inside the right one. An equivalence also has the reverse.
    Holds { forward: Evidence, backward: Option<Evidence> },
    /// Evaluation has confirmed that only `side` returns the marked node of the witness.
    Refuted { side: Side, witness: Witness },
    /// There is neither a proof nor a witness.
    Undecided(Doubt),
}

impl Verdict {
    pub fn holds(&self) -> Option<bool> {
        match self {
            Self::Holds { .. } => Some(true),
            Self::Refuted { .. } => Some(false),
            Self::Undecided(_) => None,
        }
    }

    /// What a proof needs of the outline.
    pub fn facts(&self) -> Vec<Fact> {
        let Self::Holds { forward, backward } = self else { return Vec::new() };
        let mut all = Vec::new();
        for evidence in [forward].into_iter().chain(backward) {
            if let Evidence::Outline(facts) = evidence {
                all.extend(facts.iter().filter(|fact| !all.contains(*fact)).cloned().collect::<Vec<_>>());
            }
        }
        all
    }
}

#[derive(Clone, Debug)]
pub struct Claim<E = Query> {
    pub left: E,
    pub relation: Relation,
    pub right: E,
}

/// Which documents a claim speaks of, and how a witness spells its names.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub namespaces: &'a Namespaces,
    /// If given, only the documents count that have no other label paths.
    pub outline: Option<&'a LabelPaths>,
    pub control: &'a Control,
}

enum Direction {
    Holds(Evidence),
    Refuted(Witness),
    Undecided(Doubt),
}

/// The decisions that the solver may spend on finding a mapping for a verdict that it has.
const EXPLANATION_BUDGET: usize = 20_000;
/// Those that it may spend with axioms, before documents are tried instead.
const CLOSE_BUDGET: usize = 30_000;

impl<E> Claim<E> {
    pub fn side(&self, side: Side) -> &E {
        if side == Side::Left { &self.left } else { &self.right }
    }
}

impl Claim {
    /// About all documents.
    pub fn decide(&self, namespaces: &Namespaces, control: &Control) -> Result<Verdict, Stop> {
        let claim = Claim { left: Xpath::from(&self.left), relation: self.relation, right: Xpath::from(&self.right) };
        claim.decide_in(Setting { namespaces, outline: None, control })
    }
}

impl Claim<Xpath> {
    pub fn decide_in(&self, setting: Setting) -> Result<Verdict, Stop> {
        let inner_sides: &[Side] = match self.relation {
            Relation::Contained => &[Side::Left],
            Relation::Equivalent => &[Side::Left, Side::Right],
        };
        let (mut proofs, mut doubt) = (Vec::new(), None);
        for &side in inner_sides {
            let sides = Sides { inside: self.side(side), outside: self.side(side.other()) };
            match unless_timed_out(direction(&sides, setting))?.unwrap_or(Direction::Undecided(Doubt::Timeout)) {
                Direction::Holds(proof) => proofs.push(proof),
                Direction::Refuted(witness) => return Ok(Verdict::Refuted { side, witness }),
                Direction::Undecided(own) => doubt = doubt.or(Some(own)),
            }
        }
        let mut proofs = proofs.into_iter();
        Ok(match (doubt, proofs.next()) {
            (None, Some(forward)) => Verdict::Holds { forward, backward: proofs.next() },
            (doubt, _) => Verdict::Undecided(doubt.unwrap_or(Doubt::Timeout)),
        })
    }

    /// Gives each proof that has no mapping its cases, if a few are enough. The only error is Ctrl-C.
    pub fn split_into_cases(
        &self,
        verdict: &mut Verdict,
        namespaces: &Namespaces,
        control: &Control,
    ) -> Result<(), Stop> {
        let Verdict::Holds { forward, backward } = verdict else { return Ok(()) };
        for (side, evidence) in [Side::Left, Side::Right].into_iter().zip([forward].into_iter().chain(backward)) {
            let sides = Sides { inside: self.side(side), outside: self.side(side.other()) };
            let (split, otherwise) = match *evidence {
                Evidence::Patterns(Proof::Cases) => {
                    let split = cases::by_interleavings(sides.inside, control)?;
                    let more_than = split.tried;
                    (split, Evidence::ManyInterleavings { more_than })
                }
                Evidence::Search { decisions, .. } => {
                    let split = cases::search(&sides, namespaces, control)?;
                    let cases_tried = split.tried;
                    (split, Evidence::Search { decisions, cases_tried })
                }
                _ => continue,
            };
            *evidence = split.cases.map_or(otherwise, Evidence::Cases);
        }
        Ok(())
    }
}

/// Patterns go by the paper's methods, which are much faster on large intersections.
fn direction(sides: &Sides, setting: Setting) -> Result<Direction, Stop> {
    if let (Some(inner), Some(outer)) = (sides.inside.as_pattern(), sides.outside.as_pattern()) {
        match check(Dag::of(&inner).as_ref(), Dag::of(&outer).as_ref(), setting.control)? {
            Containment::Holds(proof) => return Ok(Direction::Holds(Evidence::Patterns(proof))),
            Containment::Unknown => return Err(Stop::Timeout),
            Containment::Fails(_) if setting.outline.is_some() => {}
            Containment::Fails(counterexample) => {
                if let Some(witness) = witness(&counterexample, &inner, &outer, setting.namespaces) {
                    return Ok(Direction::Refuted(witness));
                }
            }
        }
    }
    by_tableau(sides, setting)
}

fn by_tableau(sides: &Sides, setting: Setting) -> Result<Direction, Stop> {
    let new_solver = || Solver::new(&setting.namespaces.default, setting.outline, setting.control);
    let confirmed = |model: &Model| least_witness(model, sides, setting.outline.is_some(), setting.namespaces);
    let solver = &mut new_solver();
    let has_counterexample = solver.terms.has_counterexample(sides.inside, sides.outside);
    let Some(model) = solver.find(has_counterexample)? else { return proved(solver, has_counterexample, sides) };
    if let Some(witness) = confirmed(&model) {
        return Ok(Direction::Refuted(witness));
    }
    let Some(unknown) = solver.terms.met_unknown.take() else { return Ok(Direction::Undecided(Doubt::Text)) };

    let by_trial =
        |starts: &[&Model]| witness_by_trial(starts, sides, setting.outline, setting.namespaces, setting.control);
    if let Some(witness) = by_trial(&[&model])? {
        return Ok(Direction::Refuted(witness));
    }
    // Axioms make each node dearer, so they come last.
    let solver = &mut new_solver().reading_closely([sides.inside, sides.outside]);
    let has_counterexample = solver.terms.has_counterexample(sides.inside, sides.outside);
    let closer = match solver.within_budget(CLOSE_BUDGET, |solver| solver.find(has_counterexample))? {
        Some(None) => return proved(solver, has_counterexample, sides),
        found => found.flatten().unwrap_or_else(|| model.clone()),
    };
    if let Some(witness) = confirmed(&closer) {
        return Ok(Direction::Refuted(witness));
    }
    Ok(match by_trial(&[&closer, &closer, &model, &closer, &model])? {
        Some(witness) => Direction::Refuted(witness),
        None => Direction::Undecided(Doubt::Unknown(solver.terms.met_unknown.take().unwrap_or(unknown))),
    })
}

/// The evidence, once the solver has found that there is no counterexample.
fn proved(solver: &mut Solver, has_counterexample: Formula, sides: &Sides) -> Result<Direction, Stop> {
    let search = Evidence::Search { decisions: solver.decisions(), cases_tried: 0 };
    let facts = relied_on(solver, has_counterexample, [sides.inside, sides.outside])?;
    if !facts.is_empty() {
        return Ok(Direction::Holds(Evidence::Outline(facts)));
    }
    solver.outline = None;
    let explained = solver.within_budget(EXPLANATION_BUDGET, |solver| {
        let selects = solver.terms.selects_any(sides.inside);
        if solver.refutes(selects)? {
            return Ok(Some(Evidence::Empty));
        }
        Ok(step_mapping::find(solver, sides.inside, sides.outside)?.map(Evidence::Steps))
    });
    Ok(Direction::Holds(unless_timed_out(explained)?.flatten().flatten().unwrap_or(search)))
}
