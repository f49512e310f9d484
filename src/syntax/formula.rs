//! A formula in disjunctive normal form, such as `a & !b | !a | b`.

use super::cursor::Cursor;
use crate::support::{Error, Result, excerpt};
use indexmap::IndexSet;

/// The gadget grows with the variables times the square of the clauses, and must fit into a command.
const MOST_VARIABLES: usize = 32;
const MOST_CLAUSES: usize = 40;
const LONGEST_NAME: usize = 16;

#[derive(Clone, Debug, Default)]
pub struct Dnf {
    /// In the order of their first use.
    pub variables: IndexSet<String>,
    pub clauses: Vec<Vec<Literal>>,
}

#[derive(Clone, Copy, Debug)]
pub struct Literal {
    /// An index into the variables.
    pub variable: usize,
    pub value: bool,
}

/// The formula may stand in quotes, and each clause in parentheses.
pub(super) fn dnf(cursor: &mut Cursor) -> Result<Dnf> {
    let mut formula = Dnf::default();
    let quote = ["\"", "'"].into_iter().find(|quote| cursor.eat_sign(quote));
    loop {
        if formula.clauses.len() == MOST_CLAUSES {
            return Err(Error::over_limit("the formula", MOST_CLAUSES, "clauses"));
        }
        let is_in_parentheses = cursor.eat_sign("(");
        let mut clause = vec![literal(cursor, &mut formula.variables)?];
        while cursor.eat_sign("&") {
            clause.push(literal(cursor, &mut formula.variables)?);
        }
        if is_in_parentheses && !cursor.eat_sign(")") {
            return Err(expected(cursor, "`&` or `)`"));
        }
        formula.clauses.push(clause);
        if !cursor.eat_sign("|") {
            break;
        }
    }
    match quote {
        Some(quote) if !cursor.eat_sign(quote) => Err(expected(cursor, "`&`, `|` or the closing quote")),
        _ if !cursor.is_done() => Err(expected(cursor, "`|` or the end of the formula")),
        _ => Ok(formula),
    }
}

fn literal(cursor: &mut Cursor, variables: &mut IndexSet<String>) -> Result<Literal> {
    let mut value = true;
    while cursor.eat_sign("!") {
        value = !value;
    }
    if !cursor.rest().starts_with(|c: char| c.is_ascii_alphabetic()) {
        return Err(expected(cursor, "a variable (ASCII letters, digits and `_`, starting with a letter)"));
    }
    let length = cursor.rest().bytes().take_while(|&byte| byte.is_ascii_alphanumeric() || byte == b'_').count();
    let name = cursor.take("a variable", length)?;
    if length > LONGEST_NAME {
        let what = format!("the name `{}`", excerpt(&name.text, 60));
        return Err(Error::over_limit(&what, LONGEST_NAME, "characters").at(name.span));
    }
    let (variable, _) = variables.insert_full(name.text);
    if variable == MOST_VARIABLES {
        return Err(Error::over_limit("the formula", MOST_VARIABLES, "variables").at(name.span));
    }
    Ok(Literal { variable, value })
}

fn expected(cursor: &Cursor, what: &str) -> Error {
    cursor.expected(what).hint("write clauses with `&` and `!`, and join them with `|`, as in `a & !b | !a | b`")
}
