//! `EXPR keep PATH, …`: what follows `view NAME =`.
//!
//! `keep` is a keyword only where a name cannot stand, so `view keep = //keep keep keep` needs no quotes.

use super::ast::{KeptPaths, View};
use super::parsed::{Expression, Form, Origin, Path, Selector, Step, Test};
use super::parser::Source;
use crate::support::{Error, Result};
use crate::xpath::{Axis, Operator, SetOperation};
use std::ops::Range;

const MOST_PATHS: usize = 1_000;
const USAGE: &str = "list paths below each result, as in `keep title, @id`, or write `keep ()` for none";

impl<'t> Source<'t> {
    pub fn view(self) -> Result<View<'t>> {
        let whole = |query| View { query, keep: None };
        let (query, Some(paths)) = self.split_at("keep") else { return self.selection().map(whole) };
        // `/ keep` is the path `/keep`.
        if let Ok(query) = self.selection() {
            return Ok(whole(query));
        }
        Ok(View { query: query.selection()?, keep: Some(paths.kept_paths()?) })
    }

    /// What follows `keep`.
    pub fn kept_paths(self) -> Result<KeptPaths<'t>> {
        let (mut paths, mut rest) = (Vec::new(), Some(self));
        while let Some(source) = rest {
            if paths.len() == MOST_PATHS {
                return Err(Error::over_limit("`keep`", MOST_PATHS, "paths"));
            }
            let (written, after) = source.split_at(",");
            let text = written.line[written.offset..].trim_start();
            if text.is_empty() || text.starts_with('#') {
                return Err(Error::new("expected a path to keep").at(written.offset..written.offset).hint(USAGE));
            }
            paths.push(written.xpath()?);
            rest = after;
        }
        let text = self.line[self.offset..paths.last().map_or(self.offset, |last| last.span.end)].trim_start();
        if matches!(&paths[..], [Expression { form: Form::Sequence(items), .. }] if items.is_empty()) {
            paths.clear();
        }
        paths.iter().try_for_each(check_path)?;
        Ok(KeptPaths { text, paths })
    }
}

fn refusal(span: &Range<usize>, message: &str, hint: &str) -> Result<()> {
    Err(Error::new(message).at(span.clone()).hint(hint))
}

fn alternatives(span: &Range<usize>) -> Result<()> {
    refusal(span, "kept paths take no `|` and no parentheses", "list each path in full, as in `keep a/x, a/y`")
}

fn check_path(path: &Expression) -> Result<()> {
    let span = &path.span;
    let steps = match &path.form {
        Form::Path(Path { origin: Origin::Context, steps, .. }) => steps,
        Form::Path(Path { origin: Origin::Root | Origin::Document(_), .. }) => {
            let hint = "write `title` for a child, or `.//title` for any depth";
            return refusal(span, "a kept path starts at each result, and not at the root", hint);
        }
        Form::Sequence(items) if items.is_empty() => {
            return refusal(span, "`()` keeps no path, and so stands alone", USAGE);
        }
        Form::Path(_) | Form::Sequence(_) => return alternatives(span),
        Form::Chain(_, links) if links[0].operator == Operator::Set(SetOperation::Union) => return alternatives(span),
        _ => return refusal(span, "only a path can be kept", "keep the paths that it reads, as in `keep title, @id`"),
    };
    steps.iter().try_for_each(check_step)?;
    let mut moves = steps.iter().filter(|step| !is_self(step));
    if let Some(after_leaf) = moves.by_ref().find(|step| selects_childless(step)).and_then(|_| moves.next()) {
        return refusal(&after_leaf.span, "nothing lies below an attribute, a text or a comment", "end the path there");
    }
    match steps.iter().rev().take_while(|step| is_self(step)).find_map(|step| step.deep.as_ref()) {
        Some(slashes) => refusal(slashes, "a kept path holds all that lies below it already", "leave out `//.`"),
        None => Ok(()),
    }
}

fn check_step(step: &Step) -> Result<()> {
    if let Some(predicate) = step.predicates.first() {
        let hint = "keep the path without it, or make it a condition of the view";
        return refusal(&predicate.span, "a kept path takes no predicate", hint);
    }
    match step.selector {
        Selector::Group(_) => alternatives(&step.span),
        Selector::Axis(None | Some(Axis::Child | Axis::Attribute | Axis::Descendant), _) => Ok(()),
        _ if is_self(step) => Ok(()),
        Selector::Axis(Some(Axis::Itself | Axis::DescendantOrSelf), _) => {
            refusal(&step.span, "each step of a kept path goes down", "write `a` for a child, or `.//a` for any depth")
        }
        Selector::Axis(..) => {
            let hint = "define the view on an ancestor, and keep paths down from there";
            refusal(&step.span, "a kept path goes only down", hint)
        }
    }
}

fn is_self(step: &Step) -> bool {
    matches!(step.selector, Selector::Axis(Some(Axis::Itself), Test::Node))
}

fn selects_childless(step: &Step) -> bool {
    matches!(
        step.selector,
        Selector::Axis(Some(Axis::Attribute), _) | Selector::Axis(_, Test::Text | Test::Comment | Test::Instruction(_))
    )
}
