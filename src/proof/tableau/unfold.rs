//! What it takes for a route to lead somewhere, told in terms of this node and its children.

use super::terms::{Formula, Meet, Route, Terms, Way};

#[derive(Clone, Copy)]
pub enum Unfolding {
    Same(Formula),
    /// `stronger` where `guard` holds, and `weaker` elsewhere. The first implies the second.
    Split {
        guard: Formula,
        weaker: Formula,
        stronger: Formula,
    },
}

impl Unfolding {
    pub fn negated(self) -> Self {
        match self {
            Self::Same(formula) => Self::Same(!formula),
            Self::Split { guard, weaker, stronger } => {
                Self::Split { guard: !guard, weaker: !stronger, stronger: !weaker }
            }
        }
    }
}

/// A `Meet`, one decision further.
enum Advance {
    To(Route),
    Split { guard: Formula, weaker: Route, stronger: Route },
}

impl Terms {
    pub fn unfold(&mut self, route: Route) -> Unfolding {
        Unfolding::Same(match self.way(route).clone() {
            Way::Never | Way::Here => self.reaches(route),
            Way::If(condition, rest) => {
                let rest = self.reaches(rest);
                self.all([condition, rest])
            }
            Way::Down(rest) => {
                let rest = self.reaches(rest);
                self.some_child(rest)
            }
            Way::Either(first, second) => {
                let options = [self.reaches(first), self.reaches(second)];
                self.any(options)
            }
            Way::Below(_) => {
                let opened = self.opened(route);
                return self.unfold(opened);
            }
            Way::Meet(meet) => match self.advance(Meet::clone(&meet)) {
                Advance::To(next) => return self.unfold(next),
                Advance::Split { guard, weaker, stronger } => {
                    return Unfolding::Split { guard, weaker: self.reaches(weaker), stronger: self.reaches(stronger) };
                }
            },
        })
    }

    /// The same route, which starts with neither `Below` nor `Meet`.
    pub(super) fn opened(&mut self, route: Route) -> Route {
        let next = match self.way(route).clone() {
            Way::Below(rest) => {
                let deeper = self.down(route);
                self.either(rest, deeper)
            }
            Way::Meet(meet) => match self.advance(Meet::clone(&meet)) {
                Advance::To(next) => next,
                Advance::Split { guard, weaker, stronger } => {
                    let (without, with) = (self.only_if(!guard, weaker), self.only_if(guard, stronger));
                    self.either(without, with)
                }
            },
            _ => return route,
        };
        self.opened(next)
    }

    /// Settles what the routes ask of this node. Then all of them end here, or all go on to the same child.
    fn advance(&mut self, mut meet: Meet) -> Advance {
        for at in 0..meet.all.len() {
            meet.all[at] = self.opened(meet.all[at]);
        }
        let has = |terms: &Self, wanted: fn(&Way) -> bool| meet.all.iter().position(|&route| wanted(terms.way(route)));
        let ends_here = has(self, |way| *way == Way::Here).is_some();
        if has(self, |way| *way == Way::Never).is_some()
            || (ends_here && has(self, |way| matches!(way, Way::Down(_))).is_some())
        {
            return Advance::To(Route::NEVER);
        }
        // A test comes before a choice, which it may spare.
        let open = has(self, |way| matches!(way, Way::If(..))).or(has(self, |way| matches!(way, Way::Either(..))));
        let with = |terms: &mut Self, at: usize, route: Route| {
            let mut changed = meet.clone();
            changed.all[at] = route;
            terms.meet(changed)
        };
        match open.map(|at| (at, self.way(meet.all[at]).clone())) {
            Some((at, Way::If(condition, rest))) => {
                let rest = with(self, at, rest);
                Advance::To(self.only_if(condition, rest))
            }
            Some((at, Way::Either(first, second))) => {
                let (first, second) = (with(self, at, first), with(self, at, second));
                Advance::To(self.either(first, second))
            }
            _ => self.avoid(meet, ends_here),
        }
    }

    /// The routes of `meet.all` have no more to ask of this node, so it is the turn of those to avoid.
    fn avoid(&mut self, mut meet: Meet, ends_here: bool) -> Advance {
        let (mut pending, mut guard) = (std::mem::take(&mut meet.none), None);
        while let Some(route) = pending.pop() {
            let route = self.opened(route);
            match *self.way(route) {
                Way::Either(first, second) => pending.extend([first, second]),
                Way::Here if ends_here => return Advance::To(Route::NEVER),
                Way::Down(_) if !ends_here => meet.none.push(route),
                Way::If(condition, _) => {
                    guard.get_or_insert(condition);
                    meet.none.push(route);
                }
                _ => {}
            }
        }
        if let Some(guard) = guard {
            let guarded = |route: Route| {
                if let Way::If(own, rest) = *self.way(route) { Some(rest).filter(|_| own == guard) } else { None }
            };
            let weaker = meet.none.iter().copied().filter(|&route| guarded(route).is_none()).collect();
            let stronger = meet.none.iter().map(|&route| guarded(route).unwrap_or(route)).collect();
            let [weaker, stronger] = [weaker, stronger].map(|none| self.meet(Meet { none, ..meet.clone() }));
            return Advance::Split { guard, weaker, stronger };
        } else if ends_here {
            return Advance::To(meet.then);
        }
        for route in meet.all.iter_mut().chain(&mut meet.none) {
            if let Way::Down(rest) = *self.way(*route) {
                *route = rest;
            }
        }
        let at_child = self.meet(meet);
        Advance::To(self.down(at_child))
    }
}
