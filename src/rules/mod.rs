//! The nine rules of Apply-Rules. Each turns a satisfiable DAG into an equivalent one.
//!
//! A rule's `scan` only finds matches and near misses; an [`Effect`] changes the DAG.

mod chain;
pub mod derivation;
mod effect;
mod findings;
mod r1;
mod r2;
mod r3;
mod r4;
mod r5;
mod r6;
mod r7;
mod r8;
mod r9;

pub use effect::Effect;
pub use findings::{Application, Miss, Names, Role, Roles};

use crate::control::{Control, Stop};
use crate::pattern::{Dag, Direction, Printer};
use findings::{Context, Findings, Flow, Goal};
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rule {
    R1,
    R2,
    R3,
    R4,
    R5,
    R6,
    R7,
    R8,
    R9,
}

/// What `explain` says of a rule.
pub struct Reference {
    pub title: &'static str,
    pub idea: &'static str,
    pub shape: &'static str,
    pub conditions: &'static [&'static str],
    pub effect: &'static str,
    /// An intersection to which the rule applies at once.
    pub example: &'static str,
}

impl Rule {
    pub const ALL: [Self; 9] =
        [Self::R1, Self::R2, Self::R3, Self::R4, Self::R5, Self::R6, Self::R7, Self::R8, Self::R9];
    /// R6 goes last: it joins two chains, which can block R8 and R9 for good.
    pub const PRIORITY: [Self; 9] =
        [Self::R1, Self::R2, Self::R3, Self::R4, Self::R5, Self::R7, Self::R8, Self::R9, Self::R6];

    pub fn has_two_directions(self) -> bool {
        self <= Self::R4
    }

    pub fn reference(self) -> &'static Reference {
        self.definition().0
    }

    fn definition(self) -> (&'static Reference, fn(&Context, &mut Findings) -> Flow) {
        match self {
            Self::R1 => (&r1::REFERENCE, r1::scan),
            Self::R2 => (&r2::REFERENCE, r2::scan),
            Self::R3 => (&r3::REFERENCE, r3::scan),
            Self::R4 => (&r4::REFERENCE, r4::scan),
            Self::R5 => (&r5::REFERENCE, r5::scan),
            Self::R6 => (&r6::REFERENCE, r6::scan),
            Self::R7 => (&r7::REFERENCE, r7::scan),
            Self::R8 => (&r8::REFERENCE, r8::scan),
            Self::R9 => (&r9::REFERENCE, r9::scan),
        }
    }
}

/// A rule, or one direction of it: `R2`, `R2.i`, `R2.ii`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RuleName {
    pub rule: Rule,
    pub direction: Option<Direction>,
}

impl RuleName {
    pub fn all() -> impl Iterator<Item = Self> {
        Rule::ALL.into_iter().flat_map(|rule| {
            let directions = [None, Some(Direction::Down), Some(Direction::Up)];
            directions
                .into_iter()
                .take(if rule.has_two_directions() { 3 } else { 1 })
                .map(move |direction| Self { rule, direction })
        })
    }

    pub fn parse(text: &str) -> Option<Self> {
        Self::all().find(|name| name.to_string().eq_ignore_ascii_case(text))
    }

    pub fn title(self) -> String {
        format!(
            "{}{}",
            self.rule.reference().title,
            if self.direction == Some(Direction::Up) { " (read upwards)" } else { "" }
        )
    }

    /// `R2` includes `R2.i` and `R2.ii`.
    pub fn includes(self, other: Self) -> bool {
        self.rule == other.rule && (self.direction.is_none() || self.direction == other.direction)
    }
}

impl fmt::Display for RuleName {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let suffix = match self.direction {
            None => "",
            Some(Direction::Down) => ".i",
            Some(Direction::Up) => ".ii",
        };
        write!(out, "{:?}{suffix}", self.rule)
    }
}

fn scan(
    dag: &Dag,
    rules: &[Rule],
    goal: Goal,
    printer: Option<&Printer>,
    control: &Control,
) -> Result<(Vec<Application>, Vec<Miss>), Stop> {
    let context = Context::new(dag);
    let mut findings = Findings::new(goal, printer.map(|printer| Names { dag, printer }), control);
    for &rule in rules {
        findings.rule = rule;
        if rule.definition().1(&context, &mut findings).is_break() {
            break;
        }
    }
    findings.finish()
}

/// The application that Apply-Rules takes next. It is explained only if a printer is given.
pub fn next(dag: &Dag, printer: Option<&Printer>, control: &Control) -> Result<Option<Application>, Stop> {
    Ok(scan(dag, &Rule::PRIORITY, Goal::First, printer, control)?.0.pop())
}

/// Every application that is possible now, in order of priority.
pub fn options(dag: &Dag, printer: &Printer, control: &Control) -> Result<Vec<Application>, Stop> {
    Ok(scan(dag, &Rule::PRIORITY, Goal::All, Some(printer), control)?.0)
}

/// The places where the shape of a rule occurs and a condition fails, the nearest misses first.
pub fn misses(dag: &Dag, name: RuleName, printer: &Printer, control: &Control) -> Result<Vec<Miss>, Stop> {
    let mut misses = scan(dag, &[name.rule], Goal::Misses, Some(printer), control)?.1;
    misses.retain(|miss| name.includes(miss.name));
    misses.sort_by_key(|miss| std::cmp::Reverse(miss.condition));
    Ok(misses)
}

/// Apply-Rules, unrecorded. It also ends once `is_enough` holds with R1 saturated.
pub fn reduce(dag: &mut Dag, control: &Control, mut is_enough: impl FnMut(&Dag) -> bool) -> Result<(), Stop> {
    loop {
        r1::saturate(dag);
        if dag.is_tree() || is_enough(dag) {
            return Ok(());
        }
        match next(dag, None, control)? {
            Some(application) => application.effect.apply(dag),
            None => return Ok(()),
        }
    }
}
