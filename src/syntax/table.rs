//! The arguments of `rows` and `tally`: an expression, and the columns that are read from each of its results.
//!
//! `with` and `by` are keywords only where a name cannot stand, so `rows //with with with` needs no quotes.

use super::tokens::{Kind, tokens};
use super::{Expression, Form, Source, is_name};
use crate::support::{Error, Result, excerpt};
use crate::xpath::Xpath;
use std::ops::Range;

const MOST_COLUMNS: usize = 1_000;
const ROWS_USAGE: &str = "usage: rows EXPR with COLUMN, ..., as in `rows //paper with title, id = @id`";

#[derive(Debug)]
pub struct Table<'t> {
    pub records: Expression<'t>,
    /// What is read from each record. Each has the form `Column`.
    pub columns: Vec<Expression<'t>>,
    /// Of the table that is shown. Those of a tally are `value` and `count`.
    pub headings: Vec<Heading>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Heading {
    pub name: String,
    /// Whether its cells are arrays, as `name[] = EXPR` asks.
    pub is_list: bool,
}

impl Heading {
    pub fn plain(name: &str) -> Self {
        Self { name: name.to_owned(), is_list: false }
    }
}

impl<'t> Source<'t> {
    /// `EXPR with COLUMN, …`.
    pub fn rows(self) -> Result<Table<'t>> {
        let (records, mut rest) = self.split_at("with");
        let mut table = Table { records: records.selection()?, columns: Vec::new(), headings: Vec::new() };
        if rest.is_none() {
            let end = table.records.span.end;
            return Err(Error::new("expected `with` and the columns").at(end..end).hint(ROWS_USAGE));
        }
        while let Some(source) = rest {
            if table.columns.len() == MOST_COLUMNS {
                return Err(Error::over_limit("the table", MOST_COLUMNS, "columns"));
            }
            let (written, after) = source.split_at(",");
            table.add(written)?;
            rest = after;
        }
        Ok(table)
    }

    /// `EXPR` or `EXPR by EXPR`. `//a/name()` is short for `//a by name()`.
    pub fn tally(self) -> Result<Table<'t>> {
        let (records, by) = self.split_at("by");
        let (records, by) = match (records.query()?.form, by) {
            (Form::Map(nodes, last_step), None) if nodes.selects_nodes() => (*nodes, as_column(*last_step)),
            _ => (records.selection()?, by.unwrap_or(Source::whole(".")).column()?),
        };
        Ok(Table { records, columns: vec![by], headings: ["value", "count"].map(Heading::plain).into() })
    }

    fn column(self) -> Result<Expression<'t>> {
        self.xpath().map(as_column).map_err(|error| match self.habit_from_sql() {
            Some(advice) => error.hint(advice),
            None => error,
        })
    }

    /// How to say here what a column that does not parse seems to say in SQL.
    fn habit_from_sql(self) -> Option<&'static str> {
        let habits = [
            ("as", "name a column with `NAME = EXPR`"),
            ("where", "put the condition on the records, as in `rows //paper[year > 2000] with title`"),
            ("limit", "`set limit 5` lists five rows, and `rows (//paper)[position() <= 5] with ...` reads only those"),
            ("order", "xplait does not sort; pipe `--format csv-raw` to DuckDB or pandas"),
            ("group", "`tally EXPR by EXPR` counts by value"),
            (",", "`tally` takes one value; for pairs, write `by concat(a, \" | \", b)`"),
        ];
        habits.into_iter().find(|(word, _)| self.split_at(word).1.is_some()).map(|(_, advice)| advice)
    }

    /// What stands before and after the first `separator` that follows an operand outside all brackets.
    pub(super) fn split_at(self, separator: &str) -> (Self, Option<Self>) {
        let (mut at, mut depth, mut follows_operand) = (self.offset, 0usize, false);
        for token in tokens(&self.line[self.offset..]).take_while(|token| token.text != "#") {
            let before = &self.line[self.offset..at];
            let follows_root = before.trim() == "/" && !before.ends_with('/');
            if token.text == separator && depth == 0 && (follows_operand || follows_root || token.kind == Kind::Comma) {
                return (Self { line: &self.line[..at], ..self }, Some(Self { offset: at + separator.len(), ..self }));
            }
            at += token.text.len();
            match token.kind {
                Kind::Space => continue,
                Kind::Opening => depth += 1,
                Kind::Closing => depth = depth.saturating_sub(1),
                _ => {}
            }
            follows_operand = token.kind.ends_operand() || token.kind == Kind::Other;
        }
        (self, None)
    }

    /// `name =` or `name[] =`, and what follows it.
    fn heading(self) -> Option<(Heading, Self)> {
        let (written, _) = self.line[self.offset..].split_once('=')?;
        let list_name = written.trim().strip_suffix("[]");
        let name = list_name.unwrap_or(written).trim();
        let heading = Heading { name: name.to_owned(), is_list: list_name.is_some() };
        is_name(name).then_some((heading, Self { offset: self.offset + written.len() + 1, ..self }))
    }
}

impl<'t> Table<'t> {
    fn add(&mut self, written: Source<'t>) -> Result<()> {
        let (heading, column) = match written.heading() {
            Some((heading, rest)) => (heading, rest.column()?),
            None => written.column().map(|column| (Heading::plain(column.text), column))?,
        };
        let mut earlier = self.headings.iter().zip(&self.columns);
        if earlier.any(|(other, read)| other.name == heading.name && (*other != heading || read.text != column.text)) {
            let error = Error::new(format!("two columns are named `{}`", excerpt(&heading.name, 60)));
            return Err(error.at(column.span).hint("name one of them otherwise, as in `other = EXPR`"));
        }
        self.headings.push(heading);
        self.columns.push(column);
        Ok(())
    }
}

fn as_column(inner: Expression) -> Expression {
    Expression { text: inner.text, span: inner.span.clone(), form: Form::Column(Box::new(inner)) }
}

/// A column is read from its record alone, and so has no position.
pub(super) fn check_column(column: Xpath, span: &Range<usize>) -> Result<Xpath> {
    if !column.counts_positions() {
        return Ok(column);
    }
    let error = Error::new("a column cannot use `position()` or `last()` outside a predicate").at(span.clone());
    Err(error.hint("`count(preceding-sibling::*) + 1` is a record's place among its siblings"))
}
