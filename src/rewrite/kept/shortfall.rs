//! What a plan reads that its views do not keep.

use crate::pattern::Printer;
use crate::support::{enumerated, excerpt};
use crate::xpath::{View, Xpath};
use indexmap::IndexMap;
use itertools::Itertools;
use std::sync::Arc;

/// A sentence names so many views, and so many paths of each.
const MOST_NAMED: usize = 3;

/// A path that a plan reads from the results of a view, which does not keep it.
#[derive(Clone, Debug, PartialEq)]
pub struct Unkept {
    pub view: Arc<View>,
    /// It is `.` for the content of the results themselves.
    pub path: Xpath,
}

/// A plan that would be right if its views kept more.
#[derive(Clone, Debug, PartialEq)]
pub struct Shortfall {
    pub plan: Xpath,
    /// There is at least one.
    pub unkept: Vec<Unkept>,
    /// Whether it is sure that no other plan can do without them.
    pub is_certain: bool,
}

impl Shortfall {
    /// As in "A and B do not keep `title` or `ns`; C does not keep `title`".
    pub fn explain(&self, printer: &Printer) -> String {
        let mut views_by_paths = IndexMap::<String, Vec<String>>::new();
        for name in self.unkept.iter().map(|unkept| &unkept.view.name).unique() {
            let own = self.unkept.iter().filter(|unkept| unkept.view.name == *name);
            let paths = first_few(own.map(|unkept| path_words(&unkept.path, printer)).unique().collect(), "or");
            views_by_paths.entry(paths).or_default().push(name.to_string());
        }
        let clause = |(paths, views): (String, Vec<String>)| {
            let verb = if views.len() == 1 { "does" } else { "do" };
            format!("{} {verb} not keep {paths}", first_few(views, "and"))
        };
        views_by_paths.into_iter().take(MOST_NAMED).map(clause).join("; ")
    }
}

fn first_few(items: Vec<String>, conjunction: &str) -> String {
    enumerated(items.into_iter(), MOST_NAMED, conjunction)
}

/// The path of an `Unkept`, as the object of "keep".
pub fn path_words(path: &Xpath, printer: &Printer) -> String {
    match path.relative_steps() {
        Some([]) => "whole results".to_owned(),
        _ => format!("`{}`", excerpt(&printer.xpath(path), 60)),
    }
}
