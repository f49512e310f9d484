//! Completes a node once all its choices are made: finds its text, and a child for each "some child must …".

use super::assemble::Assembler;
use super::branch::{Assumption, Branch, Cause, Site};
use super::model::Model;
use super::requirements::{Child, Requirements};
use super::solver::{Halt, InconsistentText, ModelOr, Solver};
use super::terms::{Formula, Subject};
use crate::pattern::{Kind, Label};
use crate::proof::values::{StringSolution, ValueTest};
use crate::support::Stop;
use crate::xpath::Test;
use std::rc::Rc;

pub(super) enum Completion {
    Done(Rc<Model>),
    /// A fact about all documents, which the branch must assume before it tries again.
    Lemma(Assumption),
}

impl Solver<'_> {
    pub(super) fn complete(&mut self, branch: &mut Branch) -> Result<Completion, Halt> {
        let lemma = |formula, cause| Ok(Completion::Lemma(Assumption { formula, cause }));
        let Some(label) = self.label(branch)? else {
            let kinds = [Kind::Element, Kind::Text, Kind::Attribute, Kind::Comment, Kind::Instruction];
            return lemma(self.terms.is_one_of(&kinds), Cause::default());
        };
        if label.kind() == Kind::Text {
            let has_text = !self.terms.value(Subject::Own, ValueTest::Equal("".into()));
            if branch.is_new(has_text) {
                return lemma(has_text, branch.tests.iter().map(|assumed| assumed.cause).collect());
            }
        }
        let requirements = &Requirements::of(branch, &self.terms);
        let text = match self.solve_string(&requirements.own.literals, &[])? {
            StringSolution::Gaps(mut gaps) => gaps.pop(),
            StringSolution::Impossible => return Err(Halt::Conflict(requirements.own.cause)),
            StringSolution::Unknown => None,
        };
        let firsts = match self.firsts_below(branch, requirements) {
            Ok(firsts) => firsts,
            Err(lemma) => return Ok(Completion::Lemma(lemma)),
        };
        let bare = Model::leaf(label, text.as_deref().unwrap_or_default().into(), requirements.unknowns.clone());
        if !matches!(label.kind(), Kind::Element | Kind::Document) {
            return self.accept(if text.is_some() { bare } else { bare.with_inconsistent_text("".into()) });
        }
        let mut children: Vec<Child> = Vec::new();
        for demand in &requirements.demands {
            if children.iter().any(|child| self.terms.holds(demand.formula, &child.model)) {
                continue;
            }
            let found = self.child(requirements, demand.formula)?;
            let mut model = found.map_err(|cause| Halt::Conflict(cause | demand.cause))?;
            if model.label.is_attribute() && self.duplicate_kind(label, &model, &children).is_some() {
                // Any free name will do for `@*`. Lemmas on made-up names would never end.
                let is_free: Vec<Formula> =
                    children.iter().map(|child| !self.terms.is(Test::Label(child.model.label))).collect();
                let renamed = self.terms.all(is_free.into_iter().chain([demand.formula]));
                model = self.child(requirements, renamed)?.unwrap_or(model);
            }
            if let Some(only_one) = self.duplicate_kind(label, &model, &children) {
                let agreement = self.agreement(only_one, demand.formula);
                if branch.is_new(agreement) {
                    return lemma(agreement, Cause::default());
                }
            }
            children.push(Child { model, demand: demand.formula });
        }
        if let Err(lemma) = self.put_firsts_first(branch, firsts, &mut children) {
            return Ok(Completion::Lemma(lemma));
        } else if let Some(model) = (Assembler { solver: self, requirements }).assemble(&bare, &children)? {
            return self.accept(model);
        } else if let Some(lemma) = self.text_lemma(branch, requirements, &children)? {
            return Ok(Completion::Lemma(lemma));
        }
        let assembled = bare.with_children(children.into_iter().map(|child| child.model).collect());
        self.accept(assembled.with_inconsistent_text(bare.text))
    }

    fn accept(&self, model: Model) -> Result<Completion, Halt> {
        if !model.is_consistent && self.inconsistent_text == InconsistentText::Refused {
            return Err(Halt::Conflict(Cause::EVERYTHING));
        }
        Ok(Completion::Done(model.into()))
    }

    /// An element has one attribute of each name, and a document has one root. If the new child would be a second one,
    /// this gives the formula for such children.
    fn duplicate_kind(&mut self, parent: Label, new: &Model, children: &[Child]) -> Option<Formula> {
        let test = match new.label.kind() {
            Kind::Attribute => Test::Label(new.label),
            Kind::Element if parent == Label::document() => Test::Kind(Kind::Element),
            _ => return None,
        };
        children.iter().any(|child| test.accepts(child.model.label)).then(|| self.terms.is(test))
    }

    /// A child that meets `demand`, or the cause for which the rules allow none.
    pub(super) fn child(&mut self, parent: &Requirements, demand: Formula) -> Result<ModelOr<Cause>, Stop> {
        let formulas: Vec<Formula> = parent.rules.iter().map(|rule| rule.formula).collect();
        let needs = self.terms.needs(demand);
        let sites = match (parent.site, self.outline) {
            (Site::Shape(shape), Some(outline)) => {
                let fitting = outline[shape].children.iter().filter(|&&child| needs & !outline[child].labels == 0);
                fitting.copied().map(Site::Shape).chain((needs == 0).then_some(Site::Leaf)).collect()
            }
            _ => vec![Site::Anywhere],
        };
        let mut cause = Cause::default();
        for site in sites {
            let core = match self.solve(site, &formulas, demand)? {
                Ok(model) => return Ok(Ok(model)),
                Err(core) => core,
            };
            let blamed = parent.rules.iter().filter(|rule| core.contains(&rule.formula));
            cause = cause | blamed.map(|rule| rule.cause).collect();
        }
        Ok(Err(cause))
    }
}
