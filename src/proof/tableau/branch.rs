//! One branch of the tableau: the formulas that are assumed at a node, and what each depends on.

use super::terms::Formula;
use super::unfold::Split;
use crate::document::ShapeId;
use crate::pattern::Label;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use std::ops::BitOr;
use std::rc::Rc;

/// Where in the document a node lies, as far as that limits its label and children.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Site {
    /// The document node, when there is no outline.
    Document,
    /// No outline limits it.
    #[default]
    Anywhere,
    /// On a path of the outline.
    Shape(ShapeId),
    /// A text node, comment or processing instruction, of which an outline says nothing.
    Leaf,
}

/// The input formulas and the choices on which a conclusion depends, for backjumping.
/// Each has a bit, and the last bit stands for all the later ones.
#[derive(Clone, Copy, Default)]
pub struct Cause {
    inputs: u128,
    /// How many choices are in force. It is the index of the next one in a `Cause`.
    choices: u128,
}

const LAST_BIT: usize = 127;

impl Cause {
    pub const EVERYTHING: Self = Self { inputs: u128::MAX, choices: u128::MAX };

    pub fn input(index: usize) -> Self {
        Self { inputs: 1 << index.min(LAST_BIT), choices: 0 }
    }

    pub fn choice(index: usize) -> Self {
        Self { inputs: 0, choices: 1 << index.min(LAST_BIT) }
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.inputs & other.inputs != 0 || self.choices & other.choices != 0
    }

    pub fn without_choice(self, index: usize) -> Self {
        if index < LAST_BIT { Self { choices: self.choices & !(1 << index), ..self } } else { self }
    }
}

impl BitOr for Cause {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self { inputs: self.inputs | other.inputs, choices: self.choices | other.choices }
    }
}

impl FromIterator<Self> for Cause {
    fn from_iter<I: IntoIterator<Item = Self>>(causes: I) -> Self {
        causes.into_iter().fold(Self::default(), BitOr::bitor)
    }
}

#[derive(Clone, Copy)]
pub struct Assumption {
    pub formula: Formula,
    pub cause: Cause,
}

/// A disjunction on which the search has not branched yet.
#[derive(Clone)]
pub enum OpenChoice {
    /// One of these must fail.
    NotAll(Rc<[Formula]>),
    /// Which formula must hold depends on a guard.
    Split(Split),
}

#[derive(Default)]
pub struct Branch {
    pub site: Site,
    /// The label, if the site fixes it.
    pub label: Option<Label>,
    pub assumed: IndexMap<Formula, Cause, FxBuildHasher>,
    /// Those of `assumed` that test the label.
    pub tests: Vec<Assumption>,
    /// The last is decided first.
    pub open: Vec<(OpenChoice, Cause)>,
    pub choices: usize,
    /// How often lemmas on text were sought, also in choices that were taken back. They must be limited, as there may
    /// be infinitely many.
    pub text_lemmas: usize,
}

impl Branch {
    /// Runs `explore` as one more choice, and then takes back all that it assumed.
    pub fn tentatively<T>(&mut self, explore: impl FnOnce(&mut Self) -> T) -> T {
        let (assumed, tests, open) = (self.assumed.len(), self.tests.len(), self.open.clone());
        self.choices += 1;
        let outcome = explore(self);
        self.choices -= 1;
        self.assumed.truncate(assumed);
        self.tests.truncate(tests);
        self.open = open;
        outcome
    }

    pub fn is_new(&self, formula: Formula) -> bool {
        !self.assumed.contains_key(&formula)
    }
}
