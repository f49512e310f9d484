//! The arguments of `ask`, `question`, `practice`, `generate sheet` and `mark`.

use super::cursor::{Cursor, Word};
use super::{Expression, Problem, Related, Relation, fragment};
use crate::support::{Error, Result, limits};

#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::IntoStaticStr)]
#[strum(serialize_all = "lowercase", const_into_str)]
pub enum Kind {
    Rule,
    Contained,
    Tree,
    Witness,
    Plan,
}

impl Kind {
    pub const ALL: [Self; 5] = [Self::Rule, Self::Contained, Self::Tree, Self::Witness, Self::Plan];

    fn read(cursor: &mut Cursor) -> Result<Self> {
        cursor.choice(&Self::ALL.map(|kind| (kind.into_str(), kind)))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    One = 1,
    Two,
    Three,
}

/// A question as it is written.
#[derive(Debug)]
pub enum Posed<'t> {
    /// Without an expression, it is about the current DAG.
    Rule(Option<Expression<'t>>),
    Contained(Expression<'t>, Expression<'t>),
    Tree(Expression<'t>),
    Witness(Expression<'t>, Expression<'t>),
    Plan(Problem<'t>),
}

/// Which questions to make.
#[derive(Clone, Debug)]
pub struct Recipe {
    /// `None` for all five.
    pub kind: Option<Kind>,
    pub level: Level,
    pub seed: Option<String>,
}

/// A command that puts questions to the user.
#[derive(Debug)]
pub enum Dialogue<'t> {
    /// With feedback.
    Ask(Posed<'t>),
    /// A numbered question of a sheet. Its answer is only recorded.
    Question(usize, Posed<'t>),
    Practice(Recipe),
}

#[derive(Debug)]
pub struct SheetOptions {
    pub path: Word,
    pub recipe: Recipe,
    pub questions: usize,
    pub key: Option<Word>,
}

#[derive(Debug)]
pub struct MarkOptions {
    /// A sheet, or a folder with one for each student.
    pub sheet: Word,
    /// Files, folders and patterns.
    pub answers: Vec<Word>,
    pub csv: Option<Word>,
    /// Whether to show the feedback for every file, and not only for a single one.
    pub with_feedback: bool,
}

pub(super) fn posed<'t>(cursor: &mut Cursor<'t>) -> Result<Posed<'t>> {
    let containment = |cursor: &mut Cursor<'t>| match cursor.source().comparison()? {
        Related { left, relation: Relation::Contained, right } => {
            Ok((fragment::absolute(left)?, fragment::absolute(right)?))
        }
        _ => Err(Error::new("this kind of question is about `A <= B`")),
    };
    Ok(match Kind::read(cursor)? {
        Kind::Rule if cursor.is_done() => Posed::Rule(None),
        Kind::Rule => Posed::Rule(Some(cursor.source().pattern()?)),
        Kind::Contained => containment(cursor).map(|(left, right)| Posed::Contained(left, right))?,
        Kind::Tree => Posed::Tree(cursor.source().pattern()?),
        Kind::Witness => containment(cursor).map(|(left, right)| Posed::Witness(left, right))?,
        Kind::Plan => Posed::Plan(cursor.source().problem()?),
    })
}

pub(super) fn question<'t>(cursor: &mut Cursor<'t>) -> Result<Dialogue<'t>> {
    Ok(Dialogue::Question(cursor.bounded(1..=limits::SHEET_QUESTIONS)?, posed(cursor)?))
}

impl Recipe {
    /// Reads the value of `--kind`, `--level` or `--seed`.
    fn read(&mut self, option: &str, cursor: &mut Cursor) -> Result<()> {
        match option {
            "--kind" => self.kind = Some(Kind::read(cursor)?),
            "--level" => self.level = cursor.choice(&[("1", Level::One), ("2", Level::Two), ("3", Level::Three)])?,
            _ if cursor.rest().starts_with("--") => return Err(cursor.expected("a seed")),
            _ => self.seed = Some(cursor.word("a seed")?.text),
        }
        Ok(())
    }
}

pub(super) fn practice(cursor: &mut Cursor) -> Result<Recipe> {
    let mut recipe = Recipe { kind: None, level: Level::One, seed: None };
    while !cursor.is_done() {
        match cursor.option(&["--kind", "--level", "--seed"])? {
            Some(option) => recipe.read(option, cursor)?,
            None if recipe.kind.is_none() => recipe.kind = Some(Kind::read(cursor)?),
            None => break,
        }
    }
    Ok(recipe)
}

pub(super) fn sheet(cursor: &mut Cursor) -> Result<SheetOptions> {
    let recipe = Recipe { kind: None, level: Level::Two, seed: None };
    let mut options = SheetOptions { path: cursor.path()?, recipe, questions: 10, key: None };
    while let Some(option) = cursor.option(&["--kind", "--level", "--seed", "--questions", "--key"])? {
        match option {
            "--questions" => options.questions = cursor.bounded(1..=limits::SHEET_QUESTIONS)?,
            "--key" => options.key = Some(cursor.path()?),
            _ => options.recipe.read(option, cursor)?,
        }
    }
    Ok(options)
}

pub(super) fn mark(cursor: &mut Cursor) -> Result<MarkOptions> {
    let (mut paths, mut csv, mut with_feedback) = (Vec::new(), None, false);
    while !cursor.is_done() {
        match cursor.option(&["--csv", "--feedback"])? {
            Some("--csv") => csv = Some(cursor.word("the path of a file")?),
            Some(_) => with_feedback = true,
            None => paths.push(cursor.word("the path of a file")?),
        }
    }
    if paths.len() < 2 {
        return Err(cursor.expected(if paths.is_empty() { "a sheet" } else { "answer files, or a folder of them" }));
    }
    Ok(MarkOptions { sheet: paths.remove(0), answers: paths, csv, with_feedback })
}
