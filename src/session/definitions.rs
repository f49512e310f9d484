//! `view`, `let`, `key`, `views` and `drop`.

use super::report::{DefinitionKind, DefinitionRow};
use super::resolve::check_reasoning_limits;
use super::{Body, Definition, Report, Session};
use crate::control::Control;
use crate::error::{Error, Result, counted};
use crate::pattern::{Printer, Query};
use crate::rewrite::{View, ViewData};
use crate::syntax::Word;
use crate::syntax::ast::{self, Path};
use crate::syntax::bind::Binder;
use crate::views::key_values;
use std::rc::Rc;

impl Session {
    /// Each view with the name of its document.
    pub(super) fn views(&self) -> impl DoubleEndedIterator<Item = (Option<&Rc<str>>, &Rc<View>)> {
        self.definitions.values().filter_map(|definition| match &definition.body {
            Body::View(view) => Some((definition.document.as_ref(), view)),
            Body::Let(_) => None,
        })
    }

    pub fn key_names(&self) -> impl Iterator<Item = &str> {
        self.keys.iter().map(|(_, key)| &*key.name)
    }

    pub(super) fn check_view_name(&self, name: &str) -> Result<()> {
        if self.sources.contains_key(name) {
            return Err(Error::new(format!(
                "`{name}` is the name of a document, so doc(\"{name}\") could mean either"
            ))
            .hint("give the view another name"));
        }
        Ok(())
    }

    /// Gives the words to add if an older definition was replaced.
    pub(super) fn define(&mut self, name: &str, definition: Definition) -> &'static str {
        if self.definitions.insert(name.into(), definition).is_some() { " It replaces the old one." } else { "" }
    }

    pub(super) fn define_view(&mut self, name: &Word, path: &Path, control: &Control) -> Result<Report> {
        self.check_view_name(&name.text)?;
        let scope = self.scope(&[path])?;
        if scope.document.as_deref() == Some(&name.text) {
            return Err(Error::new("a view cannot have the name of its own document").at(name.span.clone()));
        }
        let (plan, pinned) = self.bind(path, &scope)?;
        let query = plan.unfold();
        check_reasoning_limits(&query)?;
        let document = self.document(scope.document.as_deref());
        let data = document.map(|document| ViewData::materialize(&query, document, control)).transpose()?;
        let count = data.as_ref().map(|data| data.count);
        let state = match (count, &scope.document) {
            (Some(count), _) => format!("holds {}", counted(count, "node")),
            (None, Some(document)) => format!("is defined, and will be materialized when {document} is loaded"),
            (None, None) => "is defined, with no document".to_owned(),
        };
        let body = Body::View(Rc::new(View { name: name.text.as_str().into(), query, data }));
        let default_namespace = scope.printer.namespaces.default.clone();
        let replaced = self.define(
            &name.text,
            Definition { document: scope.document, body, default_namespace, pinned: Rc::new(pinned) },
        );
        Ok(Report::Counted(format!("View {} {state}.{replaced}", name.text), count))
    }

    pub(super) fn define_let(&mut self, name: &Word, path: &Path) -> Result<Report> {
        let scope = self.scope(&[path])?;
        let (plan, pinned) = self.bind(path, &scope)?;
        // The views' data is looked up at each use, so that a name keeps no document in memory.
        let plan = plan.without_data(&Query::clone);
        let (document, default_namespace) =
            (scope.document.filter(|_| scope.is_anchored), scope.printer.namespaces.default.clone());
        let replaced = self.define(
            &name.text,
            Definition { document, body: Body::Let(Rc::new(plan)), default_namespace, pinned: Rc::new(pinned) },
        );
        Ok(Report::Counted(format!("{} names the expression.{replaced}", name.text), None))
    }

    pub(super) fn define_key(&mut self, name: &Word, key: &ast::Key, control: &Control) -> Result<Report> {
        let (target, _, scope) = self.resolve_pattern(&key.target)?;
        let document = self.loaded(scope.document.as_deref())?;
        let mut binder = Binder::new(&scope.printer.namespaces);
        let fields = key.fields.iter().map(|field| binder.steps(field, 0)).collect::<Result<_>>()?;
        let (key, count) = key_values::verify(&name.text, target, fields, document, &scope.printer, control)?;
        self.keys.retain(|(_, other)| other.name != key.name);
        self.keys.extend(scope.document.map(|document| (document, Rc::new(key))));
        let finding = if count == 0 {
            ", but its target matches nothing".to_owned()
        } else {
            format!(" on its {}", counted(count, "target node"))
        };
        Ok(Report::Counted(format!("Key {} holds{finding}.", name.text), Some(count)))
    }

    pub(super) fn drop(&mut self, name: &Word) -> Result<Report> {
        let dropped = self.definitions.shift_remove(name.text.as_str()).is_some()
            || self.keys.extract_if(.., |(_, key)| *key.name == name.text).count() > 0;
        if !dropped {
            let error =
                Error::new(format!("no view, expression or key is named `{}`", name.text)).at(name.span.clone());
            return Err(error.did_you_mean(&name.text, self.names().chain(self.key_names())));
        }
        Ok(Report::Done(format!("Dropped {}.", name.text)))
    }

    pub(super) fn list_definitions(&self) -> Report {
        let printer = |document: Option<&str>| Printer::new(self.namespaces(document), None);
        let definitions = self.definitions.iter().map(|(name, definition)| {
            let printer = printer(definition.document.as_deref());
            let (kind, text, count) = match &definition.body {
                Body::View(view) => {
                    (DefinitionKind::View, printer.query(&view.query), view.data.as_ref().map(|data| data.count))
                }
                Body::Let(plan) => (
                    DefinitionKind::Let,
                    printer.query(&definition.rebased(plan.unfold(), &printer.namespaces.default)),
                    None,
                ),
            };
            DefinitionRow { name: name.clone(), kind, document: definition.document.clone(), text, count }
        });
        let keys = self.keys.iter().map(|(document, key)| {
            let text = key.print(&printer(Some(document)));
            DefinitionRow {
                name: key.name.clone(),
                kind: DefinitionKind::Key,
                document: Some(document.clone()),
                text,
                count: None,
            }
        });
        Report::Definitions(definitions.chain(keys).collect())
    }
}
