//! Turns a model of the tableau into a witness, and removes nodes from it while it still separates the two sides.

use super::confirm::{Sides, Witness};
use crate::document::{Builder, Document};
use crate::pattern::{Kind, Label, Namespaces};
use crate::proof::tableau::Model;
use crate::xml::{Name, Sink};
use std::rc::Rc;

/// Each edit costs an evaluation, so a larger model stays as it is.
const MOST_EDITED: usize = 24;
/// The same, where the witness is all that was asked for.
pub(super) const MOST_EDITED_WITH_CARE: usize = 120;

/// `None` if neither the model nor one near it separates the sides. With `keeps_paths`, no node gets another label path.
pub fn witness_from_model(model: &Model, sides: &Sides, keeps_paths: bool, namespaces: &Namespaces) -> Option<Witness> {
    shrunk_witness(model, sides, keeps_paths, namespaces, MOST_EDITED)
}

/// As `witness_from_model`, but it edits larger models too.
pub fn least_witness(model: &Model, sides: &Sides, keeps_paths: bool, namespaces: &Namespaces) -> Option<Witness> {
    let is_cheap = sides.inside.traits().size + sides.outside.traits().size <= MOST_EDITED_WITH_CARE;
    shrunk_witness(model, sides, keeps_paths, namespaces, if is_cheap { MOST_EDITED_WITH_CARE } else { MOST_EDITED })
}

fn shrunk_witness(
    model: &Model,
    sides: &Sides,
    keeps_paths: bool,
    namespaces: &Namespaces,
    most: usize,
) -> Option<Witness> {
    let separates = |model: &Model| sides.separating(&document(model)).is_some();
    let smaller = |node: &Rc<Model>| {
        let content = node.children.iter().filter(|child| !child.label.is_attribute()).cloned().collect();
        if keeps_paths || node.children.is_empty() { vec![Vec::new()] } else { vec![Vec::new(), content] }
    };
    // A position or a sibling often needs just one more of some node.
    let wrapper = Model::leaf(Label::new(Kind::Element, &namespaces.default, "z"), "".into(), Vec::new());
    let doubled = |node: &Rc<Model>| {
        let twice = vec![node.clone(); 2];
        match (node.label.is_attribute(), keeps_paths) {
            (true, _) => Vec::new(),
            (_, true) => vec![twice],
            _ => vec![twice.clone(), vec![Rc::new(wrapper.with_children(twice))]],
        }
    };
    let mut model =
        Some(model.clone()).filter(separates).or_else(|| edits(model, most, &doubled).into_iter().find(separates))?;
    while let Some(shrunk) = edits(&model, most, &smaller).into_iter().find(separates) {
        model = shrunk;
    }
    let built = document(&model);
    let (detail, nodes) = sides.separating(&built)?;
    sides.confirm(&built, nodes[0], detail, namespaces)
}

/// Each way to replace one node by one of the lists of nodes that `replacements` gives for it.
fn edits(model: &Model, most: usize, replacements: &impl Fn(&Rc<Model>) -> Vec<Vec<Rc<Model>>>) -> Vec<Model> {
    let mut edited = Vec::new();
    for (index, child) in model.children.iter().enumerate().filter(|_| model.size <= most) {
        let deeper = edits(child, most, replacements).into_iter().map(|changed| vec![Rc::new(changed)]);
        for replacement in replacements(child).into_iter().chain(deeper) {
            let children = [&model.children[..index], &replacement, &model.children[index + 1..]].concat();
            edited.push(model.with_children(children));
        }
    }
    edited.retain(|model| model.label.kind() != Kind::Document || has_one_root(model));
    edited
}

pub(super) fn has_one_root(model: &Model) -> bool {
    model.children.iter().filter(|child| child.is_textual()).map(|child| child.label.kind()).eq([Kind::Element])
}

pub(super) fn document(model: &Model) -> Document {
    let mut builder = Builder::default();
    model.children.iter().for_each(|child| build(child, &mut builder));
    builder.finish(Namespaces::default())
}

fn build(node: &Model, builder: &mut Builder) {
    let name = Name::unprefixed(node.label.namespace(), node.label.local());
    match node.label.kind() {
        Kind::Attribute => builder.attribute(name, &node.text),
        Kind::Text => builder.text(&node.text),
        Kind::Comment | Kind::Instruction => builder.comment_or_pi(node.label, &node.text),
        _ => {
            builder.open(name, Some(builder.next_id()));
            node.children.iter().for_each(|child| build(child, builder));
            builder.close();
        }
    }
}
