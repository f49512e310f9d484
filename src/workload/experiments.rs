//! The paper's experiments. Each verdict is checked against how its workload was built, and each
//! answer against direct evaluation.

use super::Workload;
use super::results::{Figure, Results, Row, Table};
use super::timing::{median, repeated, timed, worst};
use crate::document::Document;
use crate::eval::Evaluator;
use crate::execute::select_from_views;
use crate::pattern::{Fragment, Matcher, Printer, Query, Tree, predicate};
use crate::proof::Effort;
use crate::rewrite::{Options, Outcome, PatternView, Plan, Polish, find_plans};
use crate::sources::ViewData;
use crate::support::{Control, Error, Result};
use crate::syntax::WorkloadCase;
use crate::xpath::Xpath;
use itertools::{Itertools, iproduct};
use rustc_hash::FxHashMap;
use std::sync::Arc;
use std::time::Duration;

const STEPS: [usize; 3] = [5, 7, 9];
const VIEWS: [usize; 5] = [40, 80, 160, 320, 640];
const ENUMERATION_LIMIT: Duration = Duration::from_millis(100);

pub struct BenchSetup<'a> {
    pub document: &'a Arc<Document>,
    /// For each number of steps and each fragment.
    pub queries: usize,
    pub seed: u64,
    pub timeout: Option<Duration>,
    pub control: &'a Control,
}

struct Run {
    plans: Vec<Plan>,
    outcome: Outcome,
    ms: f64,
}

/// A query, with the views to rewrite it from.
struct Problem {
    query: Query,
    views: Vec<Arc<PatternView>>,
    results: FxHashMap<Arc<str>, ViewData>,
}

pub struct Measurement {
    case: WorkloadCase,
    predicates: usize,
    complete: Run,
    efficient: Run,
    twin: Run,
    enumeration: Option<Run>,
    /// The times of direct evaluation and of the plan, if one was found.
    answering: Option<[f64; 2]>,
}

impl BenchSetup<'_> {
    fn cases(&self, steps: &[usize], views: &[usize]) -> Vec<WorkloadCase> {
        let mut cases = Vec::new();
        for (&steps, fragment, index) in iproduct!(steps, Fragment::ALL, 0..self.queries) {
            let number = (index * 100 + steps * 3) as u64 + fragment as u64;
            let seed = self.seed.wrapping_mul(1_000_003).wrapping_add(number);
            cases.extend(views.iter().map(|&views| WorkloadCase { steps, fragment, views, seed }));
        }
        cases
    }

    /// Views that do not map into the query are never read, so they are not materialized.
    fn problem(&self, query: &Tree, definitions: &[Tree]) -> Result<Problem> {
        let (mut matcher, mut views, mut results) = (Matcher::new(query), Vec::new(), FxHashMap::default());
        for (number, tree) in definitions.iter().enumerate() {
            let mut view = PatternView { name: format!("v{number}").into(), query: tree.clone().into(), extent: None };
            if !matcher.images(&view.query).is_empty() {
                let data = ViewData::materialize(&(&view.query).into(), self.document, self.control)?;
                view.extent = Some(data.extent);
                results.insert(view.name.clone(), data);
            }
            views.push(Arc::new(view));
        }
        Ok(Problem { query: query.clone().into(), views, results })
    }

    fn rewrite(&self, Problem { query, views, .. }: &Problem, effort: Effort, wrong: Outcome) -> Result<Run> {
        let raw = effort == Effort::Enumerate;
        let control = &self.control.within(if raw { Some(ENUMERATION_LIMIT) } else { self.timeout });
        predicate::forget_implications();
        let options = Options { effort, polish: if raw { Polish::Raw } else { Polish::Full }, ..Options::new(control) };
        let (rewriting, ms) = timed(|| find_plans(query, &Vec::from_iter(views), options))?;
        let outcome = rewriting.stop.outcome();
        if outcome == wrong {
            let query = self.printer().query(query);
            return Err(Error::new(format!("a verdict contradicts how its workload was built, on {query}")));
        }
        Ok(Run { plans: rewriting.plans, outcome, ms })
    }

    pub fn wrong_answer(&self, query: &Query) -> Error {
        Error::new(format!("a plan and direct evaluation disagree on {}", self.printer().query(query)))
    }

    pub fn printer(&self) -> Printer {
        Printer::new(Arc::new(self.document.namespaces.clone()), None)
    }

    fn measure(&self, case: WorkloadCase, enumerate: bool) -> Result<Measurement> {
        let (document, control, printer) = (self.document, self.control, self.printer());
        let workload = Workload::generate(document, case, control)?;
        let problem = self.problem(&workload.query, &workload.views)?;
        let (query, results) = (&problem.query, |view: &str| problem.results.get(view));
        let complete = self.rewrite(&problem, Effort::Exact, Outcome::None)?;
        let efficient = self.rewrite(&problem, Effort::Polynomial, Outcome::None)?;
        let enumeration = enumerate.then(|| self.rewrite(&problem, Effort::Enumerate, Outcome::None)).transpose()?;
        let twin = self.rewrite(&self.problem(&workload.query, &workload.twins)?, Effort::Exact, Outcome::Found)?;
        let (expected, direct) =
            repeated(5, || Evaluator::new(document, control).query(query).map(|selection| selection.nodes(document)))?;
        let mut answering = None;
        for plan in complete.plans.iter().chain(&efficient.plans).map(Xpath::from) {
            let (nodes, ms) = repeated(5, || select_from_views(&plan, &results, &printer, control))?;
            if nodes != expected || nodes.is_empty() {
                return Err(self.wrong_answer(query));
            }
            answering.get_or_insert([direct, ms]);
        }
        let predicates = workload.query.steps.iter().map(|step| step.predicates.len()).sum();
        Ok(Measurement { case, predicates, complete, efficient, twin, enumeration, answering })
    }

    fn measure_all(&self, cases: Vec<WorkloadCase>, enumerate: bool) -> Result<Vec<Measurement>> {
        let measure = |(index, &case): (usize, &WorkloadCase)| {
            self.control.progress(|| format!("workload {} of {}", index + 1, cases.len()));
            self.measure(case, enumerate)
        };
        cases.iter().enumerate().map(measure).collect()
    }

    /// Every number of steps, fragment and number of views.
    pub fn grid(&self, enumerate: bool) -> Result<Vec<Measurement>> {
        self.measure_all(self.cases(&STEPS, &VIEWS), enumerate)
    }

    pub fn scale(&self) -> Result<Table> {
        let measured = self.measure_all(self.cases(&[9], &[64, 640, 6400]), false)?;
        let mut previous = None;
        let rows = rows(&measured, BY_VIEWS, |group| {
            let times = [middle(group, |one| Some(one.complete.ms)), middle(group, |one| Some(one.twin.ms))];
            let before = previous.replace(times).unwrap_or(times);
            [times[0], times[0] / before[0], times[1], times[1] / before[1]].map(Figure::Number).into()
        });
        let columns = ["views", "rewrite_ms", "growth", "no_rewriting_ms", "no_rewriting_growth"];
        Ok(Table::new("scale", "Ten times the views, at 9 steps (medians)", &columns, rows).chart(&[1, 3]))
    }
}

type Grouping = fn(WorkloadCase) -> (usize, Figure);

const BY_STEPS: Grouping = |case| (case.steps, Figure::Count(case.steps));
const BY_VIEWS: Grouping = |case| (case.views, Figure::Count(case.views));

/// A row for each group, which starts with the group's name.
fn rows(measured: &[Measurement], group: Grouping, mut figures: impl FnMut(&[&Measurement]) -> Row) -> Vec<Row> {
    let sorted: Vec<&Measurement> = measured.iter().sorted_by_key(|one| group(one.case).0).collect();
    let groups = sorted.chunk_by(|a, b| group(a.case).0 == group(b.case).0);
    groups.map(|members| [vec![group(members[0].case).1], figures(members)].concat()).collect()
}

fn middle(group: &[&Measurement], figure: impl Fn(&Measurement) -> Option<f64>) -> f64 {
    median(group.iter().filter_map(|one| figure(one)))
}

fn count(group: &[&Measurement], test: impl Fn(&Measurement) -> bool) -> Figure {
    Figure::Count(group.iter().filter(|one| test(one)).count())
}

pub fn rewrite_tables(measured: &[Measurement]) -> Results {
    let groupings: [(&str, &str, Grouping); 3] = [
        ("by_views", "views", BY_VIEWS),
        ("by_steps", "steps", BY_STEPS),
        ("by_fragment", "fragment", |case| (case.fragment as usize, Figure::Text(case.fragment.code().to_owned()))),
    ];
    let times = |group: &[&Measurement]| {
        let runs: [fn(&Measurement) -> Option<&Run>; 4] = [
            |one| Some(&one.efficient),
            |one| Some(&one.complete),
            |one| Some(&one.twin),
            |one| one.enumeration.as_ref(),
        ];
        let medians = runs.map(|run| Figure::Number(middle(group, |one| Some(run(one)?.ms))));
        let cut_off = count(group, |one| one.enumeration.as_ref().is_some_and(|run| run.outcome == Outcome::Unknown));
        [&medians[..], &[cut_off]].concat()
    };
    let (mut tables, limit) = (Vec::new(), ENUMERATION_LIMIT.as_millis());
    for (name, column, group) in groupings {
        let title = format!("Median rewrite time by {column}, in ms (enumeration is cut off at {limit} ms)");
        let columns = [column, "efficient", "rewrite", "no_rewriting", "enumeration", "cut_off"];
        tables.push(Table::new(name, title, &columns, rows(measured, group, times)).chart(&[1, 2, 3]));
    }
    let all: Vec<&Measurement> = measured.iter().collect();
    let largest: Vec<_> = measured.iter().filter(|one| one.case.views == 640 && one.case.steps == 9).collect();
    type Pick = fn(&Measurement) -> &Run;
    let runs: [(&str, Pick); 3] =
        [("Efficient-Rw", |one| &one.efficient), ("Rewrite", |one| &one.complete), ("Rewrite, twins", |one| &one.twin)];
    let verdicts = runs.map(|(name, run)| {
        let outcomes = [Outcome::Found, Outcome::None, Outcome::Unknown];
        let counts = outcomes.map(|outcome| count(&all, |one| run(one).outcome == outcome));
        let times = [middle(&largest, |one| Some(run(one).ms)), worst(largest.iter().map(|one| run(one).ms))];
        [&[Figure::Text(name.to_owned())], &counts[..], &times.map(Figure::Number)].concat()
    });
    let title = "Verdicts on all workloads, and times at 640 views and 9 steps";
    let columns = ["algorithm", "found", "none", "unknown", "median_ms", "worst_ms"];
    tables.push(Table::new("verdicts", title, &columns, verdicts.into()));
    let only_exact =
        count(&all, |one| one.complete.outcome == Outcome::Found && one.efficient.outcome != Outcome::Found);
    let density = all.iter().map(|one| one.predicates).sum::<usize>() as f64
        / all.iter().map(|one| one.case.steps).sum::<usize>() as f64;
    let row = vec![Figure::Count(all.len()), Figure::Number(density), only_exact];
    let title = "How often only the exact test finds the plan";
    tables.push(Table::new("workloads", title, &["workloads", "predicates_per_step", "only_exact"], vec![row]));
    tables
}

pub fn plan_table(measured: &[Measurement]) -> Table {
    let figures = |group: &[&Measurement]| {
        let medians: [fn([f64; 2], f64) -> f64; 5] = [
            |[direct, _], _| direct,
            |[_, plan], _| plan,
            |_, rewrite| rewrite,
            |[direct, plan], _| direct / plan,
            |[direct, plan], rewrite| direct / (plan + rewrite),
        ];
        let medians =
            medians.map(|figure| Figure::Number(middle(group, |one| Some(figure(one.answering?, one.complete.ms)))));
        let pays = count(group, |one| one.answering.is_some_and(|[direct, plan]| plan + one.complete.ms < direct));
        [&medians[..], &[pays]].concat()
    };
    let rows =
        [rows(measured, BY_STEPS, figures), rows(measured, |_| (0, Figure::Text("all".to_owned())), figures)].concat();
    let title =
        "Direct evaluation against the plan (medians; `pays` counts the workloads where rewrite and plan together win)";
    let columns = ["steps", "direct_ms", "plan_ms", "rewrite_ms", "speedup", "with_rewrite", "pays"];
    Table::new("plans", title, &columns, rows).chart(&[1, 2, 3])
}
