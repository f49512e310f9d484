//! What an expression means in a state of the model: its text, with each name replaced by its own.

use super::expression::{Definition, Expression, Name, Qualifier, Start, Step, Word};
use super::state::Model;
use super::tree::Tree;
use std::rc::Rc;

#[derive(Clone, Debug, PartialEq)]
pub struct Meaning {
    pub document: Option<Word>,
    pub is_anchored: bool,
    /// Without names. Unprefixed labels are still open.
    pub text: Expression,
    /// The same with every namespace filled in.
    pub query: Expression,
}

/// What `eval` must return.
pub struct Reading {
    pub marks: Vec<String>,
    pub is_other_version: bool,
    pub uses_views: bool,
}

/// What was met while names were replaced.
#[derive(Default)]
struct Findings {
    documents: Vec<Word>,
    is_anchored: bool,
    /// The pairs of names that `doc("v")/v/name` needs to be equal.
    entries: Vec<[Name; 2]>,
}

impl Model {
    pub(super) fn lookup(&self, name: Word, is_typed: bool) -> Option<&Definition> {
        self.names.get(name).or(self.dropped.get(name).filter(|_| !is_typed))
    }

    fn replace(
        &self,
        text: &Expression,
        home: Option<Word>,
        is_typed: bool,
        findings: &mut Findings,
    ) -> Option<Expression> {
        let from_root = |steps| Expression { start: Start::Root, steps };
        let mut enter = |definition: &Definition, result: Option<Name>| {
            let replaced = self.replace(&definition.text, definition.home.or(home), false, findings)?;
            findings.entries.extend(result.map(|name| [name, replaced.output()]));
            Some(replaced)
        };
        let mut replaced = match &text.start {
            Start::Name(name) => enter(self.lookup(name, is_typed)?, None)?,
            Start::Earlier(definition, result) => enter(definition, *result)?,
            Start::Results(view, name) if self.lookup(view, false).is_some() => {
                enter(self.lookup(view, is_typed)?, Some(*name))?
            }
            Start::Results(document, name) => {
                findings.is_anchored = true;
                findings.documents.push(document);
                let root = Name { qualifier: Qualifier::None, label: document };
                from_root([root, *name].map(|name| Step { descends: false, name, condition: None }).into())
            }
            Start::Document(document) => {
                findings.is_anchored = true;
                findings.documents.push(document);
                from_root(Vec::new())
            }
            Start::Root => {
                findings.is_anchored |= home.is_some();
                findings.documents.extend(home.or(self.current));
                from_root(Vec::new())
            }
            Start::Both(left, right) => {
                let (left, right) =
                    (self.replace(left, home, is_typed, findings)?, self.replace(right, home, is_typed, findings)?);
                Expression { start: Start::Both(left.into(), right.into()), steps: Vec::new() }
            }
        };
        replaced.steps.extend(&text.steps);
        Some(replaced)
    }

    /// `default` is the namespace of unprefixed names, if it is not that of the current version.
    fn meaning_in(
        &self,
        text: &Expression,
        home: Option<Word>,
        is_typed: bool,
        default: Option<Word>,
    ) -> Option<Meaning> {
        let mut findings = Findings::default();
        let text = self.replace(text, home, is_typed, &mut findings)?.with(Qualifier::Prefix, self.prefix);
        let document = findings.documents.first().copied();
        let default = default.or(self.document(document).map(|known| known.version.default_namespace())).unwrap_or("");
        let settle = |name: Name| name.with(Qualifier::Prefix, self.prefix).with(Qualifier::None, default);
        let is_valid = findings.documents.iter().all(|&other| Some(other) == document)
            && findings.entries.iter().all(|&[typed, output]| settle(typed) == settle(output));
        let query = text.with(Qualifier::None, default);
        is_valid.then_some(Meaning { document, is_anchored: findings.is_anchored, text, query })
    }

    pub fn meaning(&self, typed: &Expression) -> Option<Meaning> {
        self.meaning_in(typed, None, true, None)
    }

    pub(super) fn meaning_of(&self, definition: &Definition) -> Option<Meaning> {
        self.meaning_in(&definition.text, definition.home, false, None)
    }

    /// The versions whose stored results `text` reads through `doc()`, itself or by a `let`.
    fn explicit_reads(&self, text: &Expression) -> Vec<Rc<Tree>> {
        let reads = |leaf: &Expression| match &leaf.start {
            Start::Results(view, _) => self.stored.get(view).map(|stored| stored.version.clone()).into_iter().collect(),
            Start::Name(name) => self
                .lookup(name, false)
                .filter(|known| !known.is_view)
                .map_or(Vec::new(), |known| self.explicit_reads(&known.text)),
            Start::Earlier(known, _) if !known.is_view => self.explicit_reads(&known.text),
            _ => Vec::new(),
        };
        text.leaves().into_iter().flat_map(reads).collect()
    }

    /// Stored results are read with the default namespace of their own version.
    pub(super) fn meaning_when_read(&self, typed: &Expression) -> Option<Meaning> {
        let read = self.explicit_reads(typed);
        let default = read.first().map(|version| version.default_namespace());
        self.meaning_in(typed, None, true, default).filter(|_| read.iter().all(|version| *version == read[0]))
    }

    /// The version that each path of `text` reads. `None` stands for the document itself.
    fn inputs(
        &self,
        text: &Expression,
        is_in_view: bool,
        loaded: Option<&Rc<Tree>>,
        default: Word,
    ) -> Vec<Option<Rc<Tree>>> {
        let enter = |known: &Definition| self.inputs(&known.text, is_in_view || known.is_view, loaded, default);
        let inputs = |leaf: &Expression| match &leaf.start {
            Start::Name(name) | Start::Results(name, _) => {
                let Some(known) = self.lookup(name, false) else { return vec![None] };
                let is_explicit = matches!(leaf.start, Start::Results(..)) && !is_in_view;
                let query = self.meaning_in(&known.text, known.home, false, Some(default)).map(|meaning| meaning.query);
                match self.stored.get(name) {
                    Some(stored)
                        if is_explicit
                            || (query.as_ref() == Some(&stored.query)
                                && loaded.is_none_or(|loaded| *loaded == stored.version)) =>
                    {
                        vec![Some(stored.version.clone())]
                    }
                    _ => enter(known),
                }
            }
            Start::Earlier(known, _) => enter(known),
            _ => vec![None],
        };
        text.leaves().into_iter().flat_map(inputs).collect()
    }

    /// `None` if `eval` has no answer.
    pub fn evaluate(&self, typed: &Expression) -> Option<Reading> {
        let read = self.explicit_reads(typed).into_iter().next();
        let meaning = self.meaning_when_read(typed)?;
        let document = self.document(meaning.document)?;
        let loaded = document.is_loaded.then_some(&document.version);
        if let (Some(loaded), None) = (loaded, &read) {
            return Some(Reading { marks: loaded.answer(&meaning.query), is_other_version: false, uses_views: false });
        }
        let default = read.as_ref().unwrap_or(&document.version).default_namespace();
        let inputs = self.inputs(typed, false, loaded, default).into_iter().map(|input| input.or(loaded.cloned()));
        let versions: Vec<Rc<Tree>> = inputs.collect::<Option<_>>()?;
        let version = versions.first().filter(|&first| versions.iter().all(|other| other == first))?;
        Some(Reading {
            marks: version.answer(&meaning.query),
            is_other_version: *version != document.version,
            uses_views: true,
        })
    }
}
