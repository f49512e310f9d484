//! Facts about all XML documents that the search adds when needed. Most tie an element's text to its children's: if `a`
//! has the text "xy", no child of it contains "z".

use super::branch::{Assumption, Branch};
use super::requirements::{Child, Requirements};
use super::solver::Solver;
use super::terms::{Formula, Subject};
use crate::pattern::{Kind, Label};
use crate::proof::values::{Literal, StringSolution, ValueTest};
use crate::support::Stop;
use indexmap::IndexSet;

/// The kinds of child whose text is part of their parent's.
const TEXTUAL: [Kind; 2] = [Kind::Text, Kind::Element];
const MOST_TEXT_LEMMAS: usize = 200;
/// Of a long text, only so many characters are looked at one by one.
const MOST_CHARACTERS: usize = 24;

impl Solver<'_> {
    /// A child whose text is part of this node's, and meets `formula`.
    fn textual_with(&mut self, formula: Formula) -> Formula {
        let is_textual = self.terms.is_one_of(&TEXTUAL);
        self.terms.all([formula, is_textual])
    }

    /// What a test of this node's text says of its children's.
    pub(super) fn inherited(&mut self, branch: &Branch, test: &ValueTest, truth: bool) -> Formula {
        let handed_down = match (test, truth) {
            // The document node has the text of its root element.
            _ if branch.label == Some(Label::document()) => test.clone(),
            (ValueTest::Equal(text) | ValueTest::PartOf(text), true) => ValueTest::PartOf(text.clone()),
            (ValueTest::Number(..) | ValueTest::PartOfNumber, true) => ValueTest::PartOfNumber,
            (ValueTest::Contains(_), false) => test.clone(),
            _ => return Formula::TRUE,
        };
        let (is_textual, passes) = (self.terms.is_one_of(&TEXTUAL), self.terms.value(Subject::Own, handed_down));
        self.terms.each_child(is_textual, passes.is(truth))
    }

    /// If at most one child is of this kind, then all such children meet `demand`, or none does.
    pub(super) fn agreement(&mut self, kind: Formula, demand: Formula) -> Formula {
        let cases = [demand, !demand].map(|formula| self.terms.each_child(kind, formula));
        self.terms.any(cases)
    }

    /// A new lemma that may help, when the texts of the children that were found do not add up to a text that passes
    /// this node's tests.
    pub(super) fn text_lemma(
        &mut self,
        branch: &mut Branch,
        requirements: &Requirements,
        children: &[Child],
    ) -> Result<Option<Assumption>, Stop> {
        branch.text_lemmas += 1;
        if branch.text_lemmas > MOST_TEXT_LEMMAS {
            return Ok(None);
        }
        let texts: Vec<&Child> = children.iter().filter(|child| child.model.is_textual()).collect();
        let mut lemmas = self.limits_on_parts(&requirements.own.literals, &texts)?;
        lemmas.extend(self.needed_parts(&requirements.own.literals)?);
        let new = lemmas.into_iter().find(|&lemma| branch.is_new(lemma));
        Ok(new.map(|formula| Assumption { formula, cause: requirements.own.cause }))
    }

    /// A substring that this node's text cannot contain is in no child. One that it cannot contain twice is in one
    /// child at most.
    fn limits_on_parts(&mut self, own: &[Literal], children: &[&Child]) -> Result<Vec<Formula>, Stop> {
        let mut lemmas = Vec::new();
        for (index, child) in children.iter().enumerate() {
            for piece in pieces(&child.model.text) {
                let contains = self.terms.value(Subject::Own, ValueTest::Contains(piece.into()));
                let holder = self.textual_with(contains);
                let is_repeated = children[..index].iter().any(|earlier| earlier.model.text.contains(piece));
                if self.solve_string(own, &[piece])? == StringSolution::Impossible {
                    return Ok(vec![!self.terms.some_child(holder)]);
                } else if is_repeated && self.solve_string(own, &[piece, piece])? == StringSolution::Impossible {
                    lemmas.push(self.agreement(holder, child.demand));
                }
            }
        }
        Ok(lemmas)
    }

    /// Each character that the text must have lies in some child.
    fn needed_parts(&mut self, own: &[Literal]) -> Result<Vec<Formula>, Stop> {
        let constants = own.iter().filter(|literal| literal.truth).filter_map(|literal| literal.test.constant());
        let characters: IndexSet<char> =
            constants.flat_map(|constant| constant.chars()).chain(['-', '.']).take(MOST_CHARACTERS).collect();
        let has_text = Literal { test: ValueTest::Equal("".into()), truth: false };
        let has = |c: &char| Literal { test: ValueTest::Contains(c.to_string().into()), truth: true };
        let mut lemmas = Vec::new();
        for need in [has_text].into_iter().chain(characters.iter().map(has)) {
            let without = [own, &[Literal { truth: !need.truth, ..need.clone() }]].concat();
            if self.solve_string(&without, &[])? == StringSolution::Impossible {
                let meets_need = self.meets_all(Subject::Own, &[need]);
                let holder = self.textual_with(meets_need);
                lemmas.push(self.terms.some_child(holder));
            }
        }
        Ok(lemmas)
    }
}

/// Single characters, then pairs, then the whole text.
fn pieces(text: &str) -> IndexSet<&str> {
    let bounds: Vec<usize> = text.char_indices().map(|(at, _)| at).chain([text.len()]).take(MOST_CHARACTERS).collect();
    let short =
        [1, 2].into_iter().flat_map(|length| bounds.windows(length + 1).map(move |ends| &text[ends[0]..ends[length]]));
    short.chain([text]).filter(|piece| !piece.is_empty()).collect()
}
