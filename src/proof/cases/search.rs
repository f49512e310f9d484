//! Searches for a small split of the inner side, such that the outer side maps into each part that can match.

use super::case::{Assumption, Case, Choice, Cover, Mapping};
use super::cover::cover;
use super::splits::{Split, main_steps, splits};
use crate::pattern::{Dag, Namespaces, Printer, Query};
use crate::proof::containment::normal_form;
use crate::proof::{Sides, Solver};
use crate::support::{Control, Stop, unless_timed_out};
use crate::xpath::{SetOperation, Step, Xpath};
use rustc_hash::FxHashMap;

/// A longer list explains nothing.
const MOST_CASES: usize = 16;
/// Splits inside each other.
const MOST_DEPTH: usize = 6;
/// Of the splits that leave some part open, only so many are followed.
const MOST_FOLLOWED: usize = 3;
const MOST_TRIED: usize = 500;
/// Nobody reads a case with more steps and conditions.
const MOST_PARTS: usize = 300;
/// The decisions that the solver may spend.
const BUDGET: usize = 300_000;

pub struct Outcome {
    /// `None` if no short list was found.
    pub cases: Option<Vec<Case>>,
    /// How many cases were looked at.
    pub tried: usize,
}

/// For a pattern that lies in another. The cases are its interleavings that no other one contains.
pub fn by_interleavings(inner: &Xpath, control: &Control) -> Result<Outcome, Stop> {
    let dag = inner.as_pattern().and_then(|pattern| Dag::of(&pattern));
    let form = normal_form(dag.as_ref(), MOST_CASES, control)?;
    let tried = form.members.len();
    let cases = form.members.into_iter().map(|tree| Case {
        when: vec![Assumption { choice: Choice::Interleaving, is_forced: tried == 1 }],
        mapping: Mapping::Pattern(Dag::of_tree(&tree)),
        expression: Xpath::from(&Query::from(tree)),
    });
    Ok(Outcome { cases: form.complete.then(|| cases.collect()), tried })
}

/// For any sides of which the first lies in the second. The only error is Ctrl-C.
pub fn search(sides: &Sides, namespaces: &Namespaces, control: &Control) -> Result<Outcome, Stop> {
    let (inner, outer) = (sides.inside.unfold(), sides.outside.unfold());
    let mut solver = Solver::new(&namespaces.default, None, control).reading_closely([&inner, &outer]);
    let reserve = solver.limit_budget(BUDGET);
    let mut search = Search { solver, control, asked: main_steps(&outer), outer, standings: FxHashMap::default() };
    let found = search.shallowest(&inner);
    let cases = unless_timed_out(search.solver.release_budget(reserve, found))?.flatten().flatten();
    Ok(Outcome { cases, tried: search.standings.len() })
}

#[derive(Clone)]
enum Standing {
    Empty,
    Covered(Cover),
    Open,
}

struct Search<'a> {
    solver: Solver<'a>,
    control: &'a Control,
    outer: Xpath,
    asked: Vec<Step>,
    /// By the text of the expression.
    standings: FxHashMap<String, Standing>,
}

/// A split without its empty parts.
struct Rated {
    parts: Split,
    open: usize,
}

impl Search<'_> {
    fn shallowest(&mut self, inner: &Xpath) -> Result<Option<Vec<Case>>, Stop> {
        for depth in (0..=MOST_DEPTH).filter(|_| inner.traits().size <= MOST_PARTS) {
            if let Some(cases) = self.cases(inner, depth)? {
                return Ok(Some(self.without_spare(cases)?).filter(|cases| (1..=MOST_CASES).contains(&cases.len())));
            }
        }
        Ok(None)
    }

    fn standing(&mut self, part: &Xpath) -> Result<Standing, Stop> {
        self.control.check()?;
        let text = Printer::new(Default::default(), None).xpath(part);
        if let Some(known) = self.standings.get(&text) {
            return Ok(known.clone());
        } else if self.standings.len() == MOST_TRIED {
            return Err(Stop::Timeout);
        }
        let selects = self.solver.terms.selects_any(part);
        let standing = if self.solver.refutes(selects)? {
            Standing::Empty
        } else {
            cover(&mut self.solver, part, &self.outer)?.map_or(Standing::Open, Standing::Covered)
        };
        self.standings.insert(text, standing.clone());
        Ok(standing)
    }

    /// With at most `depth` splits inside each other.
    fn cases(&mut self, part: &Xpath, depth: usize) -> Result<Option<Vec<Case>>, Stop> {
        match self.standing(part)? {
            Standing::Empty => return Ok(Some(Vec::new())),
            Standing::Covered(cover) => {
                return Ok(Some(vec![Case {
                    when: Vec::new(),
                    expression: part.clone(),
                    mapping: Mapping::Steps(cover),
                }]));
            }
            Standing::Open if depth == 0 => return Ok(None),
            Standing::Open => {}
        }
        let mut rated = Vec::new();
        for split in splits(&mut self.solver, part, &self.asked)? {
            let own = self.rate(split)?;
            if own.open == 0 && own.parts.len() == 1 {
                return self.cases_of(own.parts, depth);
            }
            rated.push(own);
        }
        // A split that settles a part makes progress. One that only drops an empty part may make none.
        rated.sort_by_key(|split| (split.open, split.open == split.parts.len(), split.parts.len()));
        for split in rated.into_iter().take(MOST_FOLLOWED) {
            if let Some(cases) = self.cases_of(split.parts, depth)? {
                return Ok(Some(cases));
            }
        }
        Ok(None)
    }

    fn rate(&mut self, split: Split) -> Result<Rated, Stop> {
        let mut rated = Rated { parts: Vec::new(), open: 0 };
        for part in split {
            match self.standing(&part.content)? {
                Standing::Empty => continue,
                Standing::Covered(_) => {}
                Standing::Open => rated.open += 1,
            }
            rated.parts.push(part);
        }
        Ok(rated)
    }

    fn cases_of(&mut self, split: Split, depth: usize) -> Result<Option<Vec<Case>>, Stop> {
        let (mut all, is_forced) = (Vec::new(), split.len() == 1);
        for part in split {
            let Some(cases) = self.cases(&part.content, depth - 1)? else { return Ok(None) };
            for mut case in cases {
                case.when.insert(0, Assumption { choice: part.choice.clone(), is_forced });
                all.push(case);
            }
        }
        Ok(Some(all))
    }

    /// Drops each case that lies in another, as many interleavings do.
    fn without_spare(&mut self, mut cases: Vec<Case>) -> Result<Vec<Case>, Stop> {
        for index in (0..cases.len()).rev() {
            let case = cases.remove(index);
            let others = cases.iter().map(|other| other.expression.clone());
            let adds = self.solver.terms.selects_any(&case.expression.clone().combine(SetOperation::Except, others));
            if self.solver.within_budget(BUDGET / 100, |solver| solver.refutes(adds))? != Some(true) {
                cases.insert(index, case);
            }
        }
        Ok(cases)
    }
}
