//! Runs a plan: navigates inside the results of views, and intersects by node id or by key.

use super::ViewData;
use super::key_values::FieldReader;
use crate::control::Control;
use crate::document::{Document, Node, Selection};
use crate::error::{Error, Result};
use crate::eval::Evaluator;
use crate::pattern::{Head, Predicate, Printer, Step};
use crate::rewrite::keys::Refusal;
use crate::rewrite::{Identity, Input, Key, Plan, View};
use rustc_hash::FxHashSet;
use std::rc::Rc;

/// Some nodes, and the store that holds their subtrees.
#[derive(Clone)]
pub struct Stream {
    pub store: Rc<Document>,
    pub selection: Selection,
}

impl Stream {
    fn count(&self) -> usize {
        self.selection.count(&self.store)
    }

    pub fn nodes(&self) -> Vec<Node> {
        self.selection.nodes(&self.store)
    }

    fn keeping(self, control: &Control, mut keep: impl FnMut(Node) -> bool) -> Result<Self> {
        let mut kept = Vec::new();
        for node in self.nodes() {
            control.tick()?;
            if keep(node) {
                kept.push(node);
            }
        }
        Ok(Self { selection: Selection::of(&self.store, &kept, control)?, store: self.store })
    }
}

/// What the scans of a plan read.
#[derive(Clone, Copy)]
pub struct Inputs<'a> {
    pub document: Option<&'a Rc<Document>>,
    pub results: &'a dyn Fn(&View) -> Option<&'a ViewData>,
}

#[derive(Clone, Debug)]
pub enum Action {
    Scan(Input),
    Navigate(Vec<Predicate>, Vec<Step>),
    /// By this key, or by ids.
    Intersect(Option<Rc<Key>>),
    Distinct(Rc<Key>),
}

/// One operator as it ran.
#[derive(Clone, Debug)]
pub struct Operator {
    /// The number of intersections that it feeds.
    pub depth: usize,
    pub action: Action,
    pub inputs: Vec<usize>,
    pub output: usize,
}

pub struct Runner<'a> {
    inputs: Inputs<'a>,
    identity: &'a Identity,
    printer: &'a Printer,
    control: &'a Control,
    operators: Vec<Operator>,
}

pub fn run<'a>(
    plan: &Plan,
    inputs: Inputs<'a>,
    identity: &'a Identity,
    printer: &'a Printer,
    control: &'a Control,
) -> Result<(Stream, Vec<Operator>)> {
    check_versions(plan, inputs, control)?;
    let mut runner = Runner { inputs, identity, printer, control, operators: Vec::new() };
    let distinct_by = identity.audit(plan, control)?.map_err(|refusal| runner.refuse(&refusal))?;
    let mut stream = runner.expr(plan, 0)?;
    if let Some(key) = distinct_by {
        let input = stream.count();
        stream = runner.by_key(key, stream, &[])?;
        runner.record(0, Action::Distinct(key.clone()), vec![input], &stream);
    }
    Ok((stream, runner.operators))
}

/// Ids and key values mean something only within one version of one document.
fn check_versions(plan: &Plan, inputs: Inputs, control: &Control) -> Result<()> {
    let loaded = inputs.document.map(|document| document.fingerprint(control)).transpose()?;
    let source = |input: &Input| match input {
        Input::Document => Some((Rc::from("the loaded document"), loaded?)),
        Input::View(view) => Some((view.name.clone(), (inputs.results)(view)?.source)),
    };
    let mut sources = plan.sources().filter_map(source);
    let Some((first, expected)) = sources.next() else { return Ok(()) };
    match sources.find(|other| other.1 != expected) {
        Some((other, _)) => Err(mixed_versions(&first, &other)),
        None => Ok(()),
    }
}

pub fn mixed_versions(first: &str, other: &str) -> Error {
    Error::new(format!(
        "{first} and {other} come from different documents, or different versions of one, so they are never intersected"
    ))
}

impl Runner<'_> {
    fn refuse(&self, refusal: &Refusal) -> Error {
        Error::new(format!("without node ids this plan is refused: {}", refusal.explain(self.printer)))
    }

    fn record(&mut self, depth: usize, action: Action, inputs: Vec<usize>, output: &Stream) {
        self.operators.push(Operator { depth, action, inputs, output: output.count() });
    }

    fn expr(&mut self, plan: &Plan, depth: usize) -> Result<Stream> {
        let mut stream = match &plan.head {
            Head::Source(input) => {
                let stream = self.scan(input)?;
                self.record(depth, Action::Scan(input.clone()), Vec::new(), &stream);
                stream
            }
            Head::Intersection(_) => self.intersect(plan, depth)?,
        };
        if !plan.filters.is_empty() || !plan.steps.is_empty() {
            let input = stream.count();
            stream.selection =
                Evaluator::new(&stream.store, self.control).navigate(stream.selection, &plan.filters, &plan.steps)?;
            self.record(depth, Action::Navigate(plan.filters.clone(), plan.steps.clone()), vec![input], &stream);
        }
        Ok(stream)
    }

    fn scan(&self, input: &Input) -> Result<Stream> {
        match (input, self.inputs.document) {
            (Input::Document, Some(document)) => {
                Ok(Stream { store: document.clone(), selection: Selection::root(document) })
            }
            (Input::Document, None) => {
                Err(Error::new("the document is not loaded").hint("`load` it, or let `answer` use the views"))
            }
            (Input::View(view), _) => match (self.inputs.results)(view) {
                Some(data) => Ok(Stream { store: data.store.clone(), selection: data.selection.clone() }),
                None => {
                    Err(Error::new(format!("the view {} is not materialized", view.name)).hint("`load` its document"))
                }
            },
        }
    }

    fn intersect(&mut self, join: &Plan, depth: usize) -> Result<Stream> {
        let key = self.identity.key_for_join(join, self.control)?.map_err(|refusal| self.refuse(&refusal))?;
        let mut operands: Vec<&Plan> = join.operands().iter().collect();
        operands.sort_by_cached_key(|operand| operand.views().filter_map(|view| Some(view.extent?.count)).min());
        let mut streams =
            operands.into_iter().map(|operand| self.expr(operand, depth + 1)).collect::<Result<Vec<_>>>()?;
        let inputs = streams.iter().map(Stream::count).collect();
        streams.sort_by_cached_key(Stream::count);
        let smallest = streams.remove(0);
        let common = match key {
            Some(key) => self.by_key(key, smallest, &streams)?,
            None => streams.iter().try_fold(smallest, |common, other| by_id(common, other, self.control))?,
        };
        self.record(depth, Action::Intersect(key.cloned()), inputs, &common);
        Ok(common)
    }

    /// The first node of `stream` for each key value that all the `others` have too.
    fn by_key(&self, key: &Key, stream: Stream, others: &[Stream]) -> Result<Stream> {
        let mut values = Vec::new();
        for other in others {
            let reader = FieldReader::new(key, &other.store, &other.selection, self.control)?;
            let read = other.nodes().into_iter().map(|node| self.control.tick().map(|()| reader.values(node)));
            values.push(read.collect::<Result<FxHashSet<_>, _>>()?);
        }
        let store = stream.store.clone();
        let (reader, mut seen) =
            (FieldReader::new(key, &store, &stream.selection, self.control)?, FxHashSet::default());
        stream.keeping(self.control, |node| {
            let value = reader.values(node);
            values.iter().all(|others| others.contains(&value)) && seen.insert(value)
        })
    }
}

fn by_id(stream: Stream, other: &Stream, control: &Control) -> Result<Stream> {
    // In one store a node has one row, so rows can stand for ids.
    if Rc::ptr_eq(&stream.store, &other.store) {
        return Ok(Stream {
            selection: stream.selection.intersect(&other.selection, &stream.store),
            store: stream.store,
        });
    }
    let (store, mut others) = (stream.store.clone(), other.nodes().into_iter().peekable());
    stream.keeping(control, |node| {
        while others.next_if(|&next| other.store.id(next) < store.id(node)).is_some() {}
        others
            .peek()
            .is_some_and(|&next| other.store.id(next) == store.id(node) && other.store.label(next) == store.label(node))
    })
}
