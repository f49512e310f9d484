//! Says in one line why a query found nothing.

use super::Evaluator;
use crate::control::{Control, Stop};
use crate::document::{Document, Selection};
use crate::error::{closest, excerpt};
use crate::pattern::print::literal;
use crate::pattern::{Axis, Label, Predicate, Printer, Query};

/// The first step that matches nothing, and what the document has that comes close.
pub fn explain(
    document: &Document,
    query: &Query,
    printer: &Printer,
    control: &Control,
) -> Result<Option<String>, Stop> {
    let mut search = Search { document, printer, evaluator: Evaluator::new(document, control) };
    search.query(query)
}

struct Search<'d> {
    document: &'d Document,
    printer: &'d Printer,
    evaluator: Evaluator<'d>,
}

impl Search<'_> {
    fn query(&mut self, query: &Query) -> Result<Option<String>, Stop> {
        for operand in query.operands() {
            if self.evaluator.query(operand)?.is_empty() {
                return self.query(operand);
            }
        }
        let mut selection =
            self.evaluator.query(&Query { head: query.head.clone(), filters: Vec::new(), steps: Vec::new() })?;
        if selection.is_empty() {
            return Ok(Some("Each operand has results, but no node is in all of them.".to_owned()));
        }
        let mut cause = self.predicates(&mut selection, &query.filters)?;
        for step in &query.steps {
            if cause.is_none() {
                cause = self.advance(&mut selection, step.axis, step.label);
            }
            if cause.is_none() {
                cause = self.predicates(&mut selection, &step.predicates)?;
            }
        }
        Ok(cause)
    }

    fn predicates(&mut self, selection: &mut Selection, predicates: &[Predicate]) -> Result<Option<String>, Stop> {
        let unfiltered = selection.clone();
        for &predicate in predicates {
            let kept = self.evaluator.filter(selection.clone(), &[predicate])?;
            if kept.is_empty() && !self.evaluator.filter(unfiltered.clone(), &[predicate])?.is_empty() {
                let shown = excerpt(&self.printer.predicates(&[predicate]), 80);
                return Ok(Some(format!(
                    "`{shown}` holds for some nodes, but for none that meet the predicates before it."
                )));
            } else if kept.is_empty() {
                let mut cause = self.advance(selection, predicate.axis(), predicate.label());
                if cause.is_none() {
                    cause = self.predicates(selection, predicate.children())?;
                }
                return Ok(cause.or_else(|| Some(self.value(selection, predicate.label(), predicate.value()?))));
            }
            *selection = kept;
        }
        Ok(None)
    }

    fn advance(&self, selection: &mut Selection, axis: Axis, label: Label) -> Option<String> {
        let reached = self.evaluator.advance(selection, axis, label);
        if !reached.is_empty() {
            *selection = reached;
            return None;
        }
        let summary = self.document.summary();
        let spell = |label| excerpt(&self.printer.label(label), 80);
        let context =
            selection.classes().next().map(|class| summary[class].label).filter(|&above| above != Label::document());
        let step = format!(
            "The step `{}{}` matches nothing{}",
            axis.symbol(),
            spell(label),
            context.map_or(String::new(), |above| format!(" after `{}`", spell(above)))
        );
        if axis == Axis::Child && !self.evaluator.advance(selection, Axis::Descendant, label).is_empty() {
            return Some(format!("{step}; it occurs further down, so try `//{}`.", spell(label)));
        }
        let children = || selection.classes().flat_map(|class| summary.children(class));
        let nearby: Vec<Label> =
            if axis == Axis::Child { children().map(|class| summary[class].label).collect() } else { Vec::new() };
        let everywhere: Vec<Label> = summary.iter().map(|class| summary[class].label).collect();
        let similar = |labels: &[Label]| {
            let others = || labels.iter().copied().filter(|&other| other != label);
            let local = closest(label.local(), others().map(Label::local))?;
            others().find(|other| other.local() == local)
        };
        let exists = !summary.with_label(label).is_empty();
        Some(
            match similar(&nearby)
                .filter(|_| !nearby.contains(&label))
                .or_else(|| similar(&everywhere).filter(|_| !exists))
            {
                Some(other) if other.local() == label.local() && other.kind() == label.kind() => {
                    let namespace = if other.namespace().is_empty() {
                        "no namespace".to_owned()
                    } else {
                        format!("the namespace {}", excerpt(other.namespace(), 100))
                    };
                    format!("{step}; did you mean `{}`, which is in {namespace}?", spell(other))
                }
                Some(other)
                    if other.local() != label.local()
                        && other.local().to_lowercase() == label.local().to_lowercase() =>
                {
                    format!("{step}; did you mean `{}`? Letter case matters.", spell(other))
                }
                Some(other) => format!("{step}; did you mean `{}`?", spell(other)),
                None if exists => format!("{step}, though the document has that name elsewhere."),
                None => format!("{step}; the document has no such name."),
            },
        )
    }

    fn value(&self, selection: &Selection, label: Label, wanted: &str) -> String {
        let nodes = selection.nodes(self.document);
        let texts =
            || nodes.iter().map(|&node| self.document.text(node)).filter(|text| text.len() <= 2 * wanted.len() + 200);
        let shown = |text: &str| literal(&excerpt(text, 80));
        let failure = format!("No `{}` here equals {}", self.printer.label(label), shown(wanted));
        let lower = wanted.trim().to_lowercase();
        if let Some(text) = texts().find(|text| text.split_whitespace().eq(wanted.split_whitespace())) {
            format!("{failure}; {} differs only in white space.", shown(text))
        } else if let Some(text) = texts().find(|text| text.trim().to_lowercase() == lower) {
            format!("{failure}; {} differs in letter case.", shown(text))
        } else if let Some(text) = closest(wanted, texts().take(50_000)).filter(|_| wanted.len() > 2) {
            format!("{failure}; did you mean {}?", shown(text))
        } else {
            format!("{failure}.")
        }
    }
}
