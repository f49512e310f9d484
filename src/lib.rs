//! xplait answers XPath queries from intersections of materialized views, and shows how.
//!
//! An [`Engine`] holds documents and views. It answers a query from the views whenever they give its exact result:
//!
//! ```
//! use std::ops::ControlFlow;
//!
//! let mut engine = xplait::Engine::new();
//! engine.load_str(
//!     "shop",
//!     "<shop><item><new/><name>tea</name></item><item><new/><cheap/><name>jam</name></item></shop>",
//! )?;
//! engine.define_view("new", "//item[new]/name")?;
//! engine.define_view("cheap", "//item[cheap]/name")?;
//! engine.unload("shop")?;
//!
//! let mut names = Vec::new();
//! let answer = engine.answer("//item[new][cheap]/name", |node| {
//!     names.push(node.text().to_owned());
//!     ControlFlow::Continue(())
//! })?;
//! assert_eq!(names, ["jam"]);
//! assert_eq!(answer.plan.unwrap().views.len(), 2);
//! # Ok::<(), xplait::Error>(())
//! ```
//!
//! For a file of any size, see [`Engine::attach`] and [`Engine::open_store`].
//!
//! A [`Shell`] is the `xplait` program without a terminal. It takes the commands that `docs/commands.md` lists, and
//! answers in JSON or in text.

#![warn(missing_docs)]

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

pub use engine::results::{Answer, Containment, Derivation, Node, NodeKind, Plan, Rewriting, Step, Value};
pub use engine::{Canceller, Engine};
pub use shell::{Reply, Shell, main};
pub use support::{Error, ErrorKind};

/// Compiles the example in the manual.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;
