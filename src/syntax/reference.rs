//! The documents and definitions that an expression refers to.

use super::parsed::{Expression, Form, Origin, Path, Selector};
use std::ops::Range;
use std::sync::Arc;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Reference {
    /// The document in whose place the expression is read.
    Root,
    /// `doc("name")`: a document or a view.
    Document(Arc<str>),
    /// A view, a `let`, or a variable with its `$`.
    Name(Arc<str>),
}

/// A reference, and where it stands.
pub struct Mention {
    pub reference: Reference,
    pub span: Range<usize>,
}

/// Where a part of an expression stands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Level {
    /// Its context is the document node, and a bare first name is that of a definition.
    Top,
    /// In a predicate, or in a step.
    Inside,
}

impl Expression<'_> {
    /// From left to right.
    pub fn mentions(&self) -> Vec<Mention> {
        let mut mentions = Vec::new();
        self.collect(Level::Top, &mut mentions);
        mentions
    }

    fn collect(&self, level: Level, mentions: &mut Vec<Mention>) {
        let mut mention = |reference| mentions.push(Mention { reference, span: self.span.clone() });
        match &self.form {
            Form::Path(path) => path.collect(level, mentions),
            Form::Chain(first, links) => {
                first.collect(level, mentions);
                links.iter().for_each(|link| link.operand.collect(level, mentions));
            }
            Form::Column(column) => column.collect(Level::Inside, mentions),
            Form::Negate(operand) => operand.collect(level, mentions),
            Form::Call(call) => {
                let reads_context =
                    call.name == "id" || (call.arguments.is_empty() && !matches!(call.name, "true" | "false"));
                if level == Level::Top && reads_context {
                    mention(Reference::Root);
                }
                call.arguments.iter().for_each(|argument| argument.collect(level, mentions));
            }
            Form::Map(nodes, value) => {
                nodes.collect(level, mentions);
                value.collect(Level::Inside, mentions);
            }
            Form::Sequence(items) => items.iter().for_each(|item| item.collect(level, mentions)),
            Form::Variable(name) => mention(Reference::Name((*name).into())),
            Form::String(_) | Form::Number(_) => {}
        }
    }
}

impl Path<'_> {
    fn collect(&self, level: Level, mentions: &mut Vec<Mention>) {
        let mut mention = |reference| mentions.push(Mention { reference, span: self.span.clone() });
        match (&self.origin, level) {
            (Origin::Nodes(nodes), _) => nodes.collect(level, mentions),
            (Origin::Document(name), _) => mention(Reference::Document(name.as_str().into())),
            (_, Level::Top) => {
                mention(self.leading_name().map_or(Reference::Root, |name| Reference::Name(name.into())))
            }
            (_, Level::Inside) => {}
        }
        self.filters.iter().for_each(|filter| filter.collect(Level::Inside, mentions));
        for step in &self.steps {
            if let Selector::Group(group) = &step.selector {
                group.collect(Level::Inside, mentions);
            }
            step.predicates.iter().for_each(|predicate| predicate.collect(Level::Inside, mentions));
        }
    }
}
