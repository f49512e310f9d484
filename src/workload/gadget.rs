//! The reduction from 3DNF tautology to containment, as a benchmark of the exact test and as a script.

use super::results::{Figure, Table};
use super::timing::{median, timed, worst};
use crate::pattern::{Axis, Dag, Kind, Label, Predicate, Printer, Query, Step, Tree, as_predicate, predicate};
use crate::proof::{Containment, check};
use crate::support::{Control, Error, Result};
use crate::syntax::formula::{Dnf, Literal};
use crate::syntax::script::Format;
use fastrand::Rng;
use itertools::Itertools;

const VARIABLES: u32 = 24;
const CLAUSES: usize = 25;

/// A conjunction: the variables that must be true, and those that must be false, as bits.
#[derive(Clone, Copy, Default)]
struct Clause([u32; 2]);

impl Clause {
    fn with(mut self, variable: u32, value: bool) -> Self {
        self.0[usize::from(!value)] |= 1 << variable;
        self
    }
}

fn step(axis: Axis, name: &str, predicates: impl IntoIterator<Item = Predicate>) -> Step {
    Step { axis, label: Label::new(Kind::Element, "", name), predicates: predicates.into_iter().collect() }
}

fn leaf(name: &str) -> Option<Predicate> {
    as_predicate(&[step(Axis::Child, name, None)], None)
}

/// The intersection of `choices` and `ladder` is contained in `query` exactly if the formula is a tautology.
struct Gadget {
    choices: Tree,
    ladder: Tree,
    query: Tree,
}

/// `labels` has one label for each variable.
fn gadget(formula: &[Clause], labels: &[String]) -> Gadget {
    let copies = |mark: &dyn Fn(u32, usize) -> Option<Predicate>| -> Vec<Step> {
        let pair =
            |(variable, label): (u32, &String)| [0, 1].map(|copy| step(Axis::Child, label, mark(variable, copy)));
        (0..).zip(labels).flat_map(pair).collect()
    };
    let tests = formula.iter().enumerate().filter_map(|(index, clause)| {
        let mut path = vec![step(Axis::Child, "c", None); formula.len() - index];
        path.push(step(Axis::Child, "v", None));
        path.extend(copies(&|variable, copy| leaf("yes").filter(|_| clause.0[copy] >> variable & 1 == 1)));
        as_predicate(&path, None)
    });
    let tests: Vec<Predicate> = tests.collect();
    let all_but =
        |index: usize| tests.iter().copied().filter(|&test| Some(&test) != tests.get(index)).collect::<Vec<_>>();
    let mut fixed: Vec<Step> = (0..formula.len()).map(|index| step(Axis::Child, "c", all_but(index))).collect();
    fixed.extend([step(Axis::Child, "c", None), step(Axis::Child, "v", None)]);
    fixed.extend(copies(&|_, copy| leaf(["true", "false"][copy])));
    fixed.push(step(Axis::Child, "out", None));
    let out = step(Axis::Descendant, "out", None);
    let choices = labels.iter().map(|label| step(Axis::Descendant, label, leaf("yes")));
    Gadget {
        choices: Tree { steps: choices.chain([out.clone()]).collect() },
        ladder: Tree { steps: fixed },
        query: Tree { steps: vec![step(Axis::Descendant, "c", tests), out] },
    }
}

/// A script that builds the gadget, explains it, and ends in the `check`.
pub fn script(formula: &Dnf) -> String {
    // The prefix keeps a variable apart from the gadget's own labels, such as `c`.
    let labels: Vec<String> = formula.variables.iter().map(|name| format!("x_{name}")).collect();
    let with_literal = |clause: Clause, literal: &Literal| clause.with(literal.variable as u32, literal.value);
    let clauses = formula.clauses.iter().map(|literals| literals.iter().fold(Clause::default(), with_literal));
    let Gadget { choices, ladder, query } = gadget(&clauses.collect::<Vec<_>>(), &labels);
    let printer = Printer::new(Default::default(), None);
    let [choices, ladder, query] = [choices, ladder, query].map(|tree| printer.tree(&tree));
    let spell =
        |literal: &Literal| format!("{}{}", if literal.value { "" } else { "!" }, formula.variables[literal.variable]);
    let row = |(number, literals): (usize, &Vec<Literal>)| {
        format!("#   clause {number}: {}\n", literals.iter().map(spell).unique().join(" & "))
    };
    let rows: String = (1..).zip(&formula.clauses).map(row).collect();
    let (header, first) = (Format::Script.header(), &labels[0]);
    format!(
        "{header}\
## Is this formula a tautology? The coNP gadget
#
# The formula is true if one of its clauses is.
#
{rows}#
# The ladder below has two nodes for each variable, such as {first}[true] and
# {first}[false]. This path puts [yes] on one of each pair, so each interleaving of
# the two is a truth assignment.
let choices = {choices}
# A clause is a predicate that asks for [yes] on the first node of each of its
# plain variables, and on the second node of each negated one. It starts with the
# c steps that lead from its own rung down to v. Rung i has every clause except
# clause i, which only the main branch can supply: if the assignment meets it.
let ladder = {ladder}
# The query wants one rung with all the clauses.
let query = {query}
# So it contains the intersection exactly if every assignment meets some clause.
# If one does not, the witness shows it: read which of each pair has <yes/>.
check choices & ladder <= query
"
    )
}

/// The leaves of a random decision tree of depth 3, which make a tautology, among random clauses.
/// With `spoil`, one leaf is left out, so that the formula is false for few assignments, if any.
fn formula(rng: &mut Rng, spoil: bool) -> Vec<Clause> {
    let mut fresh = |clause: Clause| loop {
        let variable = rng.u32(..VARIABLES);
        if (clause.0[0] | clause.0[1]) >> variable & 1 == 0 {
            return (variable, rng.bool());
        }
    };
    let mut clauses = vec![Clause::default()];
    for _ in 0..3 {
        let split = |&clause: &Clause| {
            let variable = fresh(clause).0;
            [true, false].map(|value| clause.with(variable, value))
        };
        clauses = clauses.iter().flat_map(split).collect();
    }
    clauses.truncate(8 - usize::from(spoil));
    while clauses.len() < CLAUSES {
        clauses.push((0..3).fold(Clause::default(), |clause, _| {
            let (variable, value) = fresh(clause);
            clause.with(variable, value)
        }));
    }
    rng.shuffle(&mut clauses);
    clauses
}

/// Each verdict is compared with the formula's truth table.
pub fn experiment(count: usize, seed: u64, control: &Control) -> Result<Table> {
    let (mut rng, mut times) = (Rng::with_seed(seed), [Vec::new(), Vec::new()]);
    let labels: Vec<String> = (0..VARIABLES).map(|variable| format!("x{variable}")).collect();
    for index in 0..2 * count {
        control.progress(|| format!("formula {} of {}", index + 1, 2 * count));
        let formula = formula(&mut rng, index % 2 == 1);
        let is_tautology = (0..1u32 << VARIABLES)
            .all(|values| formula.iter().any(|Clause([yes, no])| values & yes == *yes && values & no == 0));
        let Gadget { choices, ladder, query } = gadget(&formula, &labels);
        let left = Dag::of(&Query::intersection(vec![choices.into(), ladder.into()]));
        let right = Dag::of(&query.into());
        predicate::forget_implications();
        let (verdict, time) = timed(|| check(left.as_ref(), right.as_ref(), control))?;
        if !matches!((verdict, is_tautology), (Containment::Holds(_), true) | (Containment::Fails(_), false)) {
            return Err(Error::new(format!("the exact test disagrees with the truth table of formula {}", index + 1)));
        }
        times[usize::from(!is_tautology)].push(time);
    }
    let mut rows = Vec::new();
    for (name, times) in ["tautology", "not a tautology"].into_iter().zip(times) {
        let [median, worst] = [median(times.clone()), worst(times.clone())].map(Figure::Number);
        rows.push(vec![Figure::Text(name.to_owned()), Figure::Count(times.len()), median, worst]);
    }
    let title = format!("The 3DNF gadget: {VARIABLES} variables, {CLAUSES} clauses, 2^{VARIABLES} interleavings");
    Ok(Table::new("gadget", title, &["formula", "count", "median_ms", "worst_ms"], rows))
}
