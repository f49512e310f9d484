//! The paper's experiments. Each verdict is checked against how its workload was built, and each
//! answer against direct evaluation.

use super::Workload;
use super::results::{Figure, Results, Table};
use super::timing::{median, repeated, timed, worst};
use crate::document::Document;
use crate::eval::Evaluator;
use crate::execute::select_from_views;
use crate::pattern::fragment::Fragment;
use crate::pattern::{Matcher, Printer, Query, Tree, predicate};
use crate::proof::containment::Effort;
use crate::rewrite::patterns::{PatternFinding, find_plans};
use crate::rewrite::{Options, Outcome, PatternView, Polish};
use crate::sources::ViewData;
use crate::support::control::Control;
use crate::support::error::{Error, Result};
use crate::xpath::Xpath;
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

#[derive(Clone, Copy)]
struct Case {
    steps: usize,
    fragment: Fragment,
    views: usize,
    seed: u64,
}

#[derive(Clone, Copy)]
struct Run {
    outcome: Outcome,
    ms: f64,
}

#[derive(Default)]
struct Materialized {
    views: Vec<Arc<PatternView>>,
    results: FxHashMap<Arc<str>, ViewData>,
}

pub struct Measurement {
    case: Case,
    predicates: usize,
    complete: Run,
    efficient: Run,
    twin: Run,
    enumeration: Option<Run>,
    /// The times of direct evaluation and of the plan, if one was found.
    answering: Option<[f64; 2]>,
}

impl BenchSetup<'_> {
    fn cases(&self, steps: &[usize], views: &[usize]) -> Vec<Case> {
        let kinds = steps.iter().flat_map(|&steps| Fragment::ALL.map(|fragment| (steps, fragment)));
        let queries = kinds.flat_map(|(steps, fragment)| {
            (0..self.queries).map(move |index| (steps, fragment, (index * 100 + steps * 3) as u64 + fragment as u64))
        });
        let seed = |number: u64| self.seed.wrapping_mul(1_000_003).wrapping_add(number);
        queries
            .flat_map(|(steps, fragment, number)| {
                views.iter().map(move |&views| Case { steps, fragment, views, seed: seed(number) })
            })
            .collect()
    }

    /// Views that do not map into the query are never read, so they are not materialized.
    fn views(&self, definitions: &[Tree], query: &Tree) -> Result<Materialized> {
        let (mut matcher, mut materialized) = (Matcher::new(query), Materialized::default());
        for (number, tree) in definitions.iter().enumerate() {
            let mut view =
                PatternView { name: format!("v{number}").into(), query: Query::from(tree.clone()), extent: None };
            if !matcher.images(&view.query).is_empty() {
                let data = ViewData::materialize(&(&view.query).into(), self.document, self.control)?;
                view.extent = Some(data.extent);
                materialized.results.insert(view.name.clone(), data);
            }
            materialized.views.push(Arc::new(view));
        }
        Ok(materialized)
    }

    fn rewrite(
        &self,
        query: &Query,
        views: &[Arc<PatternView>],
        effort: Effort,
        wrong: Outcome,
    ) -> Result<(PatternFinding, Run)> {
        let raw = effort == Effort::Enumerate;
        let control = &self.control.within(if raw { Some(ENUMERATION_LIMIT) } else { self.timeout });
        predicate::forget_implications();
        let options = Options { effort, polish: if raw { Polish::Raw } else { Polish::Full }, ..Options::new(control) };
        let (rewriting, ms) = timed(|| find_plans(query, &Vec::from_iter(views), options))?;
        if rewriting.stop.outcome() == wrong {
            return Err(Error::new(format!(
                "a verdict contradicts how its workload was built, on {}",
                self.printer().query(query)
            )));
        }
        let run = Run { outcome: rewriting.stop.outcome(), ms };
        Ok((rewriting, run))
    }

    fn printer(&self) -> Printer {
        Printer::new(Arc::new(self.document.namespaces.clone()), None)
    }

    fn measure(&self, case: Case, enumerate: bool) -> Result<Measurement> {
        let (document, control, printer) = (self.document, self.control, self.printer());
        let workload = Workload::generate(document, case.steps, case.fragment, case.views, case.seed, control)?;
        let query = Query::from(workload.query.clone());
        let Materialized { views, results } = self.views(&workload.views, &workload.query)?;
        let results = |view: &str| results.get(view);
        let (rewriting, complete) = self.rewrite(&query, &views, Effort::Exact, Outcome::None)?;
        let (by_efficient, efficient) = self.rewrite(&query, &views, Effort::Polynomial, Outcome::None)?;
        let enumeration = enumerate
            .then(|| self.rewrite(&query, &views, Effort::Enumerate, Outcome::None))
            .transpose()?
            .map(|run| run.1);
        let twin = self
            .rewrite(&query, &self.views(&workload.twins, &workload.query)?.views, Effort::Exact, Outcome::Found)?
            .1;
        let (expected, direct) =
            repeated(5, || Evaluator::new(document, control).query(&query).map(|selection| selection.nodes(document)))?;
        let mut answering = None;
        for plan in rewriting.plans.iter().chain(&by_efficient.plans) {
            let plan = Xpath::from(plan);
            let (nodes, ms) = repeated(5, || select_from_views(&plan, &results, &printer, control))?;
            if nodes != expected || nodes.is_empty() {
                return Err(Error::new(format!("a plan and direct evaluation disagree on {}", printer.query(&query))));
            }
            answering.get_or_insert([direct, ms]);
        }
        let predicates = workload.query.steps.iter().map(|step| step.predicates.len()).sum();
        Ok(Measurement { case, predicates, complete, efficient, twin, enumeration, answering })
    }

    fn measure_all(&self, cases: Vec<Case>, enumerate: bool) -> Result<Vec<Measurement>> {
        let measure = |(index, &case): (usize, &Case)| {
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
        let rows = rows(
            &measured,
            |case| (case.views, Figure::Count(case.views)),
            |group| {
                let times = [middle(group, |one| Some(one.complete.ms)), middle(group, |one| Some(one.twin.ms))];
                let before = previous.replace(times).unwrap_or(times);
                [times[0], times[0] / before[0], times[1], times[1] / before[1]].map(Figure::Number).into()
            },
        );
        let columns = ["views", "rewrite_ms", "growth", "no_rewriting_ms", "no_rewriting_growth"];
        Ok(Table::new("scale", "Ten times the views, at 9 steps (medians)", &columns, rows).chart(&[1, 3]))
    }
}

type Grouping = fn(Case) -> (usize, Figure);

const BY_STEPS: Grouping = |case| (case.steps, Figure::Count(case.steps));

/// A row for each group, which starts with the group's name.
fn rows(
    measured: &[Measurement],
    group: Grouping,
    mut figures: impl FnMut(&[&Measurement]) -> Vec<Figure>,
) -> Vec<Vec<Figure>> {
    let mut sorted: Vec<&Measurement> = measured.iter().collect();
    sorted.sort_by_key(|one| group(one.case).0);
    sorted
        .chunk_by(|a, b| group(a.case).0 == group(b.case).0)
        .map(|members| [vec![group(members[0].case).1], figures(members)].concat())
        .collect()
}

fn middle(group: &[&Measurement], figure: impl Fn(&Measurement) -> Option<f64>) -> f64 {
    median(group.iter().filter_map(|one| figure(one)))
}

fn count(group: &[&Measurement], test: impl Fn(&Measurement) -> bool) -> Figure {
    Figure::Count(group.iter().filter(|one| test(one)).count())
}

pub fn rewrite_tables(measured: &[Measurement]) -> Results {
    let groupings: [(&str, &str, Grouping); 3] = [
        ("by_views", "views", |case| (case.views, Figure::Count(case.views))),
        ("by_steps", "steps", BY_STEPS),
        ("by_fragment", "fragment", |case| (case.fragment as usize, Figure::Text(case.fragment.code().to_owned()))),
    ];
    let times = |group: &[&Measurement]| {
        let runs: [fn(&Measurement) -> Option<Run>; 4] =
            [|one| Some(one.efficient), |one| Some(one.complete), |one| Some(one.twin), |one| one.enumeration];
        let medians = runs.map(|run| Figure::Number(middle(group, |one| Some(run(one)?.ms))));
        [&medians[..], &[count(group, |one| one.enumeration.is_some_and(|run| run.outcome == Outcome::Unknown))]]
            .concat()
    };
    let mut tables: Results = Vec::from(groupings.map(|(name, column, group)| {
        let title = format!(
            "Median rewrite time by {column}, in ms (enumeration is cut off at {} ms)",
            ENUMERATION_LIMIT.as_millis()
        );
        Table::new(
            name,
            title,
            &[column, "efficient", "rewrite", "no_rewriting", "enumeration", "cut_off"],
            rows(measured, group, times),
        )
        .chart(&[1, 2, 3])
    }));
    let all: Vec<&Measurement> = measured.iter().collect();
    let largest: Vec<&Measurement> =
        measured.iter().filter(|one| one.case.views == 640 && one.case.steps == 9).collect();
    type Pick = fn(&Measurement) -> Run;
    let runs: [(&str, Pick); 3] =
        [("Efficient-Rw", |one| one.efficient), ("Rewrite", |one| one.complete), ("Rewrite, twins", |one| one.twin)];
    let verdicts = runs.map(|(name, run)| {
        let counts = [Outcome::Found, Outcome::None, Outcome::Unknown]
            .map(|outcome| count(&all, |one| run(one).outcome == outcome));
        let times = [middle(&largest, |one| Some(run(one).ms)), worst(largest.iter().map(|one| run(one).ms))]
            .map(Figure::Number);
        [&[Figure::Text(name.to_owned())], &counts[..], &times].concat()
    });
    let columns = ["algorithm", "found", "none", "unknown", "median_ms", "worst_ms"];
    tables.push(Table::new(
        "verdicts",
        "Verdicts on all workloads, and times at 640 views and 9 steps",
        &columns,
        verdicts.into(),
    ));
    let only_exact =
        count(&all, |one| one.complete.outcome == Outcome::Found && one.efficient.outcome != Outcome::Found);
    let density = all.iter().map(|one| one.predicates).sum::<usize>() as f64
        / all.iter().map(|one| one.case.steps).sum::<usize>() as f64;
    let row = vec![Figure::Count(all.len()), Figure::Number(density), only_exact];
    tables.push(Table::new(
        "workloads",
        "How often only the exact test finds the plan",
        &["workloads", "predicates_per_step", "only_exact"],
        vec![row],
    ));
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
        [
            &medians[..],
            &[count(group, |one| one.answering.is_some_and(|[direct, plan]| plan + one.complete.ms < direct))],
        ]
        .concat()
    };
    let rows =
        [rows(measured, BY_STEPS, figures), rows(measured, |_| (0, Figure::Text("all".to_owned())), figures)].concat();
    let title =
        "Direct evaluation against the plan (medians; `pays` counts the workloads where rewrite and plan together win)";
    Table::new(
        "plans",
        title,
        &["steps", "direct_ms", "plan_ms", "rewrite_ms", "speedup", "with_rewrite", "pays"],
        rows,
    )
    .chart(&[1, 2, 3])
}
