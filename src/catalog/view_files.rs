//! `export view`, `import view` and `export xquery`.

use super::definitions::with_notes;
use super::keys::DeclaredKey;
use super::materialized::BoundView;
use super::names::Definition;
use super::report::DefinitionKind;
use super::resolve::Resolver;
use super::running::LastPlan;
use super::scope::Scope;
use super::{Environment, Report, Session};
use crate::execute::xquery::xquery;
use crate::files;
use crate::pattern::label::UNPREFIXED;
use crate::pattern::{Namespaces, Printer};
use crate::sources::view_file::{Export, Import};
use crate::support::control::Control;
use crate::support::error::{Error, Result, counted};
use crate::syntax::Word;
use crate::syntax::expression::Source;
use crate::xpath::View;
use std::sync::Arc;

impl Session {
    pub(super) fn export_view(&mut self, word: &Word, path: &Word, environment: Environment) -> Result<Report> {
        let (name, control) = (word.text.as_str(), environment.control);
        let home = self
            .names
            .get(name)
            .and_then(|definition| definition.home.clone())
            .filter(|_| self.results(name).is_some());
        let twins = home.map_or(Ok(None), |home| self.twins(&home, control))?;
        let Some(definition) = self.names.get(name).filter(|definition| definition.is_view()) else {
            let error = Error::new(format!("no view is named `{name}`")).at(word.span.clone());
            return Err(error.did_you_mean(name, self.names().filter(|name| self.is_view(name))));
        };
        let scope = self.portable_scope(definition)?;
        let query = Resolver::new(self, &scope).meaning(definition)?;
        let (Some(data), Some(document)) = (self.results(name), &definition.home) else {
            return Err(Error::new(format!("the view {name} is not materialized"))
                .hint("`load` its document, or `materialize` if that is attached"));
        };
        let mut keys = Vec::new();
        for key in self.keys.iter().filter(|key| key.home() == Some(document) && key.proof.source == data.source) {
            keys.push(self.key_in(key, &scope)?);
        }
        let (namespaces, with_ids) =
            (&self.with_prefixes(Arc::new(data.namespaces().clone())), self.settings.ids && data.has_ids);
        let data = &mut data.for_export(control)?;
        twins.iter().for_each(|twins| twins.rename_for_file(data));
        let results = data.in_memory().ok_or_else(|| Error::new(format!("the view {name} is not materialized")))?;
        let export =
            Export { name, document, query, keys, unprefixed: UNPREFIXED, namespaces, data, results, with_ids };
        self.write_file(path, environment, |target| export.write(target, environment.control))?;
        let (count, ids) = (data.extent.count, if with_ids { "" } else { ", without ids" });
        Ok(Report::Counted(format!("Wrote {name} to {}: {}{ids}.", path.text, counted(count, "node")), Some(count)))
    }

    /// A scope that leaves open which namespace the unprefixed names are in, as a file must.
    pub(super) fn portable_scope(&self, definition: &Definition) -> Result<Scope> {
        let scope = self.scope_of(definition)?;
        let namespaces =
            Namespaces { default: UNPREFIXED.to_owned(), prefixes: scope.printer.namespaces.prefixes.clone() };
        Ok(Scope { printer: Printer::new(Arc::new(namespaces), None), ..scope })
    }

    pub(super) fn import_view(&mut self, path: &Word, environment: Environment) -> Result<Report> {
        let control = environment.control;
        let mut import = self.read_xml(path, environment, |request| Import::read(request, control))?;
        self.check_view_name(&import.name)?;
        if self.is_stored(&import.name) {
            return Err(Error::new(format!("the store has a view named {}, and would lose it", import.name))
                .hint(format!("`drop {}` first", import.name)));
        }
        import.query.check_reasoning_limits()?;
        let attached = [Some(import.document.clone()), self.versions.current.clone()];
        for name in attached.iter().flatten() {
            if self.versions.name_of(import.data.source, control)?.is_none()
                && self.twins(name, control)?.is_some_and(|twins| twins.adopt(&mut import.data))
            {
                import.keys.iter_mut().for_each(|(_, key)| key.source = import.data.source);
            }
        }
        // The same document may go by another name here.
        let document = self.versions.name_of(import.data.source, control)?.unwrap_or(import.document.clone());
        if self.is_view(&document) || document == import.name {
            return Err(Error::new(format!(
                "the view's document is named `{document}`, which is the name of a view here"
            ))
            .hint(format!("`drop {document}` first")));
        }
        let count = import.data.extent.count;
        let message = format!("View {} holds {} of {document}.", import.name, counted(count, "node"));
        let notes = self.atomically(|session| session.receive(import, &document, control))?;
        Ok(Report::Counted(with_notes(message, &notes), Some(count)))
    }

    fn receive(&mut self, import: Import, document: &Arc<str>, control: &Control) -> Result<Vec<String>> {
        let Import { name, text, query, data, keys, .. } = import;
        let prefixes = Arc::new(data.namespaces().clone());
        let from_file = |definition| Definition { file_prefixes: Some(prefixes.clone()), ..definition };
        let is_other_version =
            self.versions.get(document).is_some() && !self.versions.is_current(Some(document), data.source);
        let namespaces_before = self.versions.get(document).map(|source| source.namespaces.clone());
        self.versions.learn(document, data.source, data.markup, &prefixes);
        let definition =
            Definition::of_expression(DefinitionKind::View, &Source::whole(&text).xpath()?, Some(document.clone()));
        let mut notes =
            self.define(&name, from_file(definition), Some(BoundView::new(&name, query, Some(data))), control)?;
        for (text, proof) in keys {
            let target = Source::whole(&text).key()?.target;
            let definition = Definition::new(DefinitionKind::Key, &text, target.mentions(), Some(document.clone()));
            self.add_key(DeclaredKey { definition: Arc::new(from_file(definition)), proof: Arc::new(proof) });
        }
        if self.versions.get(document).map(|source| &source.namespaces) != namespaces_before.as_ref() {
            notes.extend(self.rebind_typed(control)?);
        }
        if self.store().is_some_and(|store| store.path.is_some()) {
            notes.push("It stays in this session: the store does not take views from files.".to_owned());
        }
        if is_other_version {
            notes.push("It comes from a different version of that document than the one known here, and is never intersected with that one's views.".to_owned());
        }
        Ok(notes)
    }

    pub(super) fn export_xquery(&self, path: &Word, environment: Environment) -> Result<Report> {
        let LastPlan { plan, identity, reliance } = self
            .last_plan
            .as_ref()
            .ok_or_else(|| Error::new("there is no plan").hint("find one with `rewrite` or `answer`"))?;
        let has_changed = |old: &&Arc<View>| self.view(&old.name).is_none_or(|view| view.definition != old.definition);
        let views = plan.views();
        if let Some(view) = views.iter().find(has_changed) {
            return Err(Error::new(format!("the view {} has changed since the plan was found", view.name))
                .hint("`rewrite` again"));
        }
        let text = xquery(plan, identity, reliance.as_deref(), environment.control)?;
        self.write_file(path, environment, |target| files::write_text(target, &text, environment.control))?;
        let mut needed: Vec<String> = views.iter().map(|view| format!("{}.xml", view.name)).collect();
        needed.sort();
        needed.dedup();
        let message = format!("Wrote {}. It reads these view files beside it: {}.", path.text, needed.join(", "));
        Ok(Report::Done(with_notes(message, reliance.as_slice())))
    }
}
