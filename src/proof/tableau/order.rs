//! What a branch asks of its node once nothing is open, sorted out.

use super::branch::{Assumption, Branch, Cause};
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
pub(super) struct Order {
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

impl Order {
    pub fn of(branch: &Branch, terms: &Terms) -> Self {
        let mut order = Self::default();
        for (&formula, &cause) in &branch.assumed {
            let truth = formula.is_positive();
            match terms.statement(formula) {
                Statement::SomeChild(inner) if truth => order.demands.push(Assumption { formula: *inner, cause }),
                Statement::SomeChild(inner) => order.rules.push(Assumption { formula: !*inner, cause }),
                Statement::Unknown(_) if truth => order.unknowns.push(formula),
                Statement::Value(subject, test) => {
                    let tested = match subject {
                        Subject::Own => &mut order.own,
                        Subject::First(route) => order.firsts.entry(*route).or_default(),
                    };
                    tested.literals.push(Literal { test: test.clone(), truth });
                    tested.cause = tested.cause | cause;
                }
                _ => {}
            }
        }
        // A demand for any element is met by whichever the others bring.
        order.demands.sort_by_key(|demand| matches!(terms.statement(demand.formula), Statement::Is(Test::Kind(_))));
        order
    }
}
