//! `export view`, `import view` and `export xquery`.

use super::{Body, Definition, Environment, Report, Session, Source};
use crate::error::{Error, Result, counted};
use crate::syntax::Word;
use crate::views::view_file::ViewFile;
use crate::views::xquery::xquery;
use crate::{document, files};
use std::rc::Rc;

impl Session {
    pub(super) fn export_view(&self, name: &Word, path: &Word, environment: Environment) -> Result<Report> {
        let view = self.view(&name.text).ok_or_else(|| {
            let error = Error::new(format!("no view is named `{}`", name.text)).at(name.span.clone());
            error.did_you_mean(&name.text, self.views().map(|(_, view)| &*view.name))
        })?;
        let (Some(data), Some(document)) = (&view.data, &self.definitions[&view.name].document) else {
            return Err(Error::new(format!("the view {} is not materialized", view.name)).hint("`load` its document"));
        };
        let keys = self.keys.iter().map(|entry| entry.1.clone()).filter(|key| key.source == data.source).collect();
        let namespaces = self.with_prefixes(Rc::new(data.store.namespaces.clone()));
        let file = ViewFile { view: view.clone(), document: document.clone(), namespaces, keys };
        let with_ids = self.settings.ids && data.has_ids;
        self.write_file(path, environment, |target| file.write(data, with_ids, target, environment.control))?;
        let ids = if with_ids { "" } else { ", without ids" };
        Ok(Report::Counted(
            format!("Wrote {} to {}: {}{ids}.", view.name, path.text, counted(data.count, "node")),
            Some(data.count),
        ))
    }

    pub(super) fn import_view(&mut self, path: &Word, environment: Environment) -> Result<Report> {
        let loaded = environment.with_path(path, |file| document::load(file, &path.text, environment.control))?;
        let ViewFile { view, document, namespaces, keys } =
            ViewFile::read(&loaded.document).map_err(|error| error.within(&path.text))?;
        self.check_view_name(&view.name)?;
        super::resolve::check_reasoning_limits(&view.query)?;
        let (fingerprint, count) = view.data.as_ref().map(|data| (data.source, data.count)).unzip();
        let is_same = |source: &Source| {
            source.document.as_ref().map(|loaded| loaded.fingerprint()).or(source.fingerprint) == fingerprint
        };
        // The same document may go by another name here.
        let current_first =
            self.current.iter().filter_map(|name| self.sources.get_key_value(name)).chain(&self.sources);
        let document =
            current_first.filter(|entry| is_same(entry.1)).map(|entry| entry.0.clone()).next().unwrap_or(document);
        if self.view(&document).is_some() || document == view.name {
            return Err(Error::new(format!(
                "the view's document is named `{document}`, which is the name of a view here"
            ))
            .hint(format!("`drop {document}` first")));
        }
        let default_namespace = namespaces.default.clone();
        let source = self.sources.entry(document.clone()).or_insert(Source {
            document: None,
            fingerprint,
            namespaces,
            file: None,
        });
        let version = if is_same(source) {
            ""
        } else {
            " It comes from a different version of that document than the one known here, and is never intersected with that one's views."
        };
        self.current.get_or_insert(document.clone());
        for key in keys {
            self.keys.retain(|(_, other)| other.name != key.name || other.source != key.source);
            self.keys.push((document.clone(), key));
        }
        let (name, nodes) = (view.name.clone(), counted(count.unwrap_or(0), "node"));
        let definition = Definition {
            document: Some(document.clone()),
            body: Body::View(view),
            default_namespace,
            pinned: Rc::default(),
        };
        let replaced = self.define(&name, definition);
        Ok(Report::Counted(format!("View {name} holds {nodes} of {document}.{replaced}{version}"), count))
    }

    pub(super) fn export_xquery(&self, path: &Word, environment: Environment) -> Result<Report> {
        let (plan, identity) = self
            .last_plan
            .as_ref()
            .ok_or_else(|| Error::new("there is no plan").hint("find one with `rewrite` or `answer`"))?;
        let text = xquery(plan, identity, environment.control)?;
        self.write_file(path, environment, |target| files::write_text(target, &text, environment.control))?;
        let mut needed: Vec<String> = plan.views().map(|view| format!("{}.xml", view.name)).collect();
        needed.sort();
        needed.dedup();
        Ok(Report::Done(format!("Wrote {}. It reads these view files beside it: {}.", path.text, needed.join(", "))))
    }
}
