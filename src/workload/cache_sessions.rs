//! `bench cache`, second table: what each mechanism of the cache adds, on sessions that refine as people do.
//!
//! Each session runs in an engine of its own, with the real cache. Each answer is checked against the document.

use super::experiments::BenchSetup;
use super::refining::SessionSampler;
use super::results::{Figure, Table};
use crate::document::Node;
use crate::engine::{Engine, Widening};
use crate::eval::Scalar;
use crate::execute::{Answer, Item};
use crate::support::{Error, Result};
use crate::syntax::Source;
use fastrand::Rng;
use std::ops::ControlFlow;

const QUERIES_IN_SESSION: usize = 20;
const MECHANISMS: [(&str, Widening); 3] = [
    ("literal answers", Widening::Off),
    ("and whole records", Widening::WholeRecords),
    ("and partial views", Widening::PartialViews),
];

pub fn experiment(setup: &BenchSetup) -> Result<Table> {
    let (sampler, mut rng) = (SessionSampler::new(setup.document, setup.control)?, Rng::with_seed(setup.seed));
    let sessions: Vec<_> = (0..setup.queries).map(|_| sampler.session(QUERIES_IN_SESSION, &mut rng)).collect();
    let (queries, whole) = (sessions.len() * QUERIES_IN_SESSION, setup.document.elements().weight(Node::DOCUMENT));
    let mut rows = Vec::new();
    for (title, widening) in MECHANISMS {
        let mut row = vec![Figure::Text(title.to_owned()), Figure::Count(queries)];
        for budget in [whole / 10, whole] {
            let mut hits = 0;
            for (done, session) in sessions.iter().enumerate() {
                setup.control.progress(|| format!("{title}: session {} of {}", done + 1, sessions.len()));
                hits += setup.control.quietly(|| count_hits(session, widening, budget, setup))?;
            }
            row.push(Figure::Number(100.0 * hits as f64 / queries as f64));
        }
        rows.push(row);
    }
    let title = "Refining queries that the cache answers, in percent, with room for a tenth or all of the document";
    Ok(Table::new("sessions", title, &["mechanisms", "queries", "tenth", "all"], rows).chart(&[2, 3]))
}

fn count_hits(session: &[String], widening: Widening, budget: usize, setup: &BenchSetup) -> Result<usize> {
    let (mut engine, control, mut hits) = (Engine::default(), setup.control, 0);
    (engine.options.widening, engine.options.timeout) = (widening, setup.timeout);
    engine.catalog.share_loaded(&"d".into(), setup.document, control)?;
    engine.resize_cache(Some(budget), control)?;
    for text in session {
        let (query, mut found, mut expected) = (Source::whole(text).xpath()?, Vec::new(), Vec::new());
        let answered = engine.answer_into(&query, &mut listing(&mut found), control)?;
        let evaluated = engine.evaluate_into(&query, &mut listing(&mut expected), control)?;
        let is_same_count = match (answered.answer, evaluated.answer) {
            (Answer::Value(Scalar::Number(own)), Answer::Value(Scalar::Number(other))) => own == other,
            _ => true,
        };
        if found != expected || !is_same_count {
            return Err(Error::new(format!("the cache and direct evaluation disagree on {text}")));
        }
        hits += usize::from(answered.provenance.plan.is_some());
    }
    Ok(hits)
}

/// A sink that notes the id and the text of each node.
fn listing(nodes: &mut Vec<(Option<u64>, String)>) -> impl FnMut(&Item) -> Result<ControlFlow<()>> {
    |item| {
        nodes.push((item.id, item.text.to_owned()));
        Ok(ControlFlow::Continue(()))
    }
}
