//! `export view` and `import view`.

use super::environment::pointing_at;
use super::report::with_notes;
use super::{Environment, Report, Session};
use crate::catalog::Imported;
use crate::support::{Result, counted};
use crate::syntax::Word;

impl Session {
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
