//! Translates conditions into formulas. One that the tableau cannot decide becomes an unknown property of its node.

use super::meaning::{constant, exactly, is_single, with_text};
use super::terms::{Formula, Property, Quantity, Reading, Subject, Terms};
use crate::eval::{Scalar, parse_number};
use crate::pattern::Kind;
use crate::proof::values::ValueTest;
use crate::xpath::{Comparison, Form, Function, Logic, Test, Type, Xpath};
use itertools::Itertools;
use std::sync::Arc;

impl Terms {
    /// The formula for a condition that is not positional.
    pub fn condition(&mut self, condition: &Xpath) -> Formula {
        if let Some(&(_, known)) = self.conditions.get(&condition.id()) {
            return known;
        }
        let met_before = self.met_unknown.take();
        let formula = self.known_condition(condition).unwrap_or_else(|| self.unknown_condition(condition));
        // A condition with an unknown part is not cached, so that `met_unknown` is set at each use.
        if self.met_unknown.is_none() {
            self.conditions.insert(condition.id(), (condition.clone(), formula));
            self.met_unknown = met_before;
            return formula;
        }
        self.settled_on_constants(condition, formula).unwrap_or(formula)
    }

    fn unknown_condition(&mut self, condition: &Xpath) -> Formula {
        let mut parts = Vec::new();
        if matches!(condition.form(), Form::Compare(..) | Form::CompareValues(..)) && self.reads_closely() {
            // A join needs a node on each side.
            let sets = condition.operands().into_iter().filter(|side| side.result() == Type::Nodes);
            parts.extend(sets.map(|nodes| self.condition(nodes)));
        }
        parts.push(self.unknown(Property::Opaque(exactly(condition)), condition));
        self.all(parts)
    }

    /// A function of one text, such as `normalize-space(t) = "S"`, is evaluated where that text is a known constant.
    fn settled_on_constants(&mut self, condition: &Xpath, formula: Formula) -> Option<Formula> {
        let Reading::Close { constants } = &self.reading else { return None };
        let constants = constants.clone();
        let nodes = condition.selections().into_iter().all_equal_value().ok()?;
        let (mut enough, mut needed) = (Vec::new(), Vec::new());
        for text in constants {
            let holds = constant(&with_text(condition, &text)?)?.truth();
            let is_text = self.first_passes(nodes, ValueTest::Equal(text))?;
            if holds { enough.push(is_text) } else { needed.push(!is_text) }
        }
        needed.push(self.any(enough.into_iter().chain([formula])));
        Some(self.all(needed))
    }

    fn known_condition(&mut self, condition: &Xpath) -> Option<Formula> {
        if let Some(value) = constant(condition) {
            return Some(Formula::TRUE.is(value.truth()));
        }
        let has_values = |part: &Xpath| part.result() == Type::Values;
        Some(match condition.form() {
            // An attribute is at most one node, so `eq` and `=` agree on it.
            Form::CompareValues(node, _, comparison @ (Comparison::Equal | Comparison::NotEqual), other)
                if is_single(node)
                    && let Form::String(text) = other.form() =>
            {
                self.comparison(node, *comparison, &Scalar::String(text.to_string()))?
            }
            Form::CompareValues(..) => return None,
            _ if has_values(condition) => return None,
            Form::Call(Function::Count, arguments) if has_values(&arguments[0]) => return None,
            Form::Logic(logic, parts) => {
                let parts: Vec<Formula> = parts.iter().map(|part| self.condition(part)).collect();
                if *logic == Logic::And { self.all(parts) } else { self.any(parts) }
            }
            Form::Call(Function::Boolean | Function::Count, arguments) => self.condition(&arguments[0]),
            Form::Call(Function::Not, arguments) => !self.condition(&arguments[0]),
            Form::Call(function @ (Function::Exists | Function::Empty), arguments)
                if arguments[0].result() == Type::Nodes =>
            {
                self.condition(&arguments[0]).is(*function == Function::Exists)
            }
            Form::Call(function @ (Function::Contains | Function::StartsWith | Function::EndsWith), arguments) => {
                let part = constant(&arguments[1])?.text().into();
                let test = match function {
                    Function::Contains => ValueTest::Contains(part),
                    Function::StartsWith => ValueTest::StartsWith(part),
                    _ => ValueTest::EndsWith(part),
                };
                if test.passes("") { Formula::TRUE } else { self.first_passes(&arguments[0], test)? }
            }
            Form::Compare(left, comparison, right) if left.result() == Type::Boolean => {
                self.boolean_comparison(left, *comparison, right)?
            }
            Form::Compare(left, comparison, right) if right.result() == Type::Boolean => {
                self.boolean_comparison(right, comparison.flipped(), left)?
            }
            Form::Compare(left, comparison, right) => match (constant(left), constant(right)) {
                (_, Some(value)) => self.comparison(left, *comparison, &value)?,
                (Some(value), _) => self.comparison(right, comparison.flipped(), &value)?,
                _ => return None,
            },
            Form::Call(Function::StringLength, arguments) => !self.is_blank(&arguments[0])?,
            Form::Set(..)
                if self.reads_closely()
                    && let Some(step) = condition.as_passed_step() =>
            {
                self.passes(step)
            }
            _ if condition.result() == Type::String => !self.is_blank(condition)?,
            _ => self.leads_to(condition, Formula::TRUE)?,
        })
    }

    pub(super) fn is_blank(&mut self, text: &Xpath) -> Option<Formula> {
        self.first_passes(text, ValueTest::Equal("".into()))
    }

    /// The other side counts as a boolean too, unless a number or string is compared by size.
    fn boolean_comparison(&mut self, boolean: &Xpath, comparison: Comparison, other: &Xpath) -> Option<Formula> {
        let mut outcomes = |condition| {
            let formula = self.condition(condition);
            vec![(formula, 1.0), (!formula, 0.0)]
        };
        let right = match other.result() {
            Type::Number | Type::String if comparison.is_order() => match constant(other)? {
                Scalar::Number(number) => vec![(Formula::TRUE, number)],
                value => vec![(Formula::TRUE, parse_number(&value.text()))],
            },
            _ => outcomes(other),
        };
        let pairs = outcomes(boolean).into_iter().cartesian_product(right);
        let passing = pairs.filter(|(left, right)| comparison.holds(left.1, right.1));
        let cases: Vec<Formula> = passing.map(|(left, right)| self.all([left.0, right.0])).collect();
        Some(self.any(cases))
    }

    fn comparison(&mut self, subject: &Xpath, comparison: Comparison, constant: &Scalar) -> Option<Formula> {
        let truth = comparison != Comparison::NotEqual;
        let number = match constant {
            Scalar::Boolean(_) => return None,
            Scalar::Number(number) => Some(*number),
            Scalar::String(text) => {
                (comparison.is_order() || subject.result() == Type::Number).then(|| parse_number(text))
            }
        };
        let test = match number {
            None => ValueTest::Equal(constant.text().into()),
            // Nothing is less than the least number, as nothing compares with NaN.
            Some(number) if number.is_nan() => ValueTest::Number(Comparison::Less, f64::NEG_INFINITY.to_bits()),
            Some(number) => ValueTest::Number(if truth { comparison } else { Comparison::Equal }, number.to_bits()),
        };
        match subject.form() {
            Form::Call(function @ (Function::LocalName | Function::NamespaceUri | Function::Name), arguments)
                if is_single(&arguments[0]) && number.is_none() =>
            {
                let name: Arc<str> = constant.text().into();
                let is_named = match function {
                    Function::Name => self.is_written(&name, subject)?,
                    _ => self.is_named(*function, name.clone()),
                };
                Some(self.single_meets(&arguments[0], is_named, name.is_empty())?.is(truth))
            }
            Form::Call(Function::Count, arguments) if arguments[0].result() == Type::Nodes => {
                self.whole_number(comparison, number?, |terms, least| terms.has_nodes(&arguments[0], least, subject))
            }
            Form::Call(Function::StringLength, arguments) => self
                .whole_number(comparison, number?, |terms, least| terms.has_characters(&arguments[0], least, subject)),
            Form::Call(Function::String | Function::Number, arguments) => {
                Some(self.first_passes(&arguments[0], test)?.is(truth))
            }
            _ if subject.result() == Type::Nodes => {
                let passes = self.value(Subject::Own, test).is(truth);
                self.leads_to(subject, passes)
            }
            _ => Some(self.result_passes(subject, test)?.is(truth)),
        }
    }

    /// A test of a string or number that the tableau cannot compute.
    pub(super) fn result_passes(&mut self, subject: &Xpath, test: ValueTest) -> Option<Formula> {
        let property = self.reads_closely().then(|| Property::Passes(Quantity::Result(exactly(subject)), test))?;
        Some(self.unknown(property, subject))
    }

    /// The formula which says that `name()` gives `name`. The prefix is unknown, but there is none without a namespace.
    fn is_written(&mut self, name: &str, shown: &Xpath) -> Option<Formula> {
        let (prefix, local) = match name.split_once(':') {
            Some(("", _) | (_, "")) => return Some(Formula::FALSE),
            parts => parts.unwrap_or(("", name)),
        };
        let property = Property::Passes(Quantity::Prefix, ValueTest::Equal(prefix.into()));
        let has_prefix = self.reads_closely().then(|| self.unknown(property, shown))?;
        let has_no_namespace = self.is_named(Function::NamespaceUri, "".into());
        let fits = if prefix.is_empty() {
            self.any([has_no_namespace, has_prefix])
        } else {
            self.all([!has_no_namespace, has_prefix])
        };
        let has_local = self.is_named(Function::LocalName, local.into());
        Some(self.all([has_local, fits]))
    }

    /// The formula which says that `local-name()` or `namespace-uri()` gives `name`.
    fn is_named(&mut self, function: Function, name: Arc<str>) -> Formula {
        let is_local = function == Function::LocalName;
        let all_named = [Kind::Element, Kind::Attribute, Kind::Instruction];
        // A processing instruction has a local name, but no namespace.
        let named_kinds = if is_local { &all_named[..] } else { &all_named[..2] };
        let test = if is_local { Test::Local } else { Test::Namespace };
        let mut cases = Vec::new();
        for &kind in named_kinds.iter().filter(|_| !is_local || !name.is_empty()) {
            cases.push(self.is(test(kind, name.clone())));
        }
        if name.is_empty() {
            cases.push(!self.is_one_of(named_kinds));
        }
        self.any(cases)
    }

    /// For a path that leads to one node at most.
    fn single_meets(&mut self, node: &Xpath, formula: Formula, if_none: bool) -> Option<Formula> {
        Some(self.leads_to(node, formula.is(!if_none))?.is(!if_none))
    }

    /// A function reads the string-value of the first node.
    fn first_passes(&mut self, nodes: &Xpath, test: ValueTest) -> Option<Formula> {
        match nodes.form() {
            Form::Call(Function::String, arguments) => self.first_passes(&arguments[0], test),
            _ if nodes.result() == Type::String => self.result_passes(nodes, test),
            _ if nodes.result() == Type::Values => None,
            _ if is_single(nodes) => {
                let if_none = test.passes("");
                let passes = self.value(Subject::Own, test);
                self.single_meets(nodes, passes, if_none)
            }
            _ => {
                let route = self.relative(nodes)?;
                Some(self.value(Subject::First(route), test))
            }
        }
    }
}
