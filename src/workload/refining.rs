//! Sessions of queries that refine as people do. Each query changes one thing in the one before: a constant, a
//! condition, or the field that it shows. Records, fields and constants are read off a document.

use crate::document::{ClassId, Document, Node, Outline};
use crate::pattern::literal;
use crate::support::{Control, Error, Result};
use fastrand::Rng;
use itertools::Itertools;

/// A path holds records if it has this many times the nodes of its parent's.
const LEAST_RECORDS_IN_PARENT: u64 = 10;
const LEAST_FIELDS: usize = 3;
const MOST_STEPS_TO_FIELD: usize = 2;
const MOST_CONDITIONS: usize = 3;
/// A field with more text than this, on average, is searched for a word and never compared or shown.
const LONG_FIELD_BYTES: usize = 100;
const SAMPLED_NODES: usize = 50;

/// A label path of records, and the paths below it that people would query.
struct RecordKind<'d> {
    path: String,
    short_fields: Vec<Field<'d>>,
    long_fields: Vec<Field<'d>>,
}

struct Field<'d> {
    /// From the record.
    path: String,
    nodes: &'d [Node],
}

#[derive(Clone, Copy)]
enum Refinement {
    ChangeConstant,
    AddCondition,
    AddWordSearch,
    DropCondition,
    ShowAnotherField,
    Count,
}

impl Refinement {
    /// The more often one stands here, the likelier it is.
    const DRAWS: [Self; 10] = [
        Self::ChangeConstant,
        Self::ChangeConstant,
        Self::ChangeConstant,
        Self::AddCondition,
        Self::AddCondition,
        Self::AddWordSearch,
        Self::DropCondition,
        Self::ShowAnotherField,
        Self::ShowAnotherField,
        Self::Count,
    ];
}

/// The parts of the current query.
struct Draft<'k> {
    comparisons: Vec<Comparison<'k>>,
    word_search: Option<String>,
    shown: &'k Field<'k>,
}

struct Comparison<'k> {
    field: &'k Field<'k>,
    constant: &'k str,
}

pub struct SessionSampler<'d> {
    document: &'d Document,
    kinds: Vec<RecordKind<'d>>,
}

fn pick<'i, T>(items: &'i [T], rng: &mut Rng) -> &'i T {
    // `Rng::usize` differs between machines of different word sizes.
    &items[rng.u64(..items.len() as u64) as usize]
}

impl<'d> SessionSampler<'d> {
    pub fn new(document: &'d Document, control: &Control) -> Result<Self> {
        let outline = document.outline(control)?;
        let repeats = |&path: &ClassId| {
            outline[path].count >= LEAST_RECORDS_IN_PARENT * outline[outline[path].parent].count.max(1)
        };
        let kinds = outline.iter().filter(repeats).map(|records| RecordKind::new(records, outline, document));
        let kinds = kinds.filter(|kind| kind.short_fields.len() >= LEAST_FIELDS).collect_vec();
        if kinds.is_empty() {
            let error = Error::new("the document has no records with several fields for a session to refine");
            return Err(error.hint("try `generate document`"));
        }
        Ok(Self { document, kinds })
    }

    /// The text of each query. All are on one kind of record.
    pub fn session(&self, queries: usize, rng: &mut Rng) -> Vec<String> {
        let kind = pick(&self.kinds, rng);
        let first = self.comparison(pick(&kind.short_fields, rng), rng);
        let mut draft = Draft { comparisons: vec![first], word_search: None, shown: pick(&kind.short_fields, rng) };
        let mut session = vec![draft.text(kind)];
        while session.len() < queries {
            let refinement = *pick(&Refinement::DRAWS, rng);
            self.refine(&mut draft, refinement, kind, rng);
            let text = draft.text(kind);
            session.push(if matches!(refinement, Refinement::Count) { format!("count({text})") } else { text });
        }
        session
    }

    fn refine<'k>(&'k self, draft: &mut Draft<'k>, refinement: Refinement, kind: &'k RecordKind, rng: &mut Rng) {
        match refinement {
            Refinement::ChangeConstant => {
                let field = draft.comparisons.pop().map_or(draft.shown, |last| last.field);
                draft.comparisons.push(self.comparison(field, rng));
            }
            Refinement::AddWordSearch if draft.word_search.is_none() && !kind.long_fields.is_empty() => {
                let field = pick(&kind.long_fields, rng);
                let words = self.value(field, rng).split_whitespace().take(2).join(" ");
                draft.word_search = Some(format!("[contains({}, {})]", field.path, literal(&words)));
            }
            Refinement::AddCondition | Refinement::AddWordSearch => {
                draft.comparisons.truncate(MOST_CONDITIONS - 1);
                draft.comparisons.push(self.comparison(pick(&kind.short_fields, rng), rng));
            }
            Refinement::DropCondition if draft.comparisons.is_empty() => draft.word_search = None,
            Refinement::DropCondition => _ = draft.comparisons.remove(0),
            Refinement::ShowAnotherField => draft.shown = pick(&kind.short_fields, rng),
            Refinement::Count => {}
        }
    }

    fn comparison<'k>(&'k self, field: &'k Field, rng: &mut Rng) -> Comparison<'k> {
        Comparison { field, constant: self.value(field, rng) }
    }

    fn value(&self, field: &Field, rng: &mut Rng) -> &'d str {
        self.document.text(*pick(field.nodes, rng))
    }
}

impl<'d> RecordKind<'d> {
    fn new(records: ClassId, outline: &'d Outline, document: &Document) -> Self {
        let spell = |path: ClassId| document.namespaces.spell(outline[path].label);
        let mut kind =
            Self { path: format!("//{}", spell(records)), short_fields: Vec::new(), long_fields: Vec::new() };
        for path in outline.descendants(records) {
            let upwards = std::iter::successors(Some(path), |&inner| Some(outline[inner].parent));
            let steps = upwards.take_while(|&step| step != records).take(MOST_STEPS_TO_FIELD + 1).collect_vec();
            if steps.len() > MOST_STEPS_TO_FIELD {
                continue;
            }
            let field = Field { path: steps.into_iter().rev().map(spell).join("/"), nodes: outline.nodes(path) };
            let lengths = field.nodes.iter().take(SAMPLED_NODES).map(|&node| document.text(node).len()).collect_vec();
            let mean_bytes = lengths.iter().sum::<usize>() / lengths.len().max(1);
            let is_leaf = outline.children(path).all(|child| outline[child].label.is_attribute());
            if mean_bytes > LONG_FIELD_BYTES {
                kind.long_fields.push(field);
            } else if is_leaf && mean_bytes > 0 {
                kind.short_fields.push(field);
            }
        }
        kind
    }
}

impl Draft<'_> {
    fn text(&self, kind: &RecordKind) -> String {
        let test = |Comparison { field, constant }: &Comparison| format!("[{}={}]", field.path, literal(constant));
        let (word_search, tests) =
            (self.word_search.as_deref().unwrap_or(""), self.comparisons.iter().map(test).join(""));
        format!("{}{word_search}{tests}/{}", kind.path, self.shown.path)
    }
}
