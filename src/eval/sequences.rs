//! Evaluates a prepared sequence of values, or a function of one, for one context node.

use super::atom::Atom;
use super::evaluation::{Evaluation, Focus};
use super::prepared::{Mapping, Prepared};
use super::reduction::Reduction;
use super::value::Value;
use crate::support::{Error, Stop, memory};
use crate::xpath::Function;
use rustc_hash::FxHashSet;

/// The free memory is looked at each time that a sequence has grown by so many bytes.
const UNCHECKED_BYTES: usize = 16 << 20;

impl<'d> Evaluation<'d> {
    pub fn atoms<'a>(&mut self, expression: &'a Prepared<'d>, focus: Focus) -> Result<Vec<Atom<'a>>, Stop> {
        let (mut atoms, mut unchecked) = (Vec::new(), 0);
        self.for_each_atom(expression, focus, &mut |atom| {
            unchecked += size_of::<Atom>() + atom.owned_bytes();
            atoms.push(atom);
            if unchecked > UNCHECKED_BYTES { memory::ensure(std::mem::take(&mut unchecked)) } else { Ok(()) }
        })?;
        Ok(atoms)
    }

    /// An error from `take` ends the sequence, and fails the evaluation.
    pub fn for_each_atom<'a>(
        &mut self,
        expression: &'a Prepared<'d>,
        focus: Focus,
        take: &mut dyn FnMut(Atom<'a>) -> Result<(), Error>,
    ) -> Result<(), Stop> {
        match expression {
            _ if self.failure.is_some() => {}
            Prepared::Map(mapping) => {
                let Mapping { nodes, reached, value } = &**mapping;
                let nodes = self.value(nodes, focus)?.into_nodes();
                for (position, &node) in (1..).zip(nodes.iter()) {
                    self.control.tick()?;
                    let Ok(index) = reached.binary_search(&node) else { continue };
                    self.for_each_atom(value, Focus { node, index, position, size: nodes.len() }, take)?;
                }
            }
            Prepared::Atoms(atoms) => {
                let taken = atoms.iter().try_for_each(|atom| take(atom.borrowed()));
                self.unless_failed(taken);
            }
            Prepared::Sequence(items) => items.iter().try_for_each(|item| self.for_each_atom(item, focus, take))?,
            Prepared::Distinct(items) => {
                let (mut seen, mut unchecked) = (FxHashSet::default(), 0);
                self.for_each_atom(items, focus, &mut |atom| {
                    if !seen.insert(atom.key()) {
                        return Ok(());
                    }
                    unchecked += size_of::<Atom>() + atom.owned_bytes();
                    if unchecked > UNCHECKED_BYTES {
                        memory::ensure(std::mem::take(&mut unchecked))?;
                    }
                    take(atom)
                })?;
            }
            _ => {
                let taken = self.value(expression, focus)?.atomize(self.tree, take);
                self.unless_failed(taken);
            }
        }
        Ok(())
    }

    /// `arguments` are the sequence and, for `string-join()`, perhaps a separator.
    pub fn reduce(
        &mut self,
        function: Function,
        arguments: &[Prepared<'d>],
        focus: Focus,
    ) -> Result<Value<'static>, Stop> {
        let separator = arguments.get(1).map(|separator| self.string(separator, focus)).transpose()?;
        let (mut reduction, mut checked) = (Reduction::new(function, &separator.unwrap_or_default()), 0);
        self.for_each_atom(&arguments[0], focus, &mut |atom| {
            if reduction.bytes() > checked + UNCHECKED_BYTES {
                checked = reduction.bytes();
                memory::ensure(checked)?;
            }
            reduction.add(&atom)
        })?;
        Ok(reduction.finish().into())
    }

    /// The one item of a sequence that stands where a single value is needed.
    pub fn single<'a>(&mut self, items: &'a Prepared<'d>, focus: Focus) -> Result<Option<Atom<'a>>, Stop> {
        let mut only: Option<Atom> = None;
        self.for_each_atom(items, focus, &mut |atom| match &only {
            Some(first) => {
                let (first, second) = (first.shown(), atom.shown());
                let hint = "test each node, as in `a[contains(., \"x\")]`, pick one with `[1]`, or use `string-join()`";
                Err(Error::new(format!("one value is needed, but a sequence has both {first} and {second}")).hint(hint))
            }
            None => {
                only = Some(atom);
                Ok(())
            }
        })?;
        Ok(only)
    }

    /// `xs:double()`.
    pub fn double(&mut self, items: &Prepared<'d>, focus: Focus) -> Result<Value<'static>, Stop> {
        let number = self.single(items, focus)?.map(|item| item.double_for(|| "`xs:double()`".to_owned()));
        Ok(number.and_then(|number| self.unless_failed(number)).map(Atom::Number).into())
    }
}
