//! The queries that advice is for: those of a script, which is not run, or those that have been asked.

use crate::catalog::{BindFor, Catalog, DefinitionKind};
use crate::pattern::Printer;
use crate::support::{Control, Error, Result};
use crate::syntax::script::{self, Item};
use crate::syntax::{Command, Expression, Input, Source, command};
use crate::xpath::Xpath;
use indexmap::IndexMap;
use std::sync::Arc;

const MOST_QUERIES: usize = 2_000;

pub enum WorkloadSource<'t> {
    Script {
        name: &'t str,
        text: &'t str,
    },
    /// The queries that the session and its store have seen.
    Log,
}

pub(super) struct Workload {
    /// In the order in which they were given, with repeats.
    pub entries: Vec<Entry>,
    /// The different queries, by their meaning as text.
    pub queries: IndexMap<String, Query>,
    /// With the names that the script defines.
    pub names: Catalog,
    document: Arc<str>,
    printer: Printer,
}

pub(super) struct Entry {
    pub text: String,
    /// Its place among the `queries`, or why no view of this document could serve it.
    pub query: Result<usize, String>,
}

pub(super) struct Query {
    pub expression: Xpath,
    pub columns: Vec<Xpath>,
    /// How often it is asked.
    pub weight: u64,
}

impl Workload {
    pub fn new(source: &WorkloadSource, catalog: &Catalog, document: &Arc<str>, control: &Control) -> Result<Self> {
        let printer = Printer::new(catalog.namespaces(Some(document)), None);
        let names = catalog.clone();
        let mut workload =
            Self { entries: Vec::new(), queries: IndexMap::new(), names, document: document.clone(), printer };
        match source {
            WorkloadSource::Script { name, text } => workload.read_script(name, text, control)?,
            WorkloadSource::Log => {
                for seen in catalog.seen_queries(document).collect::<Vec<_>>().into_iter().rev() {
                    let query = Query { expression: seen.query, columns: seen.columns, weight: seen.count as u64 };
                    workload.add(seen.text, Ok(query))?;
                }
            }
        }
        match source {
            _ if !workload.entries.is_empty() => Ok(workload),
            WorkloadSource::Script { name, .. } => {
                Err(Error::new(format!("{name} holds no queries")).hint("write one on each line"))
            }
            WorkloadSource::Log => Err(Error::new(format!("no query on {} has been seen yet", workload.document))
                .hint("`answer` some first, or give a file of them: `advise FILE`")),
        }
    }

    fn read_script(&mut self, name: &str, text: &str, control: &Control) -> Result<()> {
        let mut current = self.document.clone();
        for item in script::split(text).map_err(|error| error.within(name))? {
            control.check()?;
            let Item::Command(number, line) = item else { continue };
            let is_name = |name: &str| self.names.definition(name).is_some();
            let tried = command::without_try(&line, &is_name);
            let input = match command::is_expression_on_name(tried, &is_name) {
                true => Source::whole(tried).xpath().map(|expression| Input::Session(Command::Bare(expression))),
                false => command::parse(tried),
            };
            let followed = match input {
                Ok(Input::Session(command)) => self.follow(&command, tried, &mut current),
                Err(error) if tried.len() == line.len() => Err(error),
                _ => Ok(()),
            };
            followed.map_err(|error| error.within(format!("{name}, line {number}")))?;
        }
        Ok(())
    }

    /// `current` is the document that the script would be using.
    fn follow(&mut self, command: &Command, line: &str, current: &mut Arc<str>) -> Result<()> {
        match command {
            Command::Bare(query) | Command::Eval(query) | Command::Answer(query) | Command::Rewrite(_, query) => {
                self.add(query.text.to_owned(), self.bind(query, &[], current))?;
            }
            Command::Rows(table) | Command::Tally(table) => {
                self.add(line.trim().to_owned(), self.bind(&table.records, &table.columns, current))?;
            }
            Command::Let(name, expression) => self.names.imagine_name(&name.text, DefinitionKind::Let, expression),
            Command::View(name, view) => self.names.imagine_name(&name.text, DefinitionKind::View, &view.query),
            Command::Namespace(Some((prefix, uri))) => self.names.imagine_prefix(&prefix.text, &uri.text),
            Command::Use(name) | Command::Load { name: Some(name), .. } | Command::Attach { name: Some(name), .. } => {
                // A name that is unknown here is taken for the script's own name of this document.
                let is_known = self.names.document(Some(&name.text)).is_some();
                *current = if is_known { name.text.as_str().into() } else { self.document.clone() };
            }
            _ => {}
        }
        Ok(())
    }

    fn bind(&self, query: &Expression, columns: &[Expression], current: &Arc<str>) -> Result<Query, String> {
        let written: Vec<&Expression> = [query].into_iter().chain(columns).collect();
        let scope = self.names.scope(&written, BindFor::Reasoning).map_err(|error| error.message)?;
        let document = scope.home().unwrap_or_else(|| current.clone());
        if document != self.document {
            return Err(format!("it reads the document {document}, and this advice is for {}", self.document));
        }
        let bind = |part| self.names.bind_in(part, &scope, BindFor::Reasoning).map_err(|error| error.message);
        Ok(Query { expression: bind(query)?, columns: columns.iter().map(bind).collect::<Result<_, _>>()?, weight: 1 })
    }

    fn add(&mut self, text: String, query: Result<Query, String>) -> Result<()> {
        let query = query.and_then(|query| {
            if !query.expression.traits().reads_document {
                return Err("it reads no document, and so needs no view".to_owned());
            }
            query.expression.check_reasoning_limits().map_err(|limit| limit.message)?;
            let parts = [&query.expression].into_iter().chain(&query.columns);
            let entry = self.queries.entry(parts.map(|part| self.printer.xpath(part)).collect::<Vec<_>>().join("\0"));
            let (place, weight) = (entry.index(), query.weight);
            entry.and_modify(|known| known.weight += weight).or_insert(query);
            Ok(place)
        });
        self.entries.push(Entry { text, query });
        if self.queries.len() > MOST_QUERIES {
            return Err(Error::over_limit("the workload", MOST_QUERIES, "different queries"));
        }
        Ok(())
    }
}
