//! Finds the few views among thousands that may serve a query.
//!
//! The view `//item[@id="7"]` can hardly serve a query in which `7` does not occur. So each view is filed under one
//! such term that it requires, and a query looks only under its own terms.

use super::collections::MultiMap;
use crate::xpath::{Comparison, Form, Logic, Origin, Selector, Test, View, Xpath, number_text};
use rustc_hash::FxBuildHasher;
use std::hash::{BuildHasher, Hash};
use std::sync::Arc;

/// The hash of a constant, or of the name of an element or attribute.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Term(u64);

/// A view that requires no term is filed under `None`. Views that have gone or changed may still be listed.
#[derive(Clone, Default)]
pub struct ViewIndex(MultiMap<Option<Term>, Arc<str>>);

impl ViewIndex {
    /// Only a cached answer is filed under a name. With the outline, `/site/regions` can serve `//item`, and a view
    /// that the user has defined, or a wider one of the cache, should not lose that chance.
    pub fn add(&mut self, view: &View, is_cached_answer: bool) {
        let mut terms = Vec::new();
        add_required_terms(&view.definition, is_cached_answer, &mut terms);
        let rarest = terms.into_iter().min_by_key(|&term| self.0.count(&Some(term)));
        self.0.insert(rarest, view.name.clone());
    }

    /// In no order, and with repeats.
    pub fn views_for(&self, query: &Xpath) -> impl Iterator<Item = &Arc<str>> {
        let mut terms = vec![None];
        query.visit(&mut |part| terms.extend(constant_term(part).map(Some)));
        query.visit_tests(&mut |test| terms.extend(name_term(test).map(Some)));
        terms.sort();
        terms.dedup();
        terms.into_iter().flat_map(|term| self.0.get(&term))
    }
}

fn term(value: impl Hash) -> Term {
    Term(FxBuildHasher.hash_one(value))
}

fn constant_term(part: &Xpath) -> Option<Term> {
    match part.form() {
        Form::String(text) => Some(term(text)),
        Form::Number(number) => Some(term(number_text(*number))),
        _ => None,
    }
}

fn name_term(test: &Test) -> Option<Term> {
    if let Test::Label(label) = test { Some(term(label)) } else { None }
}

/// The terms that a document must hold for `part` to select something, or to be true.
fn add_required_terms(part: &Xpath, with_names: bool, terms: &mut Vec<Term>) {
    let mut required: Vec<&Xpath> = Vec::new();
    match part.form() {
        Form::Path(path) => {
            if let Origin::Filtered(nodes, filters) = &path.origin {
                required.extend(filters.iter().chain([nodes]));
            }
            for step in &path.steps {
                if let (Selector::Axis(_, test), true) = (&step.selector, with_names) {
                    terms.extend(name_term(test));
                }
                required.extend(&step.predicates);
            }
        }
        Form::Logic(Logic::And, parts) => required.extend(parts),
        Form::Compare(path, Comparison::Equal, constant) if matches!(path.form(), Form::Path(_)) => {
            terms.extend(constant_term(constant));
        }
        _ => {}
    }
    required.into_iter().for_each(|part| add_required_terms(part, with_names, terms));
}
