//! The parser that pest generates.

use pest::Parser;

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/expression.pest"]
pub struct Grammar;

/// Whether `text` is an XML name without a colon.
pub fn is_name(text: &str) -> bool {
    Grammar::parse(Rule::lone_name, text).is_ok()
}
