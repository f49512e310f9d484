//! `--var NAME=TEXT`, which gives a variable a string that is never read as XPath.

use super::Shell;
use crate::pattern::literal;
use crate::support::Result;
use crate::syntax::{Source, is_name};
use crate::xml::escape::is_xml_char;

#[derive(Clone)]
pub struct Variable {
    /// With its `$`.
    name: String,
    text: String,
}

impl Variable {
    pub fn parse(argument: &str) -> Result<Self, &'static str> {
        let (name, text) = argument.split_once('=').ok_or("write NAME=TEXT")?;
        let name = name.strip_prefix('$').unwrap_or(name);
        if !is_name(name) {
            return Err("a name has letters, digits, `-` and `_`, and starts with a letter");
        } else if !text.chars().all(is_xml_char) {
            return Err("the text has a control character, which XML cannot hold");
        }
        Ok(Self { name: format!("${name}"), text: text.to_owned() })
    }
}

impl Shell {
    /// As `let` with a literal. That can spell any text, so views and exports need no other kind of variable.
    pub(super) fn bind_variable(&mut self, Variable { name, text }: &Variable) -> Result<()> {
        let (quoted, control) = (literal(text), self.console.control());
        self.session.engine.catalog.define_let(&name.as_str().into(), &Source::whole(&quoted).xpath()?, &control)?;
        self.history.record_variable(name, &quoted);
        Ok(())
    }
}
