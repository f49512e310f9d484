//! The outcome of either way to rewrite.

use super::keys::Refusal;
use super::tableau::{self, Obstacle};
use super::{Outcome, PatternRewriting, Remark};
use crate::pattern::Query;
use crate::proof::facts::Fact;
use crate::xpath::Xpath;

pub enum Method {
    /// The paper's algorithms.
    Patterns {
        query: Query,
        rewriting: PatternRewriting,
    },
    Tableau(tableau::Rewriting),
}

impl Method {
    pub fn outcome(&self) -> Outcome {
        match self {
            Self::Patterns { rewriting, .. } => rewriting.outcome,
            Self::Tableau(rewriting) => rewriting.outcome(),
        }
    }

    pub fn plans(&self) -> Vec<Xpath> {
        match self {
            Self::Patterns { rewriting, .. } => rewriting.plans.iter().map(Xpath::from).collect(),
            Self::Tableau(rewriting) => rewriting.plans.clone(),
        }
    }

    /// Whether there may be more plans than those listed.
    pub fn is_cut_short(&self) -> bool {
        match self {
            Self::Patterns { rewriting, .. } => matches!(rewriting.remark, Some(Remark::CutShort)),
            Self::Tableau(rewriting) => rewriting.is_cut_short,
        }
    }

    /// What the plans need of the outline.
    pub fn facts(&self) -> &[Fact] {
        if let Self::Tableau(rewriting) = self { &rewriting.facts } else { &[] }
    }

    pub fn closest(&self) -> Option<Xpath> {
        match self {
            Self::Patterns { rewriting, .. } => rewriting.closest.as_ref().map(|(plan, _)| plan.into()),
            Self::Tableau(rewriting) => rewriting.closest.clone(),
        }
    }

    /// A plan that works by node ids, but not without them.
    pub fn refused(&self) -> Option<(Xpath, &Refusal)> {
        match self {
            Self::Patterns {
                rewriting: PatternRewriting { remark: Some(Remark::Refused(plan, refusal)), .. }, ..
            } => Some(((&**plan).into(), refusal)),
            Self::Tableau(tableau::Rewriting { obstacle: Some(Obstacle::Refused(plan, refusal)), .. }) => {
                Some((plan.clone(), refusal))
            }
            _ => None,
        }
    }
}
