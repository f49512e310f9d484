//! `bench cache`: how many of a stream of overlapping queries a cache of results answers.
//!
//! Queries come in families. Those of one family share a main branch, and draw one to three of its predicates.
//! Now and then a `/` is written as `//`, as users do. Each answer from the cache is checked against the document.

use super::experiments::BenchSetup;
use super::queries::Sampler;
use super::results::{Figure, Table};
use crate::eval::Evaluator;
use crate::execute::select_from_views;
use crate::pattern::{Axis, Fragment, Matcher, Query, Tree};
use crate::rewrite::{Options, PreparedView, TIME_LIMIT_WITH_DOCUMENT, find_plans, tableau};
use crate::sources::ViewData;
use crate::support::{Error, Result};
use crate::xpath::{Keep, View, Xpath};
use rustc_hash::FxHashMap;
use std::sync::Arc;

const STEPS: usize = 4;
const PREDICATES_IN_FAMILY: usize = 8;
const QUERIES_IN_FAMILY: usize = 30;
/// In percent.
const CHANCE_TO_LOOSEN: u8 = 10;
const DRAWS: usize = 200;

#[derive(Clone, Copy, PartialEq, Eq)]
enum CacheKind {
    SingleViews,
    Intersections,
    WithOutline,
}

#[derive(Default)]
struct Cache {
    views: Vec<PreparedView>,
    results: FxHashMap<Arc<str>, ViewData>,
}

pub fn experiment(setup: &BenchSetup) -> Result<Table> {
    let (stream, mut rows) = (stream(setup)?, Vec::new());
    let methods = [
        ("single views", CacheKind::SingleViews),
        ("intersections", CacheKind::Intersections),
        ("intersections and the outline", CacheKind::WithOutline),
    ];
    for (title, method) in methods {
        let mut cache = Cache::default();
        for (done, tree) in stream.iter().enumerate() {
            setup.control.progress(|| format!("{title}: query {} of {}", done + 1, stream.len()));
            cache.ask(tree, method, setup)?;
        }
        let hits = stream.len() - cache.views.len();
        let share = Figure::Number(100.0 * hits as f64 / stream.len() as f64);
        rows.push(vec![Figure::Text(title.to_owned()), Figure::Count(stream.len()), Figure::Count(hits), share]);
    }
    let title = "Overlapping queries that a cache answers without the document; each miss becomes a view";
    Ok(Table::new("cache", title, &["method", "queries", "hits", "percent"], rows).chart(&[3]))
}

fn stream(setup: &BenchSetup) -> Result<Vec<Tree>> {
    let (mut sampler, mut stream) = (Sampler::new(setup.document, setup.seed, setup.control)?, Vec::new());
    for _ in 0..setup.queries {
        let sample = (0..DRAWS).find_map(|_| sampler.query(STEPS, Fragment::ExtendedSkeleton).transpose());
        let too_plain =
            || Error::new("the document has too little structure for such a stream").hint("try `generate document`");
        let mut branch = sample.ok_or_else(too_plain)??.tree;
        let mut pool = Vec::new();
        for (step, own) in branch.steps.iter_mut().enumerate() {
            pool.extend(own.predicates.drain(..).map(|predicate| (step, predicate)));
        }
        sampler.shuffle(&mut pool);
        pool.truncate(PREDICATES_IN_FAMILY);
        for _ in 0..QUERIES_IN_FAMILY {
            let mut tree = branch.clone();
            sampler.shuffle(&mut pool);
            for &(step, predicate) in pool.iter().take(1 + sampler.below(3)) {
                tree.steps[step].predicates.push(predicate);
            }
            for step in tree.steps.iter_mut().filter(|_| sampler.chance(CHANCE_TO_LOOSEN)) {
                step.axis = Axis::Descendant;
            }
            stream.push(tree);
        }
    }
    sampler.shuffle(&mut stream);
    Ok(stream)
}

impl Cache {
    fn ask(&mut self, tree: &Tree, method: CacheKind, setup: &BenchSetup) -> Result<()> {
        let (query, control) = (Query::from(tree.clone()), setup.control);
        let Some(plan) = self.plan(tree, &query, method, setup)? else {
            let name: Arc<str> = format!("cache{}", self.views.len() + 1).into();
            let definition = Xpath::from(&query);
            let data = ViewData::materialize(&definition, setup.document, control)?;
            let view = View { name: name.clone(), definition, keep: Keep::Whole, extent: Some(data.extent) };
            self.views.push(PreparedView::new(Arc::new(view)));
            self.results.insert(name, data);
            return Ok(());
        };
        let expected = Evaluator::new(setup.document, control).query(&query)?.into_nodes(setup.document);
        if select_from_views(&plan, &|view| self.results.get(view), &setup.printer(), control)? != expected {
            return Err(setup.wrong_answer(&query));
        }
        Ok(())
    }

    fn plan(&self, tree: &Tree, query: &Query, method: CacheKind, setup: &BenchSetup) -> Result<Option<Xpath>> {
        let (mut matcher, patterns) = (Matcher::new(tree), self.views.iter().filter_map(|view| view.pattern.as_ref()));
        let useful: Vec<_> = patterns.filter(|view| !matcher.images(&view.query).is_empty()).collect();
        for views in useful.chunks(if method == CacheKind::SingleViews { 1 } else { usize::MAX }) {
            let rewriting = find_plans(query, views, Options::new(&setup.control.within(setup.timeout)))?;
            // One view may be intersected with itself, which an ordinary cache cannot do.
            let is_allowed = |plan: &Xpath| method != CacheKind::SingleViews || plan.views().len() == 1;
            if let Some(plan) = rewriting.plans.first().map(Xpath::from).filter(is_allowed) {
                return Ok(Some(plan));
            }
        }
        if method != CacheKind::WithOutline {
            return Ok(None);
        }
        let (outline, namespaces) = (setup.document.label_paths(setup.control)?, &setup.document.namespaces);
        let (views, control) = (Vec::from_iter(&self.views), &setup.control.within(Some(TIME_LIMIT_WITH_DOCUMENT)));
        Ok(tableau::rewrite(&query.into(), &views, Options::new(control), namespaces, Some(outline))?.plans.pop())
    }
}
