//! The formulas of a branch with no open choices, sorted into tests of the node's text and demands on its children.

use super::branch::{Assumption, Branch, Cause, Site};
use super::model::Model;
use super::terms::{Formula, Route, Statement, Subject, Terms};
use crate::proof::values::Literal;
use crate::xpath::Test;
use indexmap::IndexMap;
use std::rc::Rc;

/// All the tests of one string-value.
#[derive(Default)]
pub(super) struct Tested {
    pub literals: Vec<Literal>,
    pub cause: Cause,
}

#[derive(Default)]
pub(super) struct Requirements {
    pub site: Site,
    pub own: Tested,
    pub firsts: IndexMap<Route, Tested>,
    /// What some child must meet, and what every child must.
    pub demands: Vec<Assumption>,
    pub rules: Vec<Assumption>,
    pub unknowns: Vec<Formula>,
}

pub(super) struct Child {
    pub model: Rc<Model>,
    pub demand: Formula,
}

impl Requirements {
    pub fn of(branch: &Branch, terms: &Terms) -> Self {
        let mut all = Self { site: branch.site, ..Self::default() };
        for (&formula, &cause) in &branch.assumed {
            let truth = formula.is_positive();
            match terms.statement(formula) {
                Statement::SomeChild(inner) if truth => all.demands.push(Assumption { formula: *inner, cause }),
                Statement::SomeChild(inner) => all.rules.push(Assumption { formula: !*inner, cause }),
                Statement::Unknown(_) if truth => all.unknowns.push(formula),
                Statement::Value(subject, test) => {
                    let tested = match subject {
                        Subject::Own => &mut all.own,
                        Subject::First(route) => all.firsts.entry(*route).or_default(),
                    };
                    tested.literals.push(Literal { test: test.clone(), truth });
                    tested.cause = tested.cause | cause;
                }
                _ => {}
            }
        }
        // A demand for just any element goes last, as a child made for another demand may meet it.
        all.demands.sort_by_key(|demand| matches!(terms.statement(demand.formula), Statement::Is(Test::Kind(_))));
        all
    }
}
