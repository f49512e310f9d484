//! Evaluates a `Prepared` expression for one context node.

use super::atom::Atom;
use super::atom_comparison::AtomComparand;
use super::evaluation::{Evaluation, Focus};
use super::functions;
use super::prepared::{Groups, Prepared, Shared};
use super::regexes::XpathRegex;
use super::value::{Comparand, Value};
use crate::document::Node;
use crate::support::Stop;
use crate::xpath::{Function, Logic};
use smallvec::SmallVec;
use std::borrow::Cow;
use std::rc::Rc;

impl<'d> Evaluation<'d> {
    pub fn passing(&mut self, test: &Prepared<'d>, foci: impl Iterator<Item = Focus>) -> Result<Vec<Node>, Stop> {
        let mut kept = Vec::new();
        for focus in foci {
            self.control.tick()?;
            if self.truth(test, focus)? {
                kept.push(focus.node);
            }
        }
        Ok(kept)
    }

    pub fn truth(&mut self, expression: &Prepared<'d>, focus: Focus) -> Result<bool, Stop> {
        Ok(match expression {
            Prepared::Truths(truths) => truths[focus.index],
            Prepared::Logic(logic, parts) => {
                let decisive = *logic == Logic::Or;
                for part in parts {
                    if self.truth(part, focus)? == decisive {
                        return Ok(decisive);
                    }
                }
                !decisive
            }
            Prepared::Compare(left, comparison, right) => match (self.value(left, focus)?, self.value(right, focus)?) {
                (Value::Number(left), Value::Number(right)) => comparison.holds(left, right),
                (left, right) => Comparand::new(*comparison, right, self.tree).accepts(&left, self.tree),
            },
            Prepared::CompareToConstant(left, comparand) => match &**left {
                Prepared::Counts(counts) => {
                    comparand.accepts(&Value::Number(counts[focus.index].unwrap_or(0).into()), self.tree)
                }
                Prepared::Call(Function::NormalizeSpace, _) => {
                    comparand.accepts(&Value::String(self.string(left, focus)?), self.tree)
                }
                _ => comparand.accepts(&self.value(left, focus)?, self.tree),
            },
            Prepared::Contains(text, needle) => needle.is_in(self.string(text, focus)?),
            Prepared::StartsWith(text, start) => self.string(text, focus)?.starts_with(start),
            Prepared::Matches(text, regex) => regex.is_match(&self.string(text, focus)?),
            _ => self.value(expression, focus)?.truth(),
        })
    }

    pub fn number(&mut self, expression: &Prepared<'d>, focus: Focus) -> Result<f64, Stop> {
        Ok(self.value(expression, focus)?.number(self.tree))
    }

    pub fn string<'a>(&mut self, expression: &'a Prepared<'d>, focus: Focus) -> Result<Cow<'a, str>, Stop> {
        Ok(match expression {
            Prepared::Texts(texts) => texts[focus.index].into(),
            Prepared::Call(Function::NormalizeSpace, arguments) => {
                functions::normalize_space(self.string(&arguments[0], focus)?)
            }
            _ => self.value(expression, focus)?.into_string(self.tree),
        })
    }

    pub fn value<'a>(&mut self, expression: &'a Prepared<'d>, focus: Focus) -> Result<Value<'a>, Stop> {
        Ok(match expression {
            Prepared::Constant(value) => value.borrowed(),
            Prepared::Texts(texts) => Value::String(texts[focus.index].into()),
            Prepared::Position => Value::Number(focus.position as f64),
            Prepared::Size => Value::Number(focus.size as f64),
            Prepared::Firsts(firsts) => Value::Nodes(firsts[focus.index].as_slice().into()),
            Prepared::Counts(counts) => Value::Number(f64::from(counts[focus.index].unwrap_or(0))),
            Prepared::Groups(Groups { nodes, starts }) => {
                Value::Nodes(nodes[starts[focus.index] as usize..starts[focus.index + 1] as usize].into())
            }
            Prepared::Shared(Shared { places, values }) => values[places[focus.index] as usize].borrowed(),
            Prepared::Atoms(_) | Prepared::Map(_) | Prepared::Sequence(_) | Prepared::Distinct(_) => {
                self.single(expression, focus)?.into()
            }
            Prepared::Double(items) => self.double(items, focus)?,
            Prepared::Reduce(function, arguments) => self.reduce(*function, arguments, focus)?,
            Prepared::CompareAtoms(sides, pairing, comparison, common) => {
                let right = AtomComparand::new(*pairing, *comparison, *common, self.atoms(&sides[1], focus)?);
                self.compare_atoms(&sides[0], &right, focus)?
            }
            Prepared::CompareToAtoms(left, right) => self.compare_atoms(left, right, focus)?,
            Prepared::EachContext(nodes) => Value::Nodes(self.select_at(nodes, focus)?.into()),
            Prepared::Arithmetic(first, rest) => {
                let mut result = self.number(first, focus)?;
                for (operation, operand) in rest {
                    result = operation.apply(result, self.number(operand, focus)?);
                }
                Value::Number(result)
            }
            Prepared::Negate(operand) => Value::Number(-self.number(operand, focus)?),
            Prepared::Call(Function::Matches, arguments) => {
                let texts: Vec<Cow<str>> =
                    arguments.iter().map(|argument| self.string(argument, focus)).collect::<Result<_, _>>()?;
                let regex = self.regex(&texts[1], texts.get(2).map_or("", |flags| flags));
                Value::Boolean(regex.is_some_and(|regex| regex.is_match(&texts[0])))
            }
            Prepared::Call(function, arguments) => {
                let mut values = SmallVec::<[Value; 3]>::new();
                for argument in arguments {
                    values.push(self.value(argument, focus)?);
                }
                functions::call(*function, &mut values, self.tree)
            }
            Prepared::Truths(_)
            | Prepared::Logic(..)
            | Prepared::Compare(..)
            | Prepared::CompareToConstant(..)
            | Prepared::Contains(..)
            | Prepared::StartsWith(..)
            | Prepared::Matches(..) => Value::Boolean(self.truth(expression, focus)?),
        })
    }

    fn compare_atoms(
        &mut self,
        left: &Prepared<'d>,
        right: &AtomComparand,
        focus: Focus,
    ) -> Result<Value<'static>, Stop> {
        let truth = right.accepts(&self.atoms(left, focus)?);
        Ok(self.unless_failed(truth).flatten().map(Atom::Boolean).into())
    }

    /// Compiles a pattern of `matches()`. An invalid one gives `None`, and makes the whole evaluation fail.
    pub fn regex(&mut self, pattern: &str, flags: &str) -> Option<Rc<XpathRegex>> {
        let is_compiled = self.last_regex.as_ref().is_some_and(|last| last.pattern == pattern && last.flags == flags);
        if !is_compiled && self.failure.is_none() {
            self.last_regex =
                XpathRegex::new(pattern, flags).map_err(|error| self.failure = Some(error)).ok().map(Rc::new);
        }
        self.last_regex.clone()
    }
}
