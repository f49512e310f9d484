//! What a query requires of the views, as a formula of `and` and `or` over their parts.

use crate::xpath::Keep;

/// The query of a candidate view. What it keeps is chosen part by part.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct CandidateId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct PartId(pub usize);

/// One way to serve one query, which is given up if the rewriter finds no such plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct WayId {
    pub number: usize,
    pub is_intersection: bool,
}

/// The results of a candidate without content, one kept path of them, or all of them.
pub(super) struct Part {
    pub candidate: CandidateId,
    pub keep: Keep,
}

pub(super) enum Requirement {
    Part(PartId),
    All(Vec<Self>),
    Any(Vec<Self>),
    Way(WayId, Box<Self>),
}

/// Parts that together meet a requirement.
#[derive(Clone, Default)]
pub(super) struct Supply {
    pub parts: Vec<PartId>,
    pub ways: Vec<WayId>,
}

/// Infinite for what cannot be had.
pub(super) struct Prices<'p> {
    pub of_part: &'p dyn Fn(PartId) -> f64,
    pub is_given_up: &'p dyn Fn(WayId) -> bool,
}

impl Requirement {
    /// A part that is required twice counts twice, so this can be too high.
    pub fn price(&self, prices: &Prices) -> f64 {
        match self {
            Self::Part(part) => (prices.of_part)(*part),
            Self::All(all) => all.iter().map(|own| own.price(prices)).sum(),
            Self::Any(any) => any.iter().map(|own| own.price(prices)).fold(f64::INFINITY, f64::min),
            Self::Way(way, _) if (prices.is_given_up)(*way) => f64::INFINITY,
            Self::Way(_, inner) => inner.price(prices),
        }
    }

    /// Of equally cheap ones, the first.
    pub fn cheapest(&self, prices: &Prices) -> Option<Supply> {
        let mut supply = Supply::default();
        self.add_cheapest(prices, &mut supply)?;
        supply.parts.sort();
        supply.parts.dedup();
        Some(supply)
    }

    fn add_cheapest(&self, prices: &Prices, supply: &mut Supply) -> Option<()> {
        match self {
            Self::Part(part) => (prices.of_part)(*part).is_finite().then(|| supply.parts.push(*part)),
            Self::All(all) => all.iter().try_for_each(|own| own.add_cheapest(prices, supply)),
            Self::Any(any) => {
                let priced = any.iter().map(|own| (own.price(prices), own)).filter(|(price, _)| price.is_finite());
                priced.min_by(|one, other| one.0.total_cmp(&other.0))?.1.add_cheapest(prices, supply)
            }
            Self::Way(way, _) if (prices.is_given_up)(*way) => None,
            Self::Way(way, inner) => {
                supply.ways.push(*way);
                inner.add_cheapest(prices, supply)
            }
        }
    }

    pub fn visit_parts(&self, visit: &mut dyn FnMut(PartId)) {
        match self {
            Self::Part(part) => visit(*part),
            Self::All(inner) | Self::Any(inner) => inner.iter().for_each(|own| own.visit_parts(visit)),
            Self::Way(_, inner) => inner.visit_parts(visit),
        }
    }
}
