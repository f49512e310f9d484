//! `advise`.

use super::{Environment, Report, Session};
use crate::engine::selection::WorkloadSource;
use crate::support::{Result, excerpt};
use crate::syntax::AdviseOptions;
use crate::xml::decode::read_script;
use itertools::Itertools;

impl Session {
    pub(super) fn advise(&mut self, options: &AdviseOptions, environment: Environment) -> Result<Report> {
        let (AdviseOptions { path, budget, applies }, control) = (options, environment.control);
        let text;
        let source = match path {
            None => WorkloadSource::Log,
            Some(path) => {
                let read = environment.with_path(path, |file| read_script(file, &path.text, control));
                text = read.map_err(|error| match options.size_after_path() {
                    Some(size) => error.hint(format!("for a budget, write `--budget {size}`")),
                    None => error,
                })?;
                WorkloadSource::Script { name: &path.text, text: &text }
            }
        };
        let mut advice = self.engine.advise(&source, *budget, *applies, control)?;
        let serving = advice.existing.iter().filter(|view| !view.serves.is_empty());
        let cached = serving.filter(|view| self.catalog().is_cached(&view.name)).map(|view| &view.name).join(", ");
        if !cached.is_empty() {
            let cached = excerpt(&cached, 200);
            advice.notes.push(format!(
                "This counts on views that the cache may drop: {cached}. For advice without them, `drop` them first."
            ));
        }
        Ok(Report::Advice(Box::new(advice)))
    }
}
