//! Orders the children of an element and adds text between them, so that its string-value passes its tests.

use super::branch::Site;
use super::model::Model;
use super::requirements::{Child, Requirements};
use super::solver::Solver;
use super::terms::{Formula, Subject};
use crate::pattern::label::Kind;
use crate::proof::values::{StringSolution, ValueTest};
use crate::support::control::Stop;
use itertools::Itertools;
use std::rc::Rc;

const MOST_ORDERS: usize = 120;

impl Solver<'_> {
    /// `None` if no way was found.
    pub(super) fn assemble(
        &mut self,
        site: Site,
        requirements: &Requirements,
        bare: &Model,
        children: &[Child],
    ) -> Result<Option<Model>, Stop> {
        let matters = |model: &Model| !requirements.firsts.is_empty() || (model.is_textual() && !model.text.is_empty());
        let models = children.iter().map(|child| child.model.clone());
        let (movable, fixed): (Vec<Rc<Model>>, Vec<Rc<Model>>) = models.partition(|model| matters(model));
        for arranged in movable.iter().permutations(movable.len()).take(MOST_ORDERS) {
            let texts: Vec<&str> =
                arranged.iter().map(|child| if child.is_textual() { &*child.text } else { "" }).collect();
            let StringSolution::Gaps(gaps) = self.solve_string(&requirements.own.literals, &texts)? else { continue };
            for wrapping in [[Kind::Text, Kind::Element], [Kind::Element, Kind::Text]] {
                let Some(mut all) = self.with_fillers(site, requirements, &arranged, &gaps, wrapping)? else {
                    continue;
                };
                all.extend(fixed.iter().cloned());
                all.sort_by_key(|child| !child.label.is_attribute());
                let Some(all) = self.with_texts_apart(site, requirements, all)? else { continue };
                let model = bare.with_children(all);
                let first_text = |route| {
                    self.terms.select(route, &model).first().map(|first| first.node.text.clone()).unwrap_or_default()
                };
                if requirements
                    .firsts
                    .iter()
                    .all(|(&route, tested)| tested.literals.iter().all(|literal| literal.holds(&first_text(route))))
                {
                    return Ok(Some(model));
                }
            }
        }
        Ok(None)
    }

    /// Each piece of text between the children becomes one more child: a text node, or an element that holds it.
    fn with_fillers(
        &mut self,
        site: Site,
        requirements: &Requirements,
        children: &[&Rc<Model>],
        gaps: &[String],
        wrapping: [Kind; 2],
    ) -> Result<Option<Vec<Rc<Model>>>, Stop> {
        let mut all = Vec::new();
        for (index, gap) in gaps.iter().enumerate() {
            if !gap.is_empty() {
                let has_text = self.terms.value(Subject::Own, ValueTest::Equal(gap.as_str().into()));
                let kinds = wrapping.map(|kind| self.terms.is_a(kind));
                let is_textual = self.terms.any(kinds);
                let Some(filler) = self.extra_child(site, requirements, [has_text, is_textual])? else {
                    return Ok(None);
                };
                all.push(filler);
            }
            all.extend(children.get(index).map(|&child| child.clone()));
        }
        Ok(Some(all))
    }

    /// Adjacent text nodes would be one in XML, so this puts a comment or an empty element between them.
    fn with_texts_apart(
        &mut self,
        site: Site,
        requirements: &Requirements,
        mut children: Vec<Rc<Model>>,
    ) -> Result<Option<Vec<Rc<Model>>>, Stop> {
        let are_texts = |pair: &[Rc<Model>]| pair.iter().all(|child| child.label.kind() == Kind::Text);
        while let Some(at) = children.windows(2).position(are_texts) {
            let is_empty = self.terms.value(Subject::Own, ValueTest::Equal("".into()));
            let [element, comment, instruction] =
                [Kind::Element, Kind::Comment, Kind::Instruction].map(|kind| self.terms.is_a(kind));
            let empty_element = self.terms.all([element, is_empty]);
            let adds_no_text = self.terms.any([comment, empty_element, instruction]);
            let Some(separator) = self.extra_child(site, requirements, [adds_no_text])? else { return Ok(None) };
            children.insert(at + 1, separator);
        }
        Ok(Some(children))
    }

    fn extra_child(
        &mut self,
        site: Site,
        requirements: &Requirements,
        wishes: impl IntoIterator<Item = Formula>,
    ) -> Result<Option<Rc<Model>>, Stop> {
        let demand = self.terms.all(wishes);
        Ok(self.child(site, &requirements.rules, demand)?.ok().filter(|child| child.is_consistent))
    }
}
