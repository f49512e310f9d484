//! The places where views map into a query.

use super::{PatternView, Plan};
use crate::pattern::{Matcher, Tree};
use std::sync::Arc;

/// A root-mapping of a view that sends its output to a position of the query.
#[derive(Clone, Debug)]
pub struct ViewMatch {
    pub view: Arc<PatternView>,
    pub position: usize,
    /// The index of the view, to list operands in the order of their definitions.
    pub order: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// One intersection, at the output of the lossless prefix that ends at this position.
    Flat(usize),
    /// An intersection at each position where a view lands.
    Nested,
}

impl ViewMatch {
    /// Every placement of every view. None stands in for another, whatever `bestcomp` claims.
    pub fn all(query: &Tree, views: &[Arc<PatternView>]) -> Vec<Self> {
        let mut matcher = Matcher::new(query);
        let mut placements = Vec::new();
        for (order, view) in views.iter().enumerate() {
            let images = matcher.images(&view.query);
            placements.extend(images.iter().map(|position| Self { view: view.clone(), position, order }));
        }
        placements
    }

    /// The view, with the query's predicates and steps from its place down to `end`.
    pub fn compensate(&self, query: &Tree, end: usize) -> Plan {
        Plan::scan(&self.view).then(&query.steps[self.position - 1].predicates, &query.steps[self.position..end])
    }

    /// Whether the compensated view can end at `node` of the matcher's pattern.
    pub fn reaches(&self, query: &Tree, end: usize, matcher: &mut Matcher<Tree>, node: usize) -> bool {
        let mut images = matcher.images(&self.view.query);
        images.retain(|image| matcher.all_hold(&query.steps[self.position - 1].predicates, image));
        matcher.follow(images, &query.steps[self.position..end]).contains(node)
    }

    /// Lower for a small view with little to navigate. Without sizes, for a view that says more.
    pub fn rank(&self, end: usize) -> impl Ord + use<> {
        let count = self.view.extent.map_or(0, |extent| extent.count);
        let steps = end - self.position;
        (count * (1 + 4 * steps), steps, std::cmp::Reverse(self.view.query.size()), self.order)
    }
}
