//! Text to expressions and commands, with the spans that errors point at.

pub mod ast;
pub mod command;
pub mod compile;
mod cursor;
pub mod diagnose;
pub mod experiment;
mod expression;
pub mod file_name;
pub mod formula;
pub mod fragment;
mod functions;
pub mod grammar;
mod kept_paths;
pub mod parsed;
mod parser;
pub mod reference;
pub mod script;
pub mod stepping;
mod table;
pub mod teaching_commands;
pub mod tokens;
mod typing;
pub mod verbs;
pub mod view_entry;

pub use ast::{Assertion, Key, Problem, Related, Relation};
pub use command::{
    AdviseOptions, Algorithm, Command, Documents, Input, ResultFormat, RewriteOptions, Setting, ShellCommand,
};
pub use compile::{MayBeDefault, compile, compile_alone, compile_fields, compile_for, compile_keep, compile_pattern};
pub use cursor::{ALL_VIEWS, Word, quoted};
pub use experiment::{Experiment, ExperimentCommand, WorkloadCase};
pub use file_name::STANDARD_INPUT;
pub use grammar::is_name;
pub use parsed::{Expression, Form, Link};
pub use parser::Source;
pub use reference::{Mention, Reference};
pub use table::{Heading, Table};
pub use teaching_commands::{Dialogue, Kind, Level, MarkOptions, Posed, Recipe, SheetOptions};
pub use verbs::Verb;
