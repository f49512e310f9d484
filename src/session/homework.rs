//! `generate sheet` and `mark`.

use super::report::{ClassMarks, NewSheet};
use super::{Environment, Report, Session};
use crate::files::{self, find};
use crate::support::{Error, Result};
use crate::syntax::{MarkOptions, SheetOptions, Word, file_name};
use crate::teaching::{Examiner, MarkedFile, Series, Sheet, answer_file, remark_on_shared_sheets, sheet_for};
use crate::xml::decode::read_script;
use indexmap::IndexMap;
use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};

impl Session {
    pub(super) fn generate_sheet(&self, options: &SheetOptions, environment: Environment) -> Result<Report> {
        let (SheetOptions { path, recipe, key, .. }, control) = (options, environment.control);
        if key.as_ref().is_some_and(|key| files::is_same_file(&environment.path(key), &environment.path(path))) {
            return Err(Error::new("the sheet and its key need different files"));
        }
        let seed = recipe.seed.as_deref().unwrap_or("1");
        let (mut series, mut questions) = (Series::new(recipe.kind, recipe.level, seed), BTreeMap::new());
        for number in 1..=options.questions {
            control.progress(|| format!("question {number} of {}", options.questions));
            questions.insert(number, series.next(control)?);
        }
        let sheet = Sheet { questions };
        let script = sheet.script(&format!("Sheet {seed}, level {}", recipe.level as u8));
        let answers: String =
            sheet.questions.iter().map(|(&number, question)| answer_file::line(number, &question.key())).collect();
        // The key is written while the sheet is still temporary, so that a failure of either leaves neither.
        let mut key_failure = None;
        let written = environment.with_output(path, self.catalog(), |target| {
            files::write(target, control, |out| {
                out.write_all(script.as_bytes())?;
                let Some(key) = key else { return Ok(()) };
                let write_key = |target: &Path| files::write_text(target, &answers, control);
                key_failure = environment.with_output(key, self.catalog(), write_key).err();
                if key_failure.is_some() { Err(io::ErrorKind::Other.into()) } else { Ok(()) }
            })
        });
        key_failure.map_or(written, Err)?;
        Ok(Report::Sheet(NewSheet { path: path.text.clone(), key: key.as_ref().map(|key| key.text.clone()), sheet }))
    }

    pub fn mark(&self, options: &MarkOptions, environment: Environment) -> Result<ClassMarks> {
        let (control, timeout) = (environment.control, self.engine.options.timeout);
        let read_sheet =
            |path: &Path, name: &str| Sheet::read(&read_script(path, name, control)?, name, timeout, control);
        let sheet_path = environment.path(&options.sheet);
        let personal = personal_sheets(&options.sheet, &sheet_path)?;
        let read_common = || environment.with_path(&options.sheet, |path| read_sheet(path, &options.sheet.text));
        let common = personal.is_empty().then(read_common).transpose()?;
        let names: Vec<&str> = personal.keys().map(String::as_str).collect();
        let mut files = Vec::new();
        for (path, name) in answer_files(options, environment)? {
            control.progress(|| format!("marking {name}"));
            if let Some(sheet) = &common {
                files.push(Examiner { sheet, sheet_name: &options.sheet.text, timeout, control }.mark(&path, name)?);
                continue;
            }
            let own = sheet_for(Path::new(&name), &names).and_then(|own| Ok((own, read_sheet(&personal[own], own)?)));
            control.check()?;
            files.push(match own {
                Ok((sheet_name, sheet)) => {
                    Examiner { sheet: &sheet, sheet_name, timeout, control }.mark(&path, name)?
                }
                Err(error) => MarkedFile::without_sheet(name, &error),
            });
        }
        if common.is_none() {
            remark_on_shared_sheets(&mut files);
        }
        let is_missing = |name: &&str| files.iter().all(|file| file.sheet.as_deref() != Some(name));
        let missing = names.iter().copied().filter(is_missing).map(str::to_owned).collect();
        let csv = options.csv.as_ref().map(|csv| csv.text.clone());
        Ok(ClassMarks { shows_feedback: options.with_feedback || files.len() == 1, files, missing, csv })
    }
}

fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
}

/// The sheets in a folder, by their stems. None, if `path` is no folder.
fn personal_sheets(word: &Word, path: &Path) -> Result<BTreeMap<String, PathBuf>> {
    if !path.is_dir() {
        return Ok(BTreeMap::new());
    }
    let sheets = find::visible_entries(path)?.into_iter().filter(|path| has_extension(path, "xp"));
    let sheets: BTreeMap<_, _> =
        sheets.filter_map(|path| Some((find::readable_name(path.file_stem()?), path))).collect();
    if sheets.is_empty() {
        return Err(Error::new(format!("the folder {} holds no sheet: no name there ends in .xp", word.text))
            .at(word.span.clone()));
    }
    Ok(sheets)
}

/// Learning platforms give each student a folder, so folders are read this deep.
const FOLDER_DEPTH: usize = 2;

/// Each file that the command names, once, with its name for the results.
fn answer_files(options: &MarkOptions, environment: Environment) -> Result<IndexMap<PathBuf, String>> {
    let mut named = IndexMap::new();
    for word in &options.answers {
        let path = environment.path(word);
        let mut found = if path.is_dir() {
            find::files_below(path, FOLDER_DEPTH)
        } else if !path.exists() && word.text.contains(['*', '?']) {
            let pattern = file_name::read(&word.text, environment.folder);
            let matches = find::matching(environment.folder, &pattern).map_err(|error| error.at(word.span.clone()))?;
            matches.into_iter().flat_map(|path| find::files_below(path, FOLDER_DEPTH - 1)).collect()
        } else {
            named.insert(path, word.text.clone());
            continue;
        };
        found.retain(|path| !has_extension(path, "xp") && !has_extension(path, "csv"));
        if found.is_empty() {
            return Err(Error::new(format!("{} holds no answer file", word.text)).at(word.span.clone()));
        }
        for path in found {
            let name = find::readable_name(path.strip_prefix(environment.folder).unwrap_or(&path));
            named.insert(path, name);
        }
    }
    let inputs = named.keys().cloned().chain([environment.path(&options.sheet)]);
    if let Some(csv) = &options.csv
        && inputs.into_iter().any(|input| files::is_same_file(&input, &environment.path(csv)))
    {
        let message = format!("{} is being marked, and will not be overwritten", csv.text);
        return Err(Error::new(message).at(csv.span.clone()));
    }
    Ok(named)
}
