//! `rewrite --without` and `--using`: a search as if there were other views than there are.

use super::{BoundView, Catalog, DefinitionKind, Scope};
use crate::support::{Error, Result};
use crate::syntax::{ALL_VIEWS, RewriteOptions, Word};
use crate::xpath::Type;
use itertools::Itertools;
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// By default, the views are as they are.
#[derive(Default)]
pub struct WhatIf {
    without: FxHashSet<String>,
    using: Option<FxHashSet<String>>,
    /// The `let`s that stand for views. They have no results.
    pub(super) imagined: Vec<BoundView>,
}

impl WhatIf {
    pub fn without(views: &[Arc<str>]) -> Self {
        Self { without: views.iter().map(|name| name.to_string()).collect(), ..Self::default() }
    }

    pub(super) fn sets_aside(&self, view: &str) -> bool {
        let has = |names: &FxHashSet<String>| names.contains(view) || names.contains(ALL_VIEWS);
        has(&self.without) || self.using.as_ref().is_some_and(|using| !has(using))
    }
}

impl Catalog {
    /// `scope` is that of the query.
    pub fn what_if(&self, RewriteOptions { without, using, .. }: &RewriteOptions, scope: &Scope) -> Result<WhatIf> {
        let is_used = |name: &&Word| using.iter().flatten().any(|used| used.text == name.text);
        for name in without.iter().filter(|name| !is_used(name) && name.text != ALL_VIEWS) {
            self.require_view(&name.text).map_err(|error| error.at(name.span.clone()))?;
        }
        let others = using
            .iter()
            .flatten()
            .filter(|name| !self.is_view(&name.text) && name.text != ALL_VIEWS)
            .unique_by(|name| &name.text);
        let imagined = others.map(|name| self.imagine(&name.text, scope).map_err(|error| error.at(name.span.clone())));
        let texts = |names: &Vec<Word>| names.iter().map(|name| name.text.clone()).collect();
        Ok(WhatIf { without: texts(without), using: using.as_ref().map(texts), imagined: imagined.try_collect()? })
    }

    fn imagine(&self, name: &str, scope: &Scope) -> Result<BoundView> {
        let definition = self.definition(name).filter(|definition| definition.kind == DefinitionKind::Let);
        let definition = definition.ok_or_else(|| {
            let error = Error::not_found(format!("no view or expression is named `{name}`"));
            error.hint(format!("to try out a view, name it with `let {name} = EXPR`")).did_you_mean(name, self.names())
        })?;
        if let Some(home) = self.scope_of(definition)?.home().filter(|home| Some(home) != scope.document.as_ref()) {
            return Err(Error::new(format!("{name} speaks of the document {home}, and the query does not")));
        }
        let query = self.meaning(definition, scope)?;
        if query.result() != Type::Nodes {
            return Err(Error::new(format!("{name} gives a value, and a view holds nodes")));
        }
        query.check_reasoning_limits()?;
        Ok(BoundView::new(&name.into(), query, None))
    }
}
