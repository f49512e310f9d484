//! Warns of a path after `keep` that occurs nowhere, as it is most likely misspelled.

use super::path_sizes::{PathSizes, Paths};
use crate::engine::Engine;
use crate::pattern::Printer;
use crate::support::{Control, closest};
use crate::xpath::{Keep, KeptPath, Test};
use itertools::Itertools;

impl Engine {
    /// Before a pass has seen the whole document, only of paths with a name that is close to another.
    pub(crate) fn warnings_of_absent_paths(&self, name: &str, control: &Control) -> Vec<String> {
        let home = self.catalog.definition(name).and_then(|view| view.home.as_deref());
        let view = self.catalog.view(name).filter(|_| !self.catalog.is_cached(name));
        let Some((view, home)) = view.zip(home) else { return Vec::new() };
        let Some(paths) = view.keep().paths().filter(|paths| !paths.is_empty()) else { return Vec::new() };
        let Ok(Some(sizes)) = PathSizes::of(&self.catalog, home, control) else { return Vec::new() };
        let results: Paths = sizes.paths_of(view.query()).into_iter().collect();
        let below = sizes.kept(&results, &Keep::Whole).whole;
        let names = below.iter().flat_map(|&path| sizes.children(path)).map(|(_, label)| label.local()).collect_vec();
        let printer = Printer::new(self.catalog.namespaces(Some(home)), None);
        let warning = |path: &KeptPath| {
            let meant = path.steps().iter().find_map(|step| match step.test {
                Test::Label(label) if !names.contains(&label.local()) => closest(label.local(), names.iter().copied()),
                _ => None,
            });
            let (path, place) = (printer.kept_path(path), if sizes.is_exact() { "in" } else { "near the start of" });
            let absence = format!("The path `{path}` that {name} keeps occurs nowhere {place} {home}");
            match meant {
                Some(meant) => Some(format!("{absence}; did you mean `{meant}`?")),
                None => sizes.is_exact().then(|| format!("{absence}.")),
            }
        };
        let is_absent = |path: &&KeptPath| sizes.kept(&results, &Keep::of([(*path).clone()])).whole.is_empty();
        paths.iter().filter(|path| !results.is_empty() && is_absent(path)).filter_map(warning).collect()
    }
}
