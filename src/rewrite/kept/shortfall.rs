//! What a plan reads that its views do not keep.

use crate::pattern::Printer;
use crate::support::excerpt;
use crate::xpath::{View, Xpath};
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
    /// As in "A does not keep `title`, `ns`; B does not keep `title`".
    pub fn explain(&self, printer: &Printer) -> String {
        let clause = |name: &Arc<str>| {
            let own = self.unkept.iter().filter(|unkept| unkept.view.name == *name);
            format!("{name} does not keep {}", first_few(own.map(|unkept| path_words(&unkept.path, printer)), ", "))
        };
        first_few(self.unkept.iter().map(|unkept| &unkept.view.name).unique().map(clause), "; ")
    }
}

fn first_few(items: impl Iterator<Item = String>, separator: &str) -> String {
    let mut items = items.unique();
    let first = items.by_ref().take(MOST_NAMED).join(separator);
    if items.next().is_some() { format!("{first}{separator}…") } else { first }
}

/// The path of an `Unkept`, as the object of "keep".
pub fn path_words(path: &Xpath, printer: &Printer) -> String {
    match path.relative_steps() {
        Some([]) => "its results whole".to_owned(),
        _ => format!("`{}`", excerpt(&printer.xpath(path), 60)),
    }
}
