//! xplait answers XPath queries from intersections of materialized views, and shows how.
//!
//! The library is the shell without a terminal: give a [`Shell`] commands, and read its answers as
//! JSON or as text. `docs/commands.md` lists the commands and their fields.

// A module uses only those that are listed below it.
mod shell;

mod render;

mod session;

mod teaching;

mod workload;

mod engine;

mod catalog;

mod execute;

mod sources;

mod rewrite;

mod proof;

mod eval;

mod document;

mod xml;

mod syntax;

mod xpath;

mod rules;

mod pattern;

mod files;

mod support;

pub use shell::{Reply, Shell, main};
pub use support::error::{Error, ErrorKind};
