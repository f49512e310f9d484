//! Runs a plan: navigates inside the results of views, and intersects by node id or by key.

use super::key_values::FieldReader;
use super::scan::Walker;
use crate::document::{Builder, Document, NodeSet, Selection};
use crate::eval::{Evaluator, Outcome, Scalar};
use crate::pattern::Printer;
use crate::rewrite::keys::Refusal;
use crate::rewrite::{Identity, Key};
use crate::sources::{Keep, Stream, ViewData};
use crate::support::control::Control;
use crate::support::error::{Error, Result};
use crate::xpath::{Form, Origin, Path, SetOperation, Step, Type, View, Xpath};
use rustc_hash::FxHashSet;
use std::sync::Arc;

pub enum Output<N = Stream> {
    Nodes(N),
    Value(Scalar),
}

impl<N> Output<N> {
    pub fn map_nodes<M>(self, change: impl FnOnce(N) -> Result<M>) -> Result<Output<M>> {
        Ok(match self {
            Self::Nodes(nodes) => Output::Nodes(change(nodes)?),
            Self::Value(scalar) => Output::Value(scalar),
        })
    }
}

/// What the scans of a plan read.
#[derive(Clone, Copy)]
pub struct Inputs<'a> {
    pub document: Option<&'a Arc<Document>>,
    pub results: &'a dyn Fn(&View) -> Option<&'a ViewData>,
}

#[derive(Clone, Debug)]
pub enum Action {
    /// A view, or else the document.
    Scan(Option<Arc<str>>),
    Navigate(Vec<Xpath>, Vec<Step>),
    /// By this key, or by ids.
    Combine(SetOperation, Option<Arc<Key>>),
    Distinct(Arc<Key>),
}

/// One operator as it ran.
#[derive(Clone, Debug)]
pub struct Operator {
    /// The number of intersections and unions that it feeds.
    pub depth: usize,
    pub action: Action,
    pub inputs: Vec<usize>,
    pub output: usize,
}

impl Operator {
    /// Adds what the same operators did in one more piece.
    pub fn add_up(totals: &mut Vec<Self>, more: Vec<Self>) {
        if totals.is_empty() {
            return *totals = more;
        }
        for (total, more) in totals.iter_mut().zip(more) {
            total.output += more.output;
            total.inputs.iter_mut().zip(more.inputs).for_each(|(total, more)| *total += more);
        }
    }
}

pub struct Runner<'a, 'w> {
    document: Option<&'a Arc<Document>>,
    results: &'a dyn Fn(&View) -> Option<Stream>,
    /// In a piece, where some elements are not whole, it takes the steps.
    walker: Option<&'a mut Walker<'w>>,
    identity: &'a Identity,
    printer: &'a Printer,
    control: &'a Control,
    pub operators: Vec<Operator>,
}

pub fn run<'a>(
    plan: &Xpath,
    inputs: Inputs<'a>,
    identity: &'a Identity,
    printer: &'a Printer,
    control: &'a Control,
) -> Result<(Output, Vec<Operator>)> {
    check(plan, inputs, identity, printer, control)?;
    let results = |view: &View| (inputs.results)(view)?.in_memory().cloned();
    let mut runner = Runner {
        document: inputs.document,
        results: &results,
        walker: None,
        identity,
        printer,
        control,
        operators: Vec::new(),
    };
    let output =
        if plan.result() == Type::Nodes { Output::Nodes(runner.distinct(plan)?) } else { runner.value(plan)? };
    Ok((output, runner.operators))
}

/// Whether the plan may run at all.
pub fn check(plan: &Xpath, inputs: Inputs, identity: &Identity, printer: &Printer, control: &Control) -> Result<()> {
    if !plan.stays_inside_views() {
        let error = Error::new("this looks outside the stored results of a view, where nothing is kept");
        return Err(
            error.hint("from a view, only what lies at or below its nodes can be read; `answer` finds other ways")
        );
    }
    check_versions(plan, inputs, control)?;
    identity.audit(plan, control)?.map(drop).map_err(|refusal| refused(&refusal, printer))
}

fn refused(refusal: &Refusal, printer: &Printer) -> Error {
    Error::new(format!("without node ids this plan is refused: {}", refusal.explain(printer)))
}

/// Ids and key values mean something only within one version of one document.
fn check_versions(plan: &Xpath, inputs: Inputs, control: &Control) -> Result<()> {
    let (views, sees_markup) = (plan.views(), plan.unfold().sees_markup());
    let mut sources = Vec::new();
    for view in &views {
        let Some(data) = (inputs.results)(view) else { continue };
        if sees_markup && data.markup.is_none() {
            let error = Error::new(format!(
                "the view {} comes from a file of format 1, which kept no comments or prefixes, and this asks for them or for text nodes",
                view.name
            ));
            return Err(error.hint("load the document, and export the view again"));
        }
        sources.push((&*view.name, (data.source, data.markup.filter(|_| sees_markup))));
    }
    if let Some(document) = inputs.document.filter(|_| plan.starts_at_document()) {
        sources.push((
            "the loaded document",
            (document.fingerprint(control)?, sees_markup.then(|| document.markup_digest())),
        ));
    }
    match sources.iter().find(|(_, version)| *version != sources[0].1) {
        Some((other, _)) => Err(mixed_versions(sources[0].0, other)),
        None => Ok(()),
    }
}

pub fn mixed_versions(first: &str, other: &str) -> Error {
    Error::new(format!(
        "{first} and {other} come from different documents, or different versions of one, so they are never intersected"
    ))
}

impl<'a, 'w> Runner<'a, 'w> {
    /// All views of a piece lie in one document, so it needs no keys.
    pub fn in_piece(
        walker: &'a mut Walker<'w>,
        results: &'a dyn Fn(&View) -> Option<Stream>,
        printer: &'a Printer,
    ) -> Self {
        let (piece, control, identity) = (walker.piece, walker.control, &Identity::Ids);
        let document = Some(&piece.document);
        Self { document, results, walker: Some(walker), identity, printer, control, operators: Vec::new() }
    }

    fn count(&self, stream: &Stream) -> Result<usize> {
        Ok(self
            .walker
            .as_ref()
            .map_or_else(|| Ok(stream.count()), |walker| stream.count_new(walker.piece, self.control))?)
    }

    fn record(&mut self, depth: usize, action: Action, inputs: Vec<usize>, output: &Stream) -> Result<()> {
        self.operators.push(Operator { depth, action, inputs, output: self.count(output)? });
        Ok(())
    }

    fn value(&mut self, plan: &Xpath) -> Result<Output> {
        let selections = plan.selections();
        let streams = selections.iter().map(|selection| self.distinct(selection)).collect::<Result<_>>()?;
        let streams = Stream::in_one_store(streams, self.control)?;
        let store = streams
            .first()
            .map_or_else(|| Builder::default().finish(Default::default()).into(), |stream| stream.store.clone());
        self.evaluate(
            plan,
            store,
            &selections.into_iter().zip(streams.iter().map(|stream| &stream.set)).collect::<Vec<_>>(),
        )
    }

    fn evaluate(&self, expression: &Xpath, store: Arc<Document>, given: &[(&Xpath, &NodeSet)]) -> Result<Output> {
        Ok(match Evaluator::new(&store, self.control).evaluate_given(expression, given)? {
            Outcome::Nodes(detail, nodes) => Output::Nodes(Stream::of(&store, detail, nodes, self.control)?),
            Outcome::Scalar(scalar) => Output::Value(scalar),
        })
    }

    /// Each node once, also where copies overlap and there are no ids.
    fn distinct(&mut self, plan: &Xpath) -> Result<Stream> {
        let stream = self.nodes(plan, 0)?;
        let Ok(Some(key)) = self.identity.audit(plan, self.control)? else { return Ok(stream) };
        let distinct = self.by_key(key, &stream, None)?;
        self.record(0, Action::Distinct(key.clone()), vec![stream.count()], &distinct)?;
        Ok(distinct)
    }

    pub fn nodes(&mut self, plan: &Xpath, depth: usize) -> Result<Stream> {
        let (start, filters, steps) = match plan.form() {
            Form::Set(first, rest) => return self.combine(plan, first, rest, depth),
            Form::View(view) => return self.scan(Some(view), depth),
            Form::Path(Path { origin: Origin::Filtered(head, filters), steps }) => {
                (self.nodes(head, depth)?, &filters[..], &steps[..])
            }
            Form::Path(path) => (self.scan(None, depth)?, &[][..], &path.steps[..]),
            _ => return self.scan(None, depth).and_then(|document| self.select(plan, document.store)),
        };
        if filters.is_empty() && steps.is_empty() {
            return Ok(start);
        }
        let input = self.count(&start)?;
        let stream = match &mut self.walker {
            Some(walker) => walker.navigate(start, filters, steps)?,
            None => start.follow(filters, steps, self.control)?,
        };
        self.record(depth, Action::Navigate(filters.to_vec(), steps.to_vec()), vec![input], &stream)?;
        Ok(stream)
    }

    fn select(&self, plan: &Xpath, document: Arc<Document>) -> Result<Stream> {
        match self.evaluate(plan, document, &[])? {
            Output::Nodes(stream) => Ok(stream),
            Output::Value(_) => Err(Error::new("a part of the plan selects no nodes")),
        }
    }

    fn scan(&mut self, view: Option<&Arc<View>>, depth: usize) -> Result<Stream> {
        let stream = match (view, self.document) {
            (None, Some(document)) => Stream { store: document.clone(), set: NodeSet::Rows(Selection::root(document)) },
            (None, None) => {
                return Err(Error::new("the document is not loaded").hint("`load` it, or let `answer` use the views"));
            }
            (Some(view), _) => match (self.results)(view) {
                Some(results) => results,
                None => {
                    return Err(
                        Error::new(format!("the view {} is not materialized", view.name)).hint("`load` its document")
                    );
                }
            },
        };
        self.record(depth, Action::Scan(view.map(|view| view.name.clone())), Vec::new(), &stream)?;
        Ok(stream)
    }

    fn combine(&mut self, join: &Xpath, first: &Xpath, rest: &[(SetOperation, Xpath)], depth: usize) -> Result<Stream> {
        let key = self.identity.key_for_join(join, self.control)?.map_err(|refusal| refused(&refusal, self.printer))?;
        let operands_of =
            |wanted| rest.iter().filter(move |(operation, _)| *operation == wanted).map(|(_, operand)| operand);
        let operation = if join.is_union() { SetOperation::Union } else { SetOperation::Intersect };
        let mut operands: Vec<&Xpath> = [first].into_iter().chain(operands_of(operation)).collect();
        if operation == SetOperation::Intersect {
            operands
                .sort_by_cached_key(|operand| operand.views().iter().filter_map(|view| Some(view.extent?.count)).min());
        }
        let mut streams =
            operands.into_iter().map(|operand| self.nodes(operand, depth + 1)).collect::<Result<Vec<_>>>()?;
        let inputs: Vec<usize> = streams.iter().map(|stream| self.count(stream)).collect::<Result<_>>()?;
        let mut stream = if operation == SetOperation::Union {
            Stream::union(streams, self.control)?
        } else {
            streams.sort_by_cached_key(Stream::count);
            let smallest = streams.remove(0);
            streams.iter().try_fold(smallest, |common, other| self.sift(key, common, other, Keep::Shared))?
        };
        if inputs.len() > 1 {
            self.record(depth, Action::Combine(operation, key.cloned()), inputs, &stream)?;
        }
        for operand in operands_of(SetOperation::Except) {
            let unwanted = self.nodes(operand, depth + 1)?;
            let inputs = vec![self.count(&stream)?, self.count(&unwanted)?];
            stream = self.sift(key, stream, &unwanted, Keep::Others)?;
            self.record(depth, Action::Combine(SetOperation::Except, key.cloned()), inputs, &stream)?;
        }
        Ok(stream)
    }

    fn sift(&self, key: Option<&Arc<Key>>, stream: Stream, other: &Stream, keep: Keep) -> Result<Stream> {
        match key {
            Some(key) => self.by_key(key, &stream, Some((other, keep))),
            None => Ok(stream.sift(other, keep, self.control)?),
        }
    }

    /// The first node of `stream` for each key value, and of those only the ones that `sieve` keeps.
    fn by_key(&self, key: &Key, stream: &Stream, sieve: Option<(&Stream, Keep)>) -> Result<Stream> {
        let (mut others, mut seen) = (FxHashSet::default(), FxHashSet::default());
        if let Some((other, _)) = sieve {
            let reader = self.reader(key, other)?;
            for node in other.nodes(self.control)?.1 {
                self.control.tick()?;
                others.insert(reader.values(node));
            }
        }
        let reader = self.reader(key, stream)?;
        Ok(stream.keeping(self.control, |_, node| {
            let value = reader.values(node);
            sieve.is_none_or(|(_, keep)| others.contains(&value) == (keep == Keep::Shared)) && seen.insert(value)
        })?)
    }

    fn reader<'s>(&self, key: &'s Key, stream: &'s Stream) -> Result<FieldReader<'s>> {
        match &stream.set {
            NodeSet::Rows(selection) => Ok(FieldReader::new(key, &stream.store, selection, self.control)?),
            NodeSet::WithLeaves(_) => Err(Error::new("a key identifies only elements and attributes")),
        }
    }
}
