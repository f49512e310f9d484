//! Follows a route from many nodes at once: forwards to find its nodes, and backwards to tell what each start reaches.
//!
//! What a spanning element reaches below it is known only at its end. It is guessed to be what its first piece holds.

use super::ancestors::pick_ancestors;
use super::facts::Gathering;
use super::formula::{Role, spelled};
use super::outward_step::OutwardStep;
use super::route::{End, Hop, Item, Keep, Place, Reached, Route};
use crate::document::{Detail, Node, Spanning, Tree, sorted};
use crate::eval::name_of;
use crate::execute::runner::Runner;
use crate::execute::spanning::{PieceText, TextUse};
use crate::support::{Error, Result, memory};
use crate::xpath::{Axis, Step};
use std::rc::Rc;
use std::slice::from_ref;

/// Free memory is looked at each time that a text has grown by this much.
const CHECKED_BYTES: usize = 8 << 20;

impl Runner<'_> {
    /// What each of the nodes reaches. They are in document order, and `tree` has all rows that the route can meet.
    pub(super) fn reach(&mut self, route: &Rc<Route>, tree: Tree, nodes: &[Node]) -> Result<Vec<Reached>> {
        self.control.check()?;
        match &route.hop {
            _ if nodes.is_empty() => Ok(Vec::new()),
            Hop::End(end) => self.read(route, end, tree, nodes),
            Hop::Down(step, rest) if matches!(step.axis(), Some(Axis::Itself | Axis::Attribute)) => {
                self.reach_in_tag(step, rest, tree, nodes)
            }
            Hop::Down(..) | Hop::FromEach(..) => self.reach_below(route, tree, nodes),
            Hop::Outward(step, rest) if step.axis.goes_up() => self.reach_up(step, rest, tree, nodes),
            Hop::Outward(..) => self.reach_siblings(route, tree, nodes, &[]),
            Hop::Union(routes) => {
                let all = routes.iter().map(|own| self.reach(own, tree, nodes)).collect::<Result<Vec<_>>>()?;
                (0..nodes.len()).map(|index| route.unite(all.iter().map(|each| &each[index]))).collect()
            }
        }
    }

    /// Ends the work on a piece: adds its share to the gatherings that nothing in it has asked for.
    pub fn gather_the_rest(&mut self) -> Result<()> {
        let (piece, facts, mut waiting) = (self.piece, &self.assumptions.facts, Vec::<(Rc<Route>, Vec<Node>)>::new());
        let mut has_unused = false;
        for element in &piece.spanning {
            let is_waiting = |gathering: &&Gathering| !gathering.is_late && gathering.next_piece <= facts.piece;
            for Gathering { route, is_used, .. } in
                facts.gatherings.get(&element.id).into_iter().flatten().filter(is_waiting)
            {
                has_unused |= !is_used;
                match waiting.iter_mut().find(|(other, _)| Rc::ptr_eq(other, route)) {
                    Some((_, rows)) => rows.push(element.row),
                    None => waiting.push((route.clone(), vec![element.row])),
                }
            }
        }
        if has_unused {
            // That a later node will ask for it is a guess too.
            self.assumptions.guess();
        }
        self.assumptions.facts.is_gathering_the_rest = true;
        for (route, rows) in waiting {
            let tree =
                piece.document.tree(if route.meets_leaves { Detail::All } else { Detail::Elements }, self.control)?;
            let rows: Vec<Node> = rows.into_iter().map(|row| tree.of_row(row)).collect();
            if matches!(route.hop, Hop::Outward(..)) {
                self.reach_siblings(&route, tree, &[], &rows)?;
            } else {
                self.reach(&route, tree, &rows)?;
            }
        }
        self.assumptions.facts.is_gathering_the_rest = false;
        self.assumptions.facts.finish_piece();
        Ok(())
    }

    /// What the element is taken to reach in all pieces. `add` gives the gathering this piece's share.
    fn gathered(
        &mut self,
        route: &Rc<Route>,
        element: Spanning,
        add: impl FnOnce(&mut Gathering) -> Result<()>,
    ) -> Result<Reached> {
        self.assumptions.guess();
        let (piece, gathering) = (self.assumptions.facts.piece, self.assumptions.facts.demand(route, element));
        if gathering.is_late {
            return Ok(Reached::default());
        } else if std::mem::replace(&mut gathering.next_piece, piece + 1) <= piece {
            add(gathering)?;
        }
        if gathering.assumed.is_none() {
            gathering.assumed = Some(gathering.so_far()?);
        }
        Ok(gathering.assumed.clone().unwrap_or_default())
    }

    fn read(&mut self, route: &Rc<Route>, end: &End, tree: Tree, nodes: &[Node]) -> Result<Vec<Reached>> {
        let (piece, number) = (self.piece, self.assumptions.facts.piece);
        let place = |node| Place::of(node, tree, piece, number);
        let mut reached = Vec::with_capacity(nodes.len());
        match end {
            End::Nothing if route.keep != Keep::All => reached.resize(nodes.len(), Reached::ONE),
            End::Nothing => reached.extend(nodes.iter().map(|&node| Reached::single(place(node), ""))),
            End::Description(function) => {
                reached.extend(nodes.iter().map(|&node| Reached::single(place(node), &name_of(*function, tree, node))))
            }
            End::Value(value) => {
                for (cell, &node) in self.values(tree, nodes, &[], value, Role::Column)?.iter().zip(nodes) {
                    let item = |(index, atom)| Item { place: place(node).of_value(index), text: spelled(atom).into() };
                    reached.push(Reached::of(cell.iter().enumerate().map(item).collect()));
                }
            }
            End::Text(text_use) => {
                let mut text = PieceText::new(piece);
                for &node in nodes {
                    self.control.tick()?;
                    reached.push(match piece.as_spanning(tree, node) {
                        None => Reached::single(place(node), needed_of(tree.text(node), text_use)),
                        Some(element) => self.gathered(route, element, |gathering| {
                            let (_, kept) = gathering.text.get_or_insert((place(node), String::new()));
                            let checks = kept.len() / CHECKED_BYTES;
                            text.append(element, text_use, kept);
                            if checks < kept.len() / CHECKED_BYTES && memory::ensure(4 * kept.len()).is_err() {
                                return Err(Error::new(
                                    "out of memory: a condition or column needs too much text at once",
                                ));
                            }
                            Ok(())
                        })?,
                    });
                }
            }
        }
        Ok(reached)
    }

    /// Along the self or attribute axis, whose nodes every piece repeats.
    fn reach_in_tag(&mut self, step: &Step, rest: &Rc<Route>, tree: Tree, nodes: &[Node]) -> Result<Vec<Reached>> {
        let (start, is_self) = (self.set_of(tree, nodes.to_vec())?, step.axis() == Some(Axis::Itself));
        let found = if is_self {
            let bare = Step { selector: step.selector.clone(), predicates: Vec::new() };
            self.filter_at_any_time(start.follow(&[], &[bare], self.control)?, &step.predicates)?
        } else {
            self.navigate(start, &[], from_ref(step))?
        };
        let targets = found.set.nodes(tree);
        let (reached, mut next) = (self.reach(rest, tree, &targets)?, 0);
        let of_node = |&node: &Node| {
            let is_own = |&&target: &&Node| if is_self { target == node } else { tree.parent(target) == Some(node) };
            let first = next;
            next += targets[first..].iter().take_while(is_own).count();
            rest.unite(&reached[first..next])
        };
        nodes.iter().map(of_node).collect()
    }

    fn reach_below(&mut self, route: &Rc<Route>, tree: Tree, nodes: &[Node]) -> Result<Vec<Reached>> {
        let (piece, facts) = (self.piece, &mut self.assumptions.facts);
        let late = piece.spanning_among(tree, nodes).into_iter().filter(|&own| facts.demand(route, own).is_late);
        let late: Vec<Node> = late.map(|element| tree.of_row(element.row)).collect();
        let starts = sorted::difference(nodes, &late);
        let mut shares = match &route.hop {
            Hop::Down(step, rest) => self.shares_of_all(step, rest, tree, &starts)?,
            Hop::FromEach(step, rest) => self.shares_of_each(step, rest, tree, &starts)?,
            _ => Vec::new(),
        }
        .into_iter();
        let of_node = |node: &Node| {
            let share = if late.binary_search(node).is_ok() { None } else { shares.next() }.unwrap_or_default();
            match piece.as_spanning(tree, *node) {
                Some(element) => self.gathered(route, element, |gathering| gathering.add(share)),
                None => Ok(share),
            }
        };
        nodes.iter().map(of_node).collect()
    }

    /// What each node reaches through those below it that start in this piece.
    fn shares_of_all(&mut self, step: &Step, rest: &Rc<Route>, tree: Tree, nodes: &[Node]) -> Result<Vec<Reached>> {
        let found = self.navigate(self.set_of(tree, nodes.to_vec())?, &[], from_ref(step))?.set.nodes(tree);
        let targets = self.piece.new_among(&found);
        let reached = self.reach(rest, tree, targets)?;
        if step.axis() == Some(Axis::Child) {
            let mut by_parent: Vec<_> = targets.iter().map(|&target| tree.parent(target)).zip(&reached).collect();
            by_parent.sort_by_key(|(parent, _)| *parent);
            let of_node = |&node: &Node| {
                let own = &by_parent[by_parent.partition_point(|(parent, _)| *parent < Some(node))..];
                rest.unite(own.iter().take_while(|(parent, _)| *parent == Some(node)).map(|(_, reached)| *reached))
            };
            return nodes.iter().map(of_node).collect();
        }
        // An attribute is no descendant of its element, though it is its own descendant-or-self.
        let is_or_self = step.axis() == Some(Axis::DescendantOrSelf);
        let of_node = |&node: &Node| {
            self.control.tick()?;
            let first = targets.partition_point(|&target| target < node || (target == node && !is_or_self));
            let below = (first..targets.partition_point(|&target| target < tree.end(node)))
                .filter(|&index| !is_or_self || targets[index] == node || !tree.label(targets[index]).is_attribute());
            rest.unite(below.map(|index| &reached[index]))
        };
        nodes.iter().map(of_node).collect()
    }

    fn shares_of_each(&mut self, step: &Step, rest: &Rc<Route>, tree: Tree, nodes: &[Node]) -> Result<Vec<Reached>> {
        let mut each = Vec::with_capacity(nodes.len());
        for &node in nodes {
            self.control.tick()?;
            let found = self.navigate(self.set_of(tree, [node])?, &[], from_ref(step))?.set.nodes(tree);
            // A repeated attribute is not gathered, so it needs its value in every piece.
            let is_spanning = self.piece.as_spanning(tree, node).is_some();
            each.push(if is_spanning { self.piece.new_among(&found).to_vec() } else { found });
        }
        let targets = sorted::in_document_order(each.concat(), tree.size());
        let reached = self.reach(rest, tree, &targets)?;
        let of_target = |target| Some(&reached[targets.binary_search(target).ok()?]);
        each.iter().map(|own| rest.unite(own.iter().filter_map(of_target))).collect()
    }

    fn reach_up(&mut self, step: &OutwardStep, rest: &Rc<Route>, tree: Tree, nodes: &[Node]) -> Result<Vec<Reached>> {
        let bare = [Step::along(step.axis, step.test.clone())];
        let above = self.set_of(tree, nodes.to_vec())?.follow(&[], &bare, self.control)?;
        let candidates = self.filter_at_any_time(above, &step.before)?.set.nodes(tree);
        // Only those that are picked are read, as the others may be as large as the document.
        let mut is_picked = vec![false; candidates.len()];
        pick_ancestors(tree, nodes, &candidates, step, |picked| {
            picked.iter().for_each(|&candidate| is_picked[candidate] = true);
            Ok(self.control.tick()?)
        })?;
        let picked = candidates.iter().zip(is_picked).filter(|pair| pair.1).map(|pair| *pair.0).collect();
        let (reached, mut all) = (self.reach_after(step, rest, tree, picked)?, Vec::with_capacity(nodes.len()));
        pick_ancestors(tree, nodes, &candidates, step, |picked| {
            all.push(rest.unite(picked.iter().filter_map(|&candidate| reached.of(candidates[candidate])))?);
            Ok(self.control.tick()?)
        })?;
        Ok(all)
    }

    /// What those of the nodes reach that pass the predicates after the step's position.
    pub(super) fn reach_after(
        &mut self,
        step: &OutwardStep,
        rest: &Rc<Route>,
        tree: Tree,
        nodes: Vec<Node>,
    ) -> Result<ReachedByNode> {
        let nodes = self.filter_at_any_time(self.set_of(tree, nodes)?, &step.after)?.set.nodes(tree);
        Ok(ReachedByNode { reached: self.reach(rest, tree, &nodes)?, nodes })
    }
}

pub struct ReachedByNode {
    nodes: Vec<Node>,
    reached: Vec<Reached>,
}

impl ReachedByNode {
    pub fn of(&self, node: Node) -> Option<&Reached> {
        Some(&self.reached[self.nodes.binary_search(&node).ok()?])
    }
}

/// A part of the text that gives the same result. It is copied for each node that reaches it.
fn needed_of<'t>(text: &'t str, text_use: &'t TextUse) -> &'t str {
    match text_use {
        TextUse::Start(bytes) => &text[..text.ceil_char_boundary(*bytes)],
        TextUse::Contains(sought) if text.contains(&**sought) => sought,
        TextUse::Contains(_) => "",
        TextUse::Whole | TextUse::Number => text,
    }
}
