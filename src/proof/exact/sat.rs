//! The complete search: a SAT solver chooses gaps, and each failed layout teaches it a clause.

use super::layout::Gap;
use super::{Examined, InterleavingSearch};
use crate::pattern::{BlockId, Interleaving};
use crate::support::{Control, Stop, grouped};
use batsat::{BasicSolver, Lit, SolverInterface, lbool};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

impl InterleavingSearch<'_> {
    /// An interleaving into which none of the patterns maps, or `None` if there is none.
    pub fn solve(&self, control: &Control) -> Result<Option<Interleaving>, Stop> {
        let mut gap_solver = None;
        let mut chosen = Vec::new();
        let mut rounds = 0;
        loop {
            let finding = match self.examine(&chosen) {
                Examined::Counterexample(interleaving) => return Ok(Some(interleaving)),
                Examined::Broken(clauses) if clauses.iter().any(Vec::is_empty) => return Ok(None),
                other => other,
            };
            control.tick()?;
            rounds += 1;
            control.progress(|| format!("exact search: {} layouts ruled out", grouped(rounds)));
            let gap_solver = gap_solver.get_or_insert_with(|| GapSolver::new(control));
            match finding {
                Examined::Broken(clauses) => clauses.iter().for_each(|clause| gap_solver.require(clause)),
                Examined::Infeasible(cycle) => gap_solver.forbid(cycle.iter().map(|&index| chosen[index])),
                Examined::Counterexample(_) => {}
            }
            let Some(gaps) = gap_solver.choose(control)? else { return Ok(None) };
            chosen = gaps;
        }
    }
}

struct GapSolver {
    solver: BasicSolver,
    /// For each pair of blocks, the variables "the distance is at least this".
    variables: FxHashMap<(BlockId, BlockId), BTreeMap<i32, Lit>>,
    required: Vec<Vec<(Gap, Lit)>>,
}

impl GapSolver {
    fn new(control: &Control) -> Self {
        let mut solver = BasicSolver::default();
        let control = control.clone();
        solver.cb_mut().set_stop(move || control.tick().is_err());
        Self { solver, variables: FxHashMap::default(), required: Vec::new() }
    }

    fn literal(&mut self, gap: Gap) -> Lit {
        if gap.upper > gap.lower {
            return !self.literal(gap.negated());
        }
        let by_distance = self.variables.entry((gap.upper, gap.lower)).or_default();
        if let Some(&known) = by_distance.get(&gap.least) {
            return known;
        }
        let literal = Lit::new(self.solver.new_var_default(), true);
        if let Some((_, &weaker)) = by_distance.range(..gap.least).next_back() {
            self.solver.add_clause_reuse(&mut vec![!literal, weaker]);
        }
        if let Some((_, &stronger)) = by_distance.range(gap.least..).next() {
            self.solver.add_clause_reuse(&mut vec![!stronger, literal]);
        }
        by_distance.insert(gap.least, literal);
        literal
    }

    fn require(&mut self, clause: &[Gap]) {
        let clause: Vec<(Gap, Lit)> = clause.iter().map(|&gap| (gap, self.literal(gap))).collect();
        self.solver.add_clause_reuse(&mut clause.iter().map(|&(_, literal)| literal).collect());
        self.required.push(clause);
    }

    fn forbid(&mut self, together: impl Iterator<Item = Gap>) {
        let mut clause = together.map(|gap| !self.literal(gap)).collect();
        self.solver.add_clause_reuse(&mut clause);
    }

    /// One true gap for each required clause. The rest of the model would only over-constrain.
    fn choose(&mut self, control: &Control) -> Result<Option<Vec<Gap>>, Stop> {
        let verdict = self.solver.solve_limited(&[]);
        if verdict == lbool::FALSE {
            return Ok(None);
        } else if verdict != lbool::TRUE {
            return Err(control.check().err().unwrap_or(Stop::Timeout));
        }
        let (mut chosen, mut taken) = (Vec::new(), FxHashSet::default());
        for clause in &self.required {
            let is_true = |&&(_, literal): &&(Gap, Lit)| self.solver.value_lit(literal) == lbool::TRUE;
            if !clause.iter().any(|(_, literal)| taken.contains(literal))
                && let Some(&(gap, literal)) = clause.iter().find(is_true)
            {
                taken.insert(literal);
                chosen.push(gap);
            }
        }
        Ok(Some(chosen))
    }
}
