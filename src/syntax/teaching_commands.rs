//! The arguments of `ask`, `question`, `practice`, `generate sheet` and `mark`.

use super::ast::{Problem, Related, Relation};
use super::cursor::{Cursor, Word};
use super::{Expression, fragment};
use crate::support::error::{Error, Result};
use crate::support::limits;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Rule,
    Contained,
    Tree,
    Witness,
    Plan,
}

impl Kind {
    pub const ALL: [Self; 5] = [Self::Rule, Self::Contained, Self::Tree, Self::Witness, Self::Plan];

    pub fn word(self) -> &'static str {
        match self {
            Self::Rule => "rule",
            Self::Contained => "contained",
            Self::Tree => "tree",
            Self::Witness => "witness",
            Self::Plan => "plan",
        }
    }

    fn read(cursor: &mut Cursor) -> Result<Self> {
        cursor.choice(&Self::ALL.map(|kind| (kind.word(), kind)))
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

#[derive(Clone, Copy)]
enum RecipeFlag {
    Kind,
    Level,
    Seed,
}

impl Recipe {
    fn read(&mut self, flag: RecipeFlag, cursor: &mut Cursor) -> Result<()> {
        match flag {
            RecipeFlag::Kind => self.kind = Some(Kind::read(cursor)?),
            RecipeFlag::Level => {
                self.level = cursor.choice(&[("1", Level::One), ("2", Level::Two), ("3", Level::Three)])?
            }
            RecipeFlag::Seed if cursor.rest().starts_with("--") => return Err(cursor.expected("a seed")),
            RecipeFlag::Seed => self.seed = Some(cursor.word("a seed")?.text),
        }
        Ok(())
    }
}

pub(super) fn practice(cursor: &mut Cursor) -> Result<Recipe> {
    let mut recipe = Recipe { kind: None, level: Level::One, seed: None };
    let flags = [("--kind", RecipeFlag::Kind), ("--level", RecipeFlag::Level), ("--seed", RecipeFlag::Seed)];
    while !cursor.is_done() {
        let flag = cursor.option(&flags)?;
        if flag.is_none() && recipe.kind.is_some() {
            break;
        }
        recipe.read(flag.unwrap_or(RecipeFlag::Kind), cursor)?;
    }
    Ok(recipe)
}

pub(super) fn sheet(cursor: &mut Cursor) -> Result<SheetOptions> {
    #[derive(Clone, Copy)]
    enum Flag {
        Recipe(RecipeFlag),
        Questions,
        Key,
    }
    let flags = [
        ("--kind", Flag::Recipe(RecipeFlag::Kind)),
        ("--level", Flag::Recipe(RecipeFlag::Level)),
        ("--seed", Flag::Recipe(RecipeFlag::Seed)),
        ("--questions", Flag::Questions),
        ("--key", Flag::Key),
    ];
    let recipe = Recipe { kind: None, level: Level::Two, seed: None };
    let mut options = SheetOptions { path: cursor.path()?, recipe, questions: 10, key: None };
    while let Some(flag) = cursor.option(&flags)? {
        match flag {
            Flag::Recipe(flag) => options.recipe.read(flag, cursor)?,
            Flag::Questions => options.questions = cursor.bounded(1..=limits::SHEET_QUESTIONS)?,
            Flag::Key => options.key = Some(cursor.path()?),
        }
    }
    Ok(options)
}

pub(super) fn mark(cursor: &mut Cursor) -> Result<MarkOptions> {
    #[derive(Clone, Copy)]
    enum Flag {
        Csv,
        Feedback,
    }
    let (mut paths, mut csv, mut with_feedback) = (Vec::new(), None, false);
    while !cursor.is_done() {
        match cursor.option(&[("--csv", Flag::Csv), ("--feedback", Flag::Feedback)])? {
            Some(Flag::Csv) => csv = Some(cursor.word("the path of a file")?),
            Some(Flag::Feedback) => with_feedback = true,
            None => paths.push(cursor.word("the path of a file")?),
        }
    }
    if paths.len() < 2 {
        return Err(cursor.expected(if paths.is_empty() { "a sheet" } else { "answer files, or a folder of them" }));
    }
    Ok(MarkOptions { sheet: paths.remove(0), answers: paths, csv, with_feedback })
}
