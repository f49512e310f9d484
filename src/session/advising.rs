//! `advise`.

use super::{Environment, Report, Session};
use crate::engine::selection::WorkloadSource;
use crate::support::Result;
use crate::syntax::AdviseOptions;
use crate::xml::decode::read_script;

impl Session {
    pub(super) fn advise(&mut self, options: &AdviseOptions, environment: Environment) -> Result<Report> {
        let (AdviseOptions { path, budget, applies }, control) = (options, environment.control);
        let text;
        let source = match path {
            None => WorkloadSource::Log,
            Some(path) => {
                text = environment.with_path(path, |file| read_script(file, &path.text, control))?;
                WorkloadSource::Script { name: &path.text, text: &text }
            }
        };
        Ok(Report::Advice(Box::new(self.engine.advise(&source, *budget, *applies, control)?)))
    }
}
