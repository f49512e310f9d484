//! `view`, `let`, `key`, `namespace`, `drop`, `views`, `export view` and `import view`.

use super::environment::pointing_at;
use super::report::{DefinitionRow, with_notes};
use super::{Environment, Report, Session};
use crate::catalog::{Catalog, DefinedKey, Definition, Dropped, Imported};
use crate::pattern::{DEFAULT_OF_EACH_FILE, Printer};
use crate::support::{Control, Error, Result, counted};
use crate::syntax::{Expression, Source, Word, ast};
use std::sync::Arc;

impl Session {
    pub(super) fn define_view(&mut self, word: &Word, view: &ast::View, control: &Control) -> Result<Report> {
        let name = word.text.as_str();
        let mut notes = self.engine.catalog.define_view(&name.into(), view, control)?;
        notes.extend(self.engine.warnings_of_absent_paths(name, control));
        let catalog = self.catalog();
        let count = catalog.results(name).map(|data| data.extent.count);
        let state = match (count, catalog.definition(name).and_then(|view| view.home.as_deref())) {
            (Some(count), _) => format!("holds {}", counted(count, "node")),
            (None, Some(home)) if catalog.document(Some(home)).is_some_and(|known| known.attached_file().is_some()) => {
                "is defined. `materialize` fills it, and so does `answer` when it needs it".to_owned()
            }
            (None, Some(home)) => format!("is defined, and will be materialized when {home} is loaded"),
            (None, None) => "is defined, with no document".to_owned(),
        };
        Ok(Report::Counted(with_notes(format!("View {name} {state}."), &notes), count))
    }

    pub(super) fn define_let(&mut self, word: &Word, expression: &Expression, control: &Control) -> Result<Report> {
        let name = word.text.as_str();
        let refuse = |message: &str, hint: String| Err(Error::new(message).hint(hint).at(expression.span.clone()));
        let named = match (name.strip_prefix('$'), expression.selects_nodes()) {
            (None, true) => "the expression",
            (Some(_), false) => "the value",
            (Some(bare), true) => {
                let hint = format!("write `string(...)` around it, or name the nodes with `let {bare} =`");
                return refuse("a variable holds a string, number or boolean, but this selects nodes", hint);
            }
            (None, false) => {
                return refuse("a name stands for nodes, but this is a value", format!("write `let ${name} =`"));
            }
        };
        let notes = self.engine.catalog.define_let(&name.into(), expression, control)?;
        Ok(Report::Counted(with_notes(format!("{name} names {named}."), &notes), None))
    }

    pub(super) fn define_key(&mut self, name: &Word, key: &ast::Key, control: &Control) -> Result<Report> {
        let DefinedKey { targets, replaces_another } = self.engine.catalog.define_key(&name.text, key, control)?;
        let finding = match targets {
            0 => ", but its target matches nothing".to_owned(),
            _ => format!(" on its {}", counted(targets, "target node")),
        };
        let replaced = if replaces_another { " It replaces the old one." } else { "" };
        Ok(Report::Counted(format!("Key {} holds{finding}.{replaced}", name.text), Some(targets)))
    }

    pub(super) fn namespace(&mut self, binding: Option<&(Word, Word)>, control: &Control) -> Result<Report> {
        let catalog = &mut self.engine.catalog;
        let Some((prefix, uri)) = binding else {
            catalog.snapshot(&[], control)?;
            let mut namespaces = catalog.namespaces(None);
            if namespaces.default == DEFAULT_OF_EACH_FILE {
                Arc::make_mut(&mut namespaces).default = "each file's own".to_owned();
            }
            return Ok(Report::Namespaces(namespaces));
        };
        let notes = self.engine.declare_prefix(&prefix.text, &uri.text, control)?;
        let meaning = if uri.text.is_empty() { "no namespace" } else { &uri.text };
        Ok(Report::Done(with_notes(format!("{} means {meaning}.", prefix.text), &notes)))
    }

    pub(super) fn drop(&mut self, word: &Word, control: &Control) -> Result<Report> {
        let (name, catalog) = (word.text.as_str(), &mut self.engine.catalog);
        Ok(Report::Done(match catalog.drop_name(&name.into(), control).map_err(pointing_at(word))? {
            Dropped::Key { document } if catalog.key_names().any(|other| other == name) => {
                format!("Dropped the key {name} of {document}.")
            }
            _ => format!("Dropped {name}."),
        }))
    }

    pub(super) fn list_definitions(&mut self, control: &Control) -> Result<Report> {
        self.engine.catalog.snapshot_of_all(control)?;
        let catalog = self.catalog();
        let definitions = catalog.definitions().map(|(name, definition)| row(catalog, name, definition));
        let keys = catalog.listed_keys().map(|key| DefinitionRow {
            meaning: key.proven.print(&Printer::new(catalog.namespaces(key.home()), None)),
            is_outdated: !catalog.is_current_version(key.home(), key.proven.source),
            ..bare_row(&key.proven.name, &key.definition)
        });
        let mut rows: Vec<DefinitionRow> = definitions.collect();
        // Measuring a view takes time, so only those that are shown are measured.
        for row in rows.iter_mut().take(self.settings.limit) {
            row.bytes = catalog.results(&row.name).map(|data| data.bytes(control)).transpose()?;
        }
        rows.extend(keys);
        Ok(Report::Definitions { rows, shows_use: catalog.store().is_some() || self.engine.options.cache.is_some() })
    }

    pub(super) fn export_view(&mut self, name: &Word, path: &Word, environment: Environment) -> Result<Report> {
        let (control, with_ids) = (environment.control, self.engine.options.ids);
        let report = self.engine.catalog.export_view(&name.text, with_ids, control, |catalog, export| {
            environment.with_output(path, catalog, |target| export.write(target, control))?;
            let (count, ids) = (export.data.extent.count, if export.with_ids { "" } else { ", without ids" });
            let message = format!("Wrote {} to {}: {}{ids}.", name.text, path.text, counted(count, "node"));
            Ok(Report::Counted(message, Some(count)))
        });
        report.map_err(pointing_at(name))
    }

    pub(super) fn import_view(&mut self, path: &Word, environment: Environment) -> Result<Report> {
        self.check_input_is_free(path)?;
        let Imported { name, document, count, notes } =
            environment.with_xml(path, |input| self.engine.catalog.import_view(input, environment.control))?;
        let message = format!("View {name} holds {} of {document}.", counted(count, "node"));
        Ok(Report::Counted(with_notes(message, &notes), Some(count)))
    }
}

fn row(catalog: &Catalog, name: &Arc<str>, definition: &Definition) -> DefinitionRow {
    let mut row = bare_row(name, definition);
    if let Some(view) = catalog.view(name) {
        let home = definition.home.as_deref();
        let printer = Printer::new(catalog.namespaces(home), None);
        row.meaning = printer.xpath(view.query());
        row.keep = view.keep().paths().map(|paths| paths.iter().map(|path| printer.kept_path(path)).collect());
        row.count = view.data.as_ref().map(|data| data.extent.count);
        row.is_outdated = view.version().is_some_and(|version| !catalog.is_current_version(home, version));
    } else if let Ok(scope) = catalog.scope_of(definition) {
        let printer = Printer::new(scope.printer.namespaces.clone(), None);
        row.meaning = catalog.meaning(definition, &scope).map_or(row.meaning, |meaning| printer.xpath(&meaning));
        row.document = scope.home();
    }
    if definition.is_view() {
        (row.hits, row.is_cached) = (catalog.hits(name), catalog.is_cached(name));
    }
    row
}

/// The row of a definition whose text has no meaning for now.
fn bare_row(name: &Arc<str>, definition: &Definition) -> DefinitionRow {
    DefinitionRow {
        name: name.clone(),
        kind: definition.kind,
        document: definition.home.clone(),
        text: definition.text.clone(),
        meaning: definition.text.to_string(),
        keep: definition.keep.as_deref().map(typed_paths),
        count: None,
        bytes: None,
        hits: 0,
        is_cached: false,
        is_outdated: false,
    }
}

fn typed_paths(keep: &str) -> Vec<String> {
    let paths = Source::whole(keep).kept_paths().map(|kept| kept.paths).unwrap_or_default();
    paths.iter().map(|path| path.text.to_owned()).collect()
}
