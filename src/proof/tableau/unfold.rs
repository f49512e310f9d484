//! Unfolds a route by one level: `.//b` leads somewhere if a child is a `b`, or `.//b` leads somewhere from a child.

use super::terms::{Formula, Intersection, Route, RouteForm, Terms};

/// `stronger` where `guard` holds, and `weaker` elsewhere. The first implies the second.
#[derive(Clone, Copy)]
pub struct Split {
    pub guard: Formula,
    pub weaker: Formula,
    pub stronger: Formula,
}

#[derive(Clone, Copy)]
pub enum Unfolding {
    Same(Formula),
    Split(Split),
}

impl Unfolding {
    pub fn negated(self) -> Self {
        match self {
            Self::Same(formula) => Self::Same(!formula),
            Self::Split(old) => Self::Split(Split { guard: !old.guard, weaker: !old.stronger, stronger: !old.weaker }),
        }
    }
}

/// An `Intersection` after one more decision.
enum Advance {
    To(Route),
    Split { guard: Formula, weaker: Route, stronger: Route },
}

impl Terms {
    pub fn unfold(&mut self, route: Route) -> Unfolding {
        Unfolding::Same(match self.route_form(route).clone() {
            RouteForm::Never | RouteForm::Here => self.reaches(route),
            RouteForm::If(condition, rest) => {
                let rest = self.reaches(rest);
                self.all([condition, rest])
            }
            RouteForm::Down(rest) => {
                let rest = self.reaches(rest);
                self.some_child(rest)
            }
            RouteForm::Either(first, second) => {
                let options = [self.reaches(first), self.reaches(second)];
                self.any(options)
            }
            RouteForm::Below(_) => {
                let opened = self.opened(route);
                return self.unfold(opened);
            }
            RouteForm::Intersection(intersection) => match self.advance(Intersection::clone(&intersection)) {
                Advance::To(next) => return self.unfold(next),
                Advance::Split { guard, weaker, stronger } => {
                    let (weaker, stronger) = (self.reaches(weaker), self.reaches(stronger));
                    return Unfolding::Split(Split { guard, weaker, stronger });
                }
            },
        })
    }

    /// An equivalent route that starts with neither `Below` nor `Intersection`.
    pub(super) fn opened(&mut self, route: Route) -> Route {
        let next = match self.route_form(route).clone() {
            RouteForm::Below(rest) => {
                let deeper = self.down(route);
                self.either(rest, deeper)
            }
            RouteForm::Intersection(intersection) => match self.advance(Intersection::clone(&intersection)) {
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

    /// Takes one condition or choice that the routes make at this node. When none is left, all must end here, or all go
    /// on to the same child.
    fn advance(&mut self, mut intersection: Intersection) -> Advance {
        for at in 0..intersection.all.len() {
            intersection.all[at] = self.opened(intersection.all[at]);
        }
        let forms = || intersection.all.iter().map(|&route| self.route_form(route));
        let ends_here = forms().any(|form| *form == RouteForm::Here);
        if forms().any(|form| *form == RouteForm::Never || (ends_here && matches!(form, RouteForm::Down(_)))) {
            return Advance::To(Route::NEVER);
        }
        // Conditions go before choices, as a failed condition spares the choice.
        let condition = forms().position(|form| matches!(form, RouteForm::If(..)));
        let open = condition.or(forms().position(|form| matches!(form, RouteForm::Either(..))));
        let with = |terms: &mut Self, at: usize, route: Route| {
            let mut changed = intersection.clone();
            changed.all[at] = route;
            terms.intersection(changed)
        };
        match open.map(|at| (at, self.route_form(intersection.all[at]).clone())) {
            Some((at, RouteForm::If(condition, rest))) => {
                let rest = with(self, at, rest);
                Advance::To(self.only_if(condition, rest))
            }
            Some((at, RouteForm::Either(first, second))) => {
                let (first, second) = (with(self, at, first), with(self, at, second));
                Advance::To(self.either(first, second))
            }
            _ => self.avoid(intersection, ends_here),
        }
    }

    /// Once the routes of `all` ask nothing more of this node, this does the same for those of `none`.
    fn avoid(&mut self, mut intersection: Intersection, ends_here: bool) -> Advance {
        let (mut pending, mut guard) = (std::mem::take(&mut intersection.none), None);
        while let Some(route) = pending.pop() {
            let route = self.opened(route);
            match *self.route_form(route) {
                RouteForm::Either(first, second) => pending.extend([first, second]),
                RouteForm::Here if ends_here => return Advance::To(Route::NEVER),
                RouteForm::Down(_) if !ends_here => intersection.none.push(route),
                RouteForm::If(condition, _) => {
                    guard.get_or_insert(condition);
                    intersection.none.push(route);
                }
                _ => {}
            }
        }
        if let Some(guard) = guard {
            let guarded = |route: Route| match *self.route_form(route) {
                RouteForm::If(own, rest) if own == guard => Some(rest),
                _ => None,
            };
            let weaker = intersection.none.iter().copied().filter(|&route| guarded(route).is_none()).collect();
            let stronger = intersection.none.iter().map(|&route| guarded(route).unwrap_or(route)).collect();
            let [weaker, stronger] =
                [weaker, stronger].map(|none| self.intersection(Intersection { none, ..intersection.clone() }));
            return Advance::Split { guard, weaker, stronger };
        } else if ends_here {
            return Advance::To(intersection.then);
        }
        for route in intersection.all.iter_mut().chain(&mut intersection.none) {
            if let RouteForm::Down(rest) = *self.route_form(*route) {
                *route = rest;
            }
        }
        let at_child = self.intersection(intersection);
        Advance::To(self.down(at_child))
    }
}
