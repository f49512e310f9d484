//! The expressions and definitions of the model.

use std::fmt;

pub type Word = &'static str;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Qualifier {
    None,
    /// The prefix `x`.
    Prefix,
    Uri(Word),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Name {
    pub qualifier: Qualifier,
    pub label: Word,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Step {
    pub descends: bool,
    pub name: Name,
    pub condition: Option<Name>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Start {
    Root,
    Document(Word),
    Name(Word),
    /// `doc("v")/v/name`.
    Results(Word, Name),
    Both(Box<Expression>, Box<Expression>),
    /// What a name meant when it had to be kept, and for `doc("v")/v/name` that last name.
    Earlier(Box<Definition>, Option<Name>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Expression {
    pub start: Start,
    pub steps: Vec<Step>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Definition {
    pub text: Expression,
    pub home: Option<Word>,
    pub is_view: bool,
}

impl Name {
    pub fn namespace(self) -> Option<Word> {
        if let Qualifier::Uri(uri) = self.qualifier { Some(uri) } else { None }
    }

    pub fn with(self, open: Qualifier, uri: Word) -> Self {
        if self.qualifier == open { Self { qualifier: Qualifier::Uri(uri), ..self } } else { self }
    }
}

impl Expression {
    /// Gives `uri` to each name that has the qualifier `open`. It is for expressions without names.
    pub fn with(&self, open: Qualifier, uri: Word) -> Self {
        let start = match &self.start {
            Start::Both(left, right) => Start::Both(left.with(open, uri).into(), right.with(open, uri).into()),
            other => other.clone(),
        };
        let step = |step: &Step| Step {
            name: step.name.with(open, uri),
            condition: step.condition.map(|name| name.with(open, uri)),
            ..*step
        };
        Self { start, steps: self.steps.iter().map(step).collect() }
    }

    pub fn output(&self) -> Name {
        match (self.steps.last(), &self.start) {
            (Some(step), _) => step.name,
            (None, Start::Both(left, _)) => left.output(),
            _ => unreachable!("an expression without names has a step"),
        }
    }

    pub fn leaves(&self) -> Vec<&Self> {
        match &self.start {
            Start::Both(left, right) => [left.leaves(), right.leaves()].concat(),
            _ => vec![self],
        }
    }

    pub fn for_each_leaf(&mut self, change: &mut impl FnMut(&mut Start)) {
        match &mut self.start {
            Start::Both(left, right) => [left, right].into_iter().for_each(|operand| operand.for_each_leaf(change)),
            start => change(start),
        }
    }
}

impl fmt::Display for Name {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self.qualifier {
            Qualifier::None => write!(out, "{}", self.label),
            Qualifier::Prefix => write!(out, "x:{}", self.label),
            Qualifier::Uri(uri) => write!(out, "Q{{{uri}}}{}", self.label),
        }
    }
}

impl fmt::Display for Expression {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match &self.start {
            Start::Root => {}
            Start::Document(name) => write!(out, "doc('{name}')")?,
            Start::Name(name) => write!(out, "{name}")?,
            Start::Results(view, name) => write!(out, "doc('{view}')/{view}/{name}")?,
            Start::Both(left, right) => write!(out, "({left} & {right})")?,
            Start::Earlier(..) => unreachable!("it cannot be typed"),
        }
        for step in &self.steps {
            write!(out, "{}{}", if step.descends { "//" } else { "/" }, step.name)?;
            step.condition.iter().try_for_each(|name| write!(out, "[{name}]"))?;
        }
        Ok(())
    }
}
