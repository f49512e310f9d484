//! Orders the children of an element and adds text between them, so that its string-value passes its tests.

use super::requirements::{Child, Requirements};
use super::terms::{Formula, Subject};
use super::{Model, Solver};
use crate::pattern::Kind;
use crate::proof::values::{StringSolution, ValueTest};
use crate::support::Stop;
use itertools::Itertools;
use std::rc::Rc;

const MOST_ORDERS: usize = 120;

type Children = Vec<Rc<Model>>;

/// Builds one element. Each method gives `None` if it finds no way.
pub(super) struct Assembler<'s, 'a> {
    pub solver: &'s mut Solver<'a>,
    pub requirements: &'s Requirements,
}

impl Assembler<'_, '_> {
    pub fn assemble(&mut self, bare: &Model, children: &[Child]) -> Result<Option<Model>, Stop> {
        let Requirements { own, firsts, .. } = self.requirements;
        let matters = |model: &Rc<Model>| !firsts.is_empty() || (model.is_textual() && !model.text.is_empty());
        let models = children.iter().map(|child| child.model.clone());
        let (movable, fixed): (Children, Children) = models.partition(matters);
        for arranged in movable.iter().permutations(movable.len()).take(MOST_ORDERS) {
            let texts: Vec<&str> =
                arranged.iter().map(|child| if child.is_textual() { &*child.text } else { "" }).collect();
            let StringSolution::Gaps(gaps) = self.solver.solve_string(&own.literals, &texts)? else { continue };
            for wrapping in [[Kind::Text, Kind::Element], [Kind::Element, Kind::Text]] {
                let Some(mut all) = self.fill(&arranged, &gaps, wrapping)? else { continue };
                all.extend(fixed.iter().cloned());
                all.sort_by_key(|child| !child.label.is_attribute());
                let Some(all) = self.with_texts_apart(all)? else { continue };
                let model = bare.with_children(all);
                let text = |route| self.solver.terms.first_text(route, &model);
                if firsts.iter().all(|(&route, tested)| tested.literals.iter().all(|test| test.holds(text(route)))) {
                    return Ok(Some(model));
                }
            }
        }
        Ok(None)
    }

    /// Each piece of text between the children becomes one more child: a text node, or an element that holds it.
    fn fill(&mut self, children: &[&Rc<Model>], gaps: &[String], kinds: [Kind; 2]) -> Result<Option<Children>, Stop> {
        let mut all = Vec::new();
        for (index, gap) in gaps.iter().enumerate() {
            if !gap.is_empty() {
                let has_text = self.solver.terms.value(Subject::Own, ValueTest::Equal(gap.as_str().into()));
                let is_textual = self.solver.terms.is_one_of(&kinds);
                let Some(filler) = self.extra_child(&[has_text, is_textual])? else { return Ok(None) };
                all.push(filler);
            }
            all.extend(children.get(index).map(|&child| child.clone()));
        }
        Ok(Some(all))
    }

    /// Adjacent text nodes would be one in XML, so this puts a comment or an empty element between them.
    fn with_texts_apart(&mut self, mut children: Children) -> Result<Option<Children>, Stop> {
        let are_texts = |pair: &[Rc<Model>]| pair.iter().all(|child| child.label.kind() == Kind::Text);
        while let Some(at) = children.windows(2).position(are_texts) {
            let terms = &mut self.solver.terms;
            let is_empty = terms.value(Subject::Own, ValueTest::Equal("".into()));
            let [element, comment, instruction] =
                [Kind::Element, Kind::Comment, Kind::Instruction].map(|kind| terms.is_a(kind));
            let empty_element = terms.all([element, is_empty]);
            let adds_no_text = terms.any([comment, empty_element, instruction]);
            let Some(separator) = self.extra_child(&[adds_no_text])? else { return Ok(None) };
            children.insert(at + 1, separator);
        }
        Ok(Some(children))
    }

    fn extra_child(&mut self, wishes: &[Formula]) -> Result<Option<Rc<Model>>, Stop> {
        let demand = self.solver.terms.all(wishes.iter().copied());
        Ok(self.solver.child(self.requirements, demand)?.ok().filter(|child| child.is_consistent))
    }
}
