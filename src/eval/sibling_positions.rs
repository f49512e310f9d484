//! Positional predicates where each node has just one position: among its siblings (`a/b[2]`) or in a list
//! (`(//b)[2]`).

use super::evaluation::{Evaluation, Focus, NodeList};
use super::window::{Ranges, Window};
use crate::document::Node;
use crate::support::Stop;
use crate::xpath::{Form, Function, Xpath};

impl<'d> Evaluation<'d> {
    /// Positions count in the whole list, as in `(nodes)[predicate]`.
    pub fn filter_list(&mut self, nodes: NodeList<'d>, predicate: &Xpath) -> Result<NodeList<'d>, Stop> {
        if !predicate.is_positional() {
            return self.filter(nodes, predicate);
        } else if let Some(window) = self.window(predicate)? {
            let ranges = self.ranges(&window, nodes.len())?;
            return Ok(ranges.into_iter().flat_map(|range| &nodes[range]).copied().collect());
        }
        let test = self.prepare_predicate(predicate, &nodes)?;
        let size = nodes.len();
        let foci = nodes.iter().enumerate().map(|(index, &node)| Focus { node, index, position: index + 1, size });
        self.passing(&test, foci).map(NodeList::Owned)
    }

    /// Applies one predicate after another. Positions count among the nodes that have the same parent, as in `a/b[2]`.
    pub fn filter_among_siblings(&mut self, nodes: NodeList<'d>, predicates: &[Xpath]) -> Result<NodeList<'d>, Stop> {
        predicates.iter().try_fold(nodes, |nodes, predicate| self.siblings_passing(nodes, predicate))
    }

    fn siblings_passing(&mut self, nodes: NodeList<'d>, predicate: &Xpath) -> Result<NodeList<'d>, Stop> {
        if !predicate.is_positional() {
            return self.filter(nodes, predicate);
        }
        let parents = self.tree.parents_of(&nodes);
        if let Some(kept) = first_or_last_siblings(&nodes, &parents, predicate) {
            return Ok(kept.into());
        } else if let Some(window) = self.window(predicate)? {
            return self.in_window(&nodes, &parents, &window).map(NodeList::Owned);
        }
        let (positions, sizes) = sibling_positions(&parents);
        let test = self.prepare_predicate(predicate, &nodes)?;
        let focus = |(index, (&node, sibling)): (usize, (&Node, &SiblingPosition))| Focus {
            node,
            index,
            position: sibling.position as usize,
            size: sizes[sibling.group as usize] as usize,
        };
        self.passing(&test, nodes.iter().zip(&positions).enumerate().map(focus)).map(NodeList::Owned)
    }

    fn in_window(&mut self, nodes: &[Node], parents: &[Node], window: &Window<'d>) -> Result<Vec<Node>, Stop> {
        let (positions, sizes) = sibling_positions(parents);
        let mut by_size: Vec<Option<Ranges>> = vec![None; sizes.iter().max().map_or(0, |&most| most as usize + 1)];
        let (mut kept, mut count) = (nodes.to_vec(), 0);
        for (&node, sibling) in nodes.iter().zip(positions) {
            let size = sizes[sibling.group as usize] as usize;
            let ranges = match &mut by_size[size] {
                Some(known) => known,
                unknown => unknown.insert(self.ranges(window, size)?),
            };
            kept[count] = node;
            let index = sibling.position as usize - 1;
            count += usize::from(ranges.iter().fold(false, |is_in, range| is_in | range.contains(&index)));
        }
        kept.truncate(count);
        Ok(kept)
    }
}

/// A fast path for `[1]` and `[last()]`, if the siblings under each parent are adjacent in the list.
fn first_or_last_siblings(nodes: &[Node], parents: &[Node], predicate: &Xpath) -> Option<Vec<Node>> {
    let wants_last = match predicate.form() {
        Form::Number(1.0) => false,
        Form::Call(Function::Last, _) => true,
        _ => return None,
    };
    let (mut kept, mut count) = (Some(nodes).filter(|nodes| !nodes.is_empty() && parents.is_sorted())?.to_vec(), 0);
    // Each node of a run is written to the same slot, so that no branch is needed.
    for (pair, &node) in parents.windows(2).zip(&nodes[1..]) {
        let starts_run = pair[0] != pair[1];
        kept[count + usize::from(starts_run | !wants_last)] = node;
        count += usize::from(starts_run);
    }
    kept.truncate(count + 1);
    Some(kept)
}

struct SiblingPosition {
    group: u32,
    position: u32,
}

/// The position of each node among those with the same parent, and the size of each such group.
fn sibling_positions(parents: &[Node]) -> (Vec<SiblingPosition>, Vec<u32>) {
    let (mut open, mut sizes) = (Vec::<(Node, usize)>::new(), Vec::new());
    let sibling = |parent: Node| {
        // A stacked parent that starts after this one has ended by now, or the node would lie inside it.
        while open.pop_if(|(other, _)| *other > parent).is_some() {}
        let group = match open.last() {
            Some(&(other, group)) if other == parent => group,
            _ => {
                open.push((parent, sizes.len()));
                sizes.push(0);
                sizes.len() - 1
            }
        };
        sizes[group] += 1;
        SiblingPosition { group: group as u32, position: sizes[group] }
    };
    (parents.iter().copied().map(sibling).collect(), sizes)
}
