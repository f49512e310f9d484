//! What steps up and sideways carry from one piece to the next, and from one pass to the next.
//!
//! All of it belongs to spanning elements. A pass that has relied on a wrong guess is repeated with what it found.

use super::formula::{Formula, Role};
use super::route::{Hop, Passed, Place, Reached, Route};
use crate::document::Spanning;
use crate::support::Result;
use crate::xpath::Xpath;
use rustc_hash::FxHashMap;
use std::mem::take;
use std::ops::Range;
use std::rc::Rc;

/// A part of the query at one spanning element.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct PartAt {
    /// A predicate's address, or the number of a step in the order in which each piece takes them.
    pub part: usize,
    pub element: u64,
}

impl PartAt {
    pub fn of(predicate: &Xpath, element: u64) -> Self {
        Self { part: std::ptr::from_ref(predicate).addr(), element }
    }
}

pub struct KnownFormula {
    /// Keeps the expression alive, so that no other gets its id.
    pub _written: Xpath,
    pub formula: Result<Rc<Formula>>,
}

#[derive(Default)]
pub struct Facts {
    /// The number of the current piece in this pass, and how many steps up or sideways it has taken.
    pub piece: u64,
    pub steps_taken: usize,
    /// By the id of the expression.
    pub formulas: FxHashMap<(usize, Role), KnownFormula>,
    pub ancestors: FxHashMap<PartAt, IsReached>,
    pub siblings: FxHashMap<PartAt, PickedSiblings>,
    pub ranks: FxHashMap<PartAt, Ranks>,
    /// For each position around the whole query, how many nodes the earlier files of a collection had.
    pub ranked_before: FxHashMap<PartAt, u64>,
    /// By the id of their element.
    pub gatherings: FxHashMap<u64, Vec<Gathering>>,
    /// Whether this pass has relied on something that only its end can confirm.
    pub has_guessed: bool,
    /// Whether gatherings are being kept up that no node of this piece has asked for.
    pub is_gathering_the_rest: bool,
    has_dropped_unused: bool,
}

/// Whether a step up leads to a spanning element, from any piece.
pub struct IsReached {
    pub assumed: bool,
    pub found: bool,
}

/// Which children of a spanning element a step sideways selects. Its candidates are numbered from 0.
#[derive(Default)]
pub struct PickedSiblings {
    /// The number of candidates that ended in earlier pieces.
    pub ended: usize,
    /// Those that nodes of earlier pieces have picked, and that are still to come.
    pub ahead: Vec<Range<usize>>,
    /// The first candidate after any node so far, for `following-sibling::a[last()]`.
    pub first_following: Option<usize>,
    /// Those that were picked only after their piece had passed, in this pass and in the one before.
    pub behind: Vec<Range<usize>>,
    pub assumed_behind: Vec<Range<usize>>,
}

/// Counts the nodes that the `n` of `(…)[n]` is applied to.
#[derive(Default)]
pub struct Ranks {
    /// How many started in earlier pieces, and how many do in the piece `counted_in`.
    pub before: u64,
    pub here: u64,
    pub counted_in: u64,
    /// The ids of the spanning elements that it has selected.
    pub kept: Vec<u64>,
    /// `None` unless it uses `last()`.
    pub assumed_size: Option<u64>,
}

/// Collects what a route reaches from a spanning element, or for a step sideways, from its children.
pub struct Gathering {
    pub route: Rc<Route>,
    /// The first piece whose share is still to be added.
    pub next_piece: u64,
    /// Whether it was asked for after the element's start, so that only the next pass can collect it.
    pub is_late: bool,
    /// Whether a node has asked for it in this pass, and not only in an earlier one.
    pub is_used: bool,
    pub assumed: Option<Reached>,
    pub parts: Vec<Reached>,
    /// At the end of a route, the element's own text so far.
    pub text: Option<(Place, String)>,
    /// For preceding siblings: those of the earlier pieces, and those up to the end of this one.
    pub before: Passed,
    pub through: Passed,
    /// For following siblings: those of each piece, in this pass and in the one before.
    pub shares: Vec<Share>,
    pub assumed_shares: Vec<Share>,
    /// For each of `assumed_shares`, the siblings in its piece and in all later ones.
    pub assumed_onwards: Vec<Passed>,
}

#[derive(PartialEq)]
pub struct Share {
    pub piece: u64,
    pub siblings: Passed,
}

impl Facts {
    pub fn gathering(&mut self, route: &Rc<Route>, element: Spanning) -> Option<&mut Gathering> {
        self.gatherings.get_mut(&element.id)?.iter_mut().find(|known| Rc::ptr_eq(&known.route, route))
    }

    /// Starts one if there is none.
    pub fn demand(&mut self, route: &Rc<Route>, element: Spanning) -> &mut Gathering {
        let all = self.gatherings.entry(element.id).or_default();
        let index = all.iter().position(|known| Rc::ptr_eq(&known.route, route)).unwrap_or(all.len());
        if index == all.len() {
            all.push(Gathering { is_late: !element.starts_here, next_piece: self.piece, ..Gathering::new(route) });
        }
        all[index].is_used |= !self.is_gathering_the_rest;
        &mut all[index]
    }

    /// Forgets the gatherings that only wrong guesses have asked for, and tells whether there were any. It does so only
    /// once, so that the passes come to an end.
    pub fn drop_unused(&mut self) -> bool {
        if self.has_dropped_unused {
            return false;
        }
        for all in self.gatherings.values_mut() {
            self.has_dropped_unused |= all.iter().any(|gathering| !gathering.is_used);
            all.retain(|gathering| gathering.is_used);
        }
        self.has_dropped_unused
    }

    pub fn finish_piece(&mut self) {
        (self.piece, self.steps_taken) = (self.piece + 1, 0);
    }

    /// For the next file of a collection.
    pub fn ranked_so_far(&self) -> FxHashMap<PartAt, u64> {
        let here = |key| self.ranks.get(key).map_or(0, |ranks| ranks.before + ranks.here);
        self.ranked_before.iter().map(|(key, before)| (*key, before + here(key))).collect()
    }

    pub fn start_pass(&mut self) {
        (self.piece, self.steps_taken, self.has_guessed) = (0, 0, false);
        self.gatherings.values_mut().flatten().for_each(|gathering| gathering.is_used = false);
        self.ranks
            .values_mut()
            .for_each(|ranks| *ranks = Ranks { assumed_size: ranks.assumed_size, ..Ranks::default() });
    }

    /// Makes what this pass has found the guesses of the next. Tells whether its own guesses were all right.
    pub fn finish_pass(&mut self) -> Result<bool> {
        let mut were_right = true;
        for ancestor in self.ancestors.values_mut() {
            were_right &= ancestor.assumed == ancestor.found;
            ancestor.assumed = take(&mut ancestor.found);
        }
        for siblings in self.siblings.values_mut() {
            were_right &= siblings.assumed_behind == siblings.behind;
            *siblings = PickedSiblings { assumed_behind: take(&mut siblings.behind), ..PickedSiblings::default() };
        }
        for Ranks { before, here, assumed_size, .. } in self.ranks.values_mut() {
            if let Some(size) = assumed_size {
                were_right &= std::mem::replace(size, *before + *here) == *size;
            }
        }
        for gathering in self.gatherings.values_mut().flatten() {
            were_right &= gathering.finish_pass()?;
        }
        Ok(were_right)
    }
}

impl Gathering {
    fn new(route: &Rc<Route>) -> Self {
        let (next_piece, is_late, assumed, parts, text, before, through) = Default::default();
        let (route, (shares, assumed_shares, assumed_onwards)) = (route.clone(), Default::default());
        Self {
            route,
            next_piece,
            is_late,
            is_used: false,
            assumed,
            parts,
            text,
            before,
            through,
            shares,
            assumed_shares,
            assumed_onwards,
        }
    }

    /// Unites the parts whenever they have doubled, so that each item is copied only a few times.
    pub fn add(&mut self, part: Reached) -> Result<()> {
        self.parts.push(part);
        let later: usize = self.parts[1..].iter().map(|part| part.items().len()).sum();
        self.parts.retain(|part| part.count > 0);
        if self.parts.first().is_some_and(|first| later >= first.items().len()) {
            self.parts = vec![self.route.unite(&self.parts)?];
        }
        Ok(())
    }

    pub fn so_far(&self) -> Result<Reached> {
        match &self.text {
            Some((place, text)) => Ok(Reached::single(*place, text)),
            None => self.route.unite(&self.parts),
        }
    }

    fn finish_pass(&mut self) -> Result<bool> {
        let found = if self.is_late { None } else { Some(self.so_far()?) };
        let is_right =
            !self.is_late && (self.assumed.is_none() || self.assumed == found) && self.shares == self.assumed_shares;
        let mut next = Self {
            assumed: found,
            is_used: self.is_used,
            assumed_shares: take(&mut self.shares),
            ..Self::new(&self.route)
        };
        next.next_piece = next.assumed_shares.first().map_or(0, |first| first.piece);
        if let Hop::Outward(step, _) = &self.route.hop {
            let mut onwards = Passed::default();
            for share in next.assumed_shares.iter().rev() {
                onwards.push_all(&share.siblings, &step.pick, &self.route)?;
                next.assumed_onwards.push(onwards.clone());
            }
            next.assumed_onwards.reverse();
        }
        *self = next;
        Ok(is_right)
    }
}
