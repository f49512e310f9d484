//! The nine rules of Apply-Rules. Each turns a satisfiable DAG into an equivalent one.
//!
//! A rule's `scan` only finds matches and near misses; an [`Effect`] changes the DAG.

mod by_hand;
mod chain;
pub mod derivation;
mod effect;
mod findings;
mod name;
mod order;
mod r1;
mod r2;
mod r3;
mod r4;
mod r5;
mod r6;
mod r7;
mod r8;
mod r9;

pub use by_hand::HandMove;
pub use derivation::{Derivation, Status, Step};
pub use effect::Effect;
pub use findings::{Application, Miss, Names, Role, Roles};
pub use name::{Reference, Rule, RuleName};
pub use order::RuleOrder;

use crate::pattern::{Dag, Direction, Printer};
use crate::support::{Control, Stop};
use findings::{Context, Findings, Flow, ScanGoal, Scanned};

impl Rule {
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

impl RuleName {
    /// The rule as it reads in this direction: for `R2.ii`, with every edge reversed.
    pub fn reference(self) -> &'static Reference {
        match (self.rule, self.direction) {
            (Rule::R1, Some(Direction::Up)) => &r1::UPWARDS,
            (Rule::R2, Some(Direction::Up)) => &r2::UPWARDS,
            (Rule::R3, Some(Direction::Up)) => &r3::UPWARDS,
            (Rule::R4, Some(Direction::Up)) => &r4::UPWARDS,
            (rule, _) => rule.reference(),
        }
    }

    /// The shape to look for. A name that stands for both directions has two.
    pub fn shape(self) -> String {
        let shape = self.reference().shape;
        if self.direction.is_some() || !self.rule.has_two_directions() {
            return shape.to_owned();
        }
        let upwards = Self { direction: Some(Direction::Up), ..self };
        format!("{shape} Or, read upwards: {}", upwards.reference().shape)
    }
}

fn scan(dag: &Dag, rules: &[Rule], goal: ScanGoal, printer: Option<&Printer>, control: &Control) -> Scanned {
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
    Ok(scan(dag, &Rule::PRIORITY, ScanGoal::First, printer, control)?.0.pop())
}

/// Every application that is possible now, in order of priority.
pub fn options(dag: &Dag, printer: &Printer, control: &Control) -> Result<Vec<Application>, Stop> {
    Ok(scan(dag, &Rule::PRIORITY, ScanGoal::All, Some(printer), control)?.0)
}

/// The places where the shape of a rule occurs and a condition fails, the nearest misses first.
pub fn misses(dag: &Dag, name: RuleName, printer: &Printer, control: &Control) -> Result<Vec<Miss>, Stop> {
    let mut misses = scan(dag, &[name.rule], ScanGoal::Misses, Some(printer), control)?.1;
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
