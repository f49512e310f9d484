//! `view`, `let`, `views` and `drop`.

use super::materialized::BoundView;
use super::names::Definition;
use super::report::{DefinitionKind, DefinitionRow};
use super::resolve::Resolver;
use super::scope::Place;
use super::{Report, Session};
use crate::execute::check_downward;
use crate::pattern::Printer;
use crate::support::control::Control;
use crate::support::error::{Error, Result, counted};
use crate::syntax::Word;
use crate::syntax::parsed::Expression;
use std::sync::Arc;

impl Session {
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.names.iter().map(|(name, _)| &**name)
    }

    pub fn has_name(&self, name: &str) -> bool {
        self.names.get(name).is_some()
    }

    pub(super) fn is_view(&self, name: &str) -> bool {
        self.names.get(name).is_some_and(|definition| definition.is_view())
    }

    pub(super) fn check_view_name(&self, name: &str) -> Result<()> {
        if self.versions.get(name).is_some() {
            return Err(Error::new(format!(
                "`{name}` is the name of a document, so doc(\"{name}\") could mean either"
            ))
            .hint("give the view another name"));
        }
        Ok(())
    }

    /// Stores a definition, and lets those that use its name follow. Gives what the user should know.
    pub(super) fn define(
        &mut self,
        name: &Arc<str>,
        definition: Definition,
        view: Option<BoundView>,
        control: &Control,
    ) -> Result<Vec<String>> {
        let definition = self.names.without_cycles(name, definition);
        let mut users = self.names.views_using(name);
        users.retain(|user| user != name);
        let store = |session: &mut Self| {
            match view {
                Some(view) => session.views.insert(name.clone(), view),
                None => session.views.remove(name),
            };
            session.cache.mark(name, false);
            let replaces = session.names.define(name, definition);
            if replaces { vec!["It replaces the old one.".to_owned()] } else { Vec::new() }
        };
        // Copying the session for each of thousands of views would take quadratic time.
        if users.is_empty() && !self.keys.iter().any(|key| self.names.uses(&key.definition, name)) {
            return Ok(store(self));
        }
        self.atomically(|session| {
            let mut notes = store(session);
            notes.extend(session.rebind(&users, control)?);
            notes.extend(session.rebind_keys(|names, key| names.uses(key, name), control)?);
            Ok(notes)
        })
    }

    pub(super) fn define_view(&mut self, word: &Word, expression: &Expression, control: &Control) -> Result<Report> {
        self.check_view_name(&word.text)?;
        let name: Arc<str> = word.text.as_str().into();
        self.check_names(&expression.mentions())?;
        let scope = self.scope_of_mentions(expression.mentions(), Place::ABOUT_DOCUMENT)?;
        if scope.document.as_ref() == Some(&name) {
            return Err(Error::new("a view cannot have the name of its own document").at(word.span.clone()));
        }
        let (query, document) = (self.query(expression, &scope)?, scope.document.as_deref());
        let is_attached = document.and_then(|name| self.versions.get(name)?.attached()).is_some();
        if is_attached {
            check_downward(&query)?;
        }
        let view = match self.views.get(&name) {
            // Defining it again, as a script does, need not cost another pass.
            Some(old)
                if is_attached
                    && old.view.definition == query
                    && self.names.get(&name).is_some_and(|old| old.home == scope.document) =>
            {
                BoundView::new(
                    &name,
                    query,
                    old.data.as_deref().filter(|data| self.versions.is_current(document, data.source)).cloned(),
                )
            }
            _ => self.materialize(&name, query, document, control)?,
        };
        let count = view.view.extent.map(|extent| extent.count);
        let state = match (count, &scope.document) {
            (Some(count), _) => format!("holds {}", counted(count, "node")),
            (None, _) if is_attached => {
                "is defined. `materialize` fills it, and so does `answer` when it needs it".to_owned()
            }
            (None, Some(document)) => format!("is defined, and will be materialized when {document} is loaded"),
            (None, None) => "is defined, with no document".to_owned(),
        };
        let definition = Definition::of_expression(DefinitionKind::View, expression, scope.document);
        let notes = self.define(&name, definition, Some(view), control)?;
        Ok(Report::Counted(with_notes(format!("View {name} {state}."), &notes), count))
    }

    pub(super) fn define_let(&mut self, word: &Word, expression: &Expression, control: &Control) -> Result<Report> {
        let name = word.text.as_str();
        let refusal = match (name.strip_prefix('$'), expression.selects_nodes()) {
            (Some(bare), true) => Some(
                Error::new("a variable holds a string, number or boolean, but this selects nodes")
                    .hint(format!("write `string(...)` around it, or name the nodes with `let {bare} =`")),
            ),
            (None, false) => {
                Some(Error::new("a name stands for nodes, but this is a value").hint(format!("write `let ${name} =`")))
            }
            _ => None,
        };
        refusal.map_or(Ok(()), |error| Err(error.at(expression.span.clone())))?;
        self.check_names(&expression.mentions())?;
        // Its text need only have a meaning for one of its uses: reading stored results, or reasoning.
        let scope = self.compile(expression).map(|(_, scope)| scope).or_else(|_| {
            let scope = self.scope(&[expression], Place::ABOUT_DOCUMENT)?;
            Resolver::new(self, &scope).xpath(expression, Place::ABOUT_DOCUMENT).map(|_| scope)
        })?;
        let home = scope.document.filter(|_| scope.is_anchored);
        let definition = Definition::of_expression(DefinitionKind::Let, expression, home);
        let mut notes = self.define(&name.into(), definition, None, control)?;
        if self.is_stored(name) {
            notes.push("That view leaves the store.".to_owned());
        }
        let named = if expression.selects_nodes() { "the expression" } else { "the value" };
        Ok(Report::Counted(with_notes(format!("{name} names {named}."), &notes), None))
    }

    pub(super) fn forget_view(&mut self, name: &str) {
        self.names.drop(name);
        self.views.remove(name);
        self.cache.forget(name);
    }

    pub(super) fn drop(&mut self, word: &Word) -> Result<Report> {
        let name = word.text.as_str();
        if self.names.get(name).is_some() {
            self.forget_view(name);
            return Ok(Report::Done(format!("Dropped {name}.")));
        }
        let Some(document) = self.drop_key(name) else {
            let error = Error::new(format!("no view, expression or key is named `{name}`")).at(word.span.clone());
            return Err(error.did_you_mean(name, self.names().chain(self.key_names())));
        };
        let has_namesake = self.key_names().any(|other| other == name);
        Ok(Report::Done(if has_namesake {
            format!("Dropped the key {name} of {document}.")
        } else {
            format!("Dropped {name}.")
        }))
    }

    pub(super) fn list_definitions(&self, control: &Control) -> Result<Report> {
        let definitions = self.names.iter().map(|(name, definition)| self.row(name, definition));
        let keys = self.listed_keys().map(|key| DefinitionRow {
            meaning: key.proof.print(&Printer::new(self.namespaces(key.home()), None)),
            is_outdated: !self.versions.is_current(key.home(), key.proof.source),
            ..bare_row(&key.proof.name, &key.definition)
        });
        let mut rows: Vec<DefinitionRow> = definitions.chain(keys).collect();
        for row in rows.iter_mut().take(self.settings.limit).filter(|row| row.kind == DefinitionKind::View) {
            row.bytes = self.results(&row.name).map(|data| data.bytes(control)).transpose()?;
            (row.hits, row.is_cached) = (self.cache.usage(&row.name).hits as usize, self.cache.holds(&row.name));
        }
        Ok(Report::Definitions { rows, shows_use: self.storage.is_some() || self.settings.cache.is_some() })
    }

    fn row(&self, name: &Arc<str>, definition: &Definition) -> DefinitionRow {
        let mut row = bare_row(name, definition);
        if let Some(BoundView { view, data, .. }) = self.views.get(name) {
            let home = definition.home.as_deref();
            row.meaning = Printer::new(self.namespaces(home), None).xpath(&view.definition);
            row.count = view.extent.map(|extent| extent.count);
            row.is_outdated = data.as_ref().is_some_and(|data| !self.versions.is_current(home, data.source));
        } else if let Ok(scope) = self.scope_of(definition) {
            let printer = Printer::new(scope.printer.namespaces.clone(), None);
            let meaning = Resolver::new(self, &scope).meaning(definition).map(|meaning| printer.xpath(&meaning));
            row.meaning = meaning.unwrap_or(row.meaning);
            row.document = scope.document.filter(|_| scope.is_anchored);
        }
        row
    }
}

/// The row of a definition whose text has no meaning for now.
fn bare_row(name: &Arc<str>, definition: &Definition) -> DefinitionRow {
    DefinitionRow {
        name: name.clone(),
        kind: definition.kind,
        document: definition.home.clone(),
        text: definition.text.clone(),
        meaning: definition.text.to_string(),
        count: None,
        bytes: None,
        hits: 0,
        is_cached: false,
        is_outdated: false,
    }
}

pub(super) fn with_notes(message: String, notes: &[String]) -> String {
    notes.iter().fold(message, |message, note| format!("{message} {note}"))
}
