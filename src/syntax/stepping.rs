//! The arguments of `move` and of `set rules`.

use super::cursor::{Cursor, Word};
use crate::rules::{HandMove, RuleName, RuleOrder};
use crate::support::{Error, Result, excerpt};
use std::ops::Range;

/// A node as drawings and sentences name it: `4`, `lib#4` or `root`.
#[derive(Clone, Debug)]
pub struct NodeName {
    pub label: Option<String>,
    pub number: usize,
    pub span: Range<usize>,
}

/// Its predicate is the rest of the line, which is read once the node's label is known.
pub type TypedMove = HandMove<NodeName, Word>;

pub const MOVES: [&str; 5] = ["merge", "link", "unlink", "remove", "add"];

pub(super) fn hand_move(cursor: &mut Cursor) -> Result<TypedMove> {
    Ok(match cursor.keyword(&MOVES)? {
        "merge" => HandMove::Merge(node(cursor)?, node(cursor)?),
        "link" => HandMove::Link(node(cursor)?, node(cursor)?),
        "unlink" => HandMove::Unlink(node(cursor)?, node(cursor)?),
        "remove" => HandMove::Remove(node(cursor)?),
        _ => HandMove::Add(node(cursor)?, predicate(cursor)?),
    })
}

fn node(cursor: &mut Cursor) -> Result<NodeName> {
    let what = "a node, such as `4` or `lib#4`";
    let typed = cursor.peek().split('[').next().unwrap_or_default();
    let (label, number) = match typed.rsplit_once('#') {
        Some((label, number)) => (Some(label.to_owned()), number),
        None => (None, if typed == "root" { "0" } else { typed }),
    };
    let number = number.parse().map_err(|_| cursor.expected(what))?;
    Ok(NodeName { label, number, span: cursor.take(what, typed.len())?.span })
}

fn predicate(cursor: &mut Cursor) -> Result<Word> {
    let what = "a predicate in brackets, such as `[title]`";
    if cursor.rest().starts_with('[') { cursor.take(what, cursor.rest().len()) } else { Err(cursor.expected(what)) }
}

/// `all`, or names with commas between them.
pub(super) fn rule_order(cursor: &mut Cursor) -> Result<RuleOrder> {
    if cursor.eat("all") {
        return Ok(RuleOrder::default());
    }
    let (what, mut order) = ("`all`, or rules such as `R2,R1,R4.ii`", RuleOrder::EMPTY);
    loop {
        let word = cursor.take(what, cursor.peek().split(',').next().unwrap_or_default().len())?;
        let Some(name) = RuleName::parse(&word.text) else {
            let error = Error::new(format!("no rule is named `{}`", excerpt(&word.text, 60))).at(word.span);
            return Err(error.hint("the rules are R1 to R9, and R1 to R4 have the directions .i and .ii"));
        };
        order.push(name).map_err(|known| Error::new(format!("{known} is in the list already")).at(word.span))?;
        if !cursor.eat_sign(",") {
            return Ok(order);
        }
    }
}
