//! Text to expressions and commands, with the spans that errors point at.

pub mod ast;
pub mod bind;
pub mod catalog;
pub mod command;
pub mod compile;
pub mod course;
mod cursor;
pub mod diagnose;
pub mod experiment;
pub mod expression;
pub mod file_name;
pub mod fragment;
mod functions;
pub mod grammar;
pub mod parsed;
mod parser;
pub mod reference;
pub mod script;
pub mod tokens;
pub mod view_entry;

pub use command::Command;
pub use cursor::{Word, quoted};
