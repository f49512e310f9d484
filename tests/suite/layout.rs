//! The source keeps the layout that `docs/development.md` shows.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// A module's path below the crate, such as `["rules", "r1"]`.
type Module = Vec<String>;

fn read_modules(folder: &Path, parent: &[String], modules: &mut BTreeMap<Module, String>) {
    for entry in std::fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let stem = path.file_stem().unwrap().to_str().unwrap();
        let own = if stem == "mod" || stem == "lib" { parent.to_vec() } else { [parent, &[stem.to_owned()]].concat() };
        if path.is_dir() {
            read_modules(&path, &own, modules);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            modules.insert(own, std::fs::read_to_string(path).unwrap());
        }
    }
}

/// The paths of the statements that start with `keyword`. rustfmt leaves at most one pair of braces.
fn paths(source: &str, keyword: &str) -> Vec<Module> {
    let mut paths = Vec::new();
    for statement in source.split(&format!("\n{keyword} ")).skip(1) {
        let statement = statement.split(';').next().unwrap();
        let (prefix, list) = statement.split_once('{').unwrap_or(("", statement));
        for item in list.trim_end_matches('}').split(',') {
            paths.push(format!("{prefix}{}", item.trim()).split("::").map(str::to_owned).collect());
        }
    }
    paths
}

/// The module that defines what a path names.
fn owner(path: &[String], modules: &BTreeMap<Module, String>) -> Module {
    let length = (0..=path.len()).rfind(|&length| modules.contains_key(&path[..length])).unwrap();
    let module = &path[..length];
    let exports = paths(&modules[module], "pub use");
    match exports.iter().find(|export| export.last() == path.get(length)) {
        Some(export) if modules.contains_key(&[module, &export[..1]].concat()) => {
            owner(&[module, export].concat(), modules)
        }
        _ => module.to_vec(),
    }
}

fn imports() -> BTreeSet<(Module, Module)> {
    let mut modules = BTreeMap::new();
    read_modules(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &[], &mut modules);
    let mut imports = BTreeSet::new();
    for (module, source) in &modules {
        for path in paths(source, "use") {
            let absolute = match path[0].as_str() {
                "crate" => path[1..].to_vec(),
                "super" => [&module[..module.len() - 1], &path[1..]].concat(),
                _ if modules.contains_key(&[module, &path[..1]].concat()) => [module.clone(), path].concat(),
                _ => continue,
            };
            imports.insert((module.clone(), owner(&absolute, &modules)));
        }
    }
    assert!(imports.len() > 500);
    imports
}

#[test]
fn no_two_files_import_each_other() {
    let imports = imports();
    let is_mutual = |(from, to): &&(Module, Module)| from < to && imports.contains(&(to.clone(), from.clone()));
    let mutual: Vec<_> = imports.iter().filter(is_mutual).collect();
    assert!(mutual.is_empty(), "{mutual:?}");
}

#[test]
fn a_folder_uses_only_those_listed_below_it() {
    let page = include_str!("../../docs/development.md");
    let folders: Vec<&str> =
        page.lines().filter_map(|row| Some(row.strip_prefix("| `")?.split_once("/` |")?.0)).collect();
    let level = |module: &Module| folders.iter().position(|folder| module.first().is_some_and(|first| first == folder));
    for (from, to) in imports() {
        assert!(from.len() < 2 || level(&from).is_some(), "{from:?} is not listed");
        // The single files at the top of `src/` lie below all folders.
        let [upper, lower] = [&from, &to].map(|module| level(module).unwrap_or(folders.len()));
        assert!(upper <= lower, "{from:?} uses {to:?}");
    }
}
