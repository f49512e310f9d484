//! Random changes to a small document, with the names and constants of two expressions.

use super::confirm::Sides;
use super::from_model::has_one_root;
use crate::pattern::{Kind, Label, XML_NAMESPACE};
use crate::proof::tableau::Model;
use crate::xpath::{Form, Function, Test, number_text};
use fastrand::Rng;
use indexmap::IndexSet;
use itertools::Itertools;
use std::rc::Rc;
use std::sync::Arc;

/// A number up to this may be the length of a text.
const LONGEST_TEXT: f64 = 100.0;

pub struct Mutator {
    pub rng: Rng,
    /// Each as often as the expressions have it.
    labels: Vec<Label>,
    texts: IndexSet<Arc<str>>,
}

#[derive(Clone, Copy)]
enum Change {
    Add,
    Copy,
    Move,
    Remove,
    Wrap,
    WrapWithSibling,
    Rename,
    SetText,
}

/// Those that help more often are listed more often.
const CHANGES: [Change; 14] = {
    use Change::*;
    [Add, Add, Add, Copy, Copy, Move, Remove, Wrap, WrapWithSibling, WrapWithSibling, Rename, SetText, SetText, SetText]
};

impl Mutator {
    /// Its choices are the same in every run. `namespace` is that of the elements that it makes up.
    pub fn new(sides: &Sides, namespace: &str) -> Self {
        let named = |kind, local: &str| Label::new(kind, if kind == Kind::Element { namespace } else { "" }, local);
        let (mut labels, mut texts) = (vec![named(Kind::Element, "z")], ["", "z", "1", "2"].map(String::from).to_vec());
        for side in [sides.inside.unfold(), sides.outside.unfold()] {
            side.visit_tests(&mut |test| match test {
                Test::Label(label) => labels.push(*label),
                Test::Kind(kind) => labels.push(named(*kind, "z")),
                Test::Local(kind, local) => labels.push(named(*kind, local)),
                Test::Namespace(kind, uri) => labels.push(Label::new(*kind, uri, "z")),
                Test::Node => labels.push(named(Kind::Comment, "")),
            });
            side.visit(&mut |part| match part.form() {
                Form::String(text) => {
                    texts.extend([text.to_string(), format!(" {text}"), format!("{text}z"), text.repeat(2)]);
                    texts.extend([text.to_uppercase(), text.to_lowercase()]);
                }
                Form::Number(number) => {
                    texts.extend([-1.0, 0.0, 0.5, 1.0].map(|offset| number_text(number + offset)));
                    let length = number.clamp(0.0, LONGEST_TEXT) as usize;
                    texts.extend(["z".repeat(length), "z".repeat(length + 1)]);
                }
                Form::Compare(left, _, right) => {
                    if let (Form::Call(Function::Name | Function::LocalName, _), Form::String(name)) =
                        (left.form(), right.form())
                        && name.starts_with(char::is_alphabetic)
                        && name.chars().all(char::is_alphanumeric)
                    {
                        labels.extend([Kind::Element, Kind::Attribute].map(|kind| named(kind, name)));
                    }
                }
                Form::Call(Function::Lang, _) => labels.push(Label::new(Kind::Attribute, XML_NAMESPACE, "lang")),
                _ => {}
            });
        }
        Self { rng: Rng::with_seed(0), labels, texts: texts.into_iter().map(Arc::from).collect() }
    }

    /// The document with one change. `None` if that gives no XML.
    pub fn changed(&mut self, node: &Model) -> Option<Model> {
        let mut children = node.children.clone();
        let is_element = |child: &Model| child.label.kind() == Kind::Element;
        // Each element is about as likely to be changed as any other.
        let mut choice = self.rng.usize(..node.size);
        let deeper = children.iter().position(|child| {
            let is_chosen = choice < child.size;
            choice = choice.wrapping_sub(child.size);
            is_chosen
        });
        match deeper.filter(|&index| is_element(&children[index])) {
            Some(index) => children[index] = Rc::new(self.changed(&children[index])?),
            None => self.change(&mut children)?,
        }
        let changed = node.with_children(children);
        has_legal_children(&changed).then_some(changed)
    }

    fn change(&mut self, children: &mut Vec<Rc<Model>>) -> Option<()> {
        let (chosen, place) = (self.rng.choice(0..children.len()), self.rng.usize(..=children.len()));
        match self.rng.choice(CHANGES)? {
            Change::Add => {
                let label = self.label();
                children.retain(|child| !label.is_attribute() || child.label != label);
                children.insert(place.min(children.len()), self.node(label));
            }
            Change::Copy => children.insert(place, children[chosen?].clone()),
            Change::Move => {
                let moved = children.remove(chosen?);
                children.insert(place.min(children.len()), moved);
            }
            Change::Remove => _ = children.remove(chosen?),
            Change::Wrap => children[chosen?] = self.element(vec![children[chosen?].clone()])?,
            Change::WrapWithSibling => {
                let label = self.label();
                let mut both = vec![children[chosen?].clone(), self.node(label)];
                self.rng.shuffle(&mut both);
                children[chosen?] = self.element(both).filter(|parent| has_legal_children(parent))?;
            }
            Change::Rename => children[chosen?] = self.element(children[chosen?].children.clone())?,
            Change::SetText => match chosen.filter(|&index| children[index].label.kind() != Kind::Element) {
                Some(index) => children[index] = self.node(children[index].label),
                None => children.insert(place, self.node(Label::new(Kind::Text, "", ""))),
            },
        }
        Some(())
    }

    fn label(&mut self) -> Label {
        self.labels[self.rng.usize(..self.labels.len())]
    }

    fn element(&mut self, children: Vec<Rc<Model>>) -> Option<Rc<Model>> {
        let label = Some(self.label()).filter(|label| label.kind() == Kind::Element)?;
        Some(Rc::new(Model::leaf(label, "".into(), Vec::new()).with_children(children)))
    }

    fn node(&mut self, label: Label) -> Rc<Model> {
        let text = self.texts[self.rng.usize(..self.texts.len())].clone();
        let leaf = Model::leaf(label, text, Vec::new());
        if label.kind() != Kind::Element {
            return Rc::new(leaf);
        }
        let content = self.rng.bool().then(|| self.node(Label::new(Kind::Text, "", "")));
        Rc::new(leaf.with_children(content.into_iter().filter(|content| !content.text.is_empty()).collect()))
    }
}

fn has_legal_children(node: &Model) -> bool {
    let is_text = |child: &Model| child.label.kind() == Kind::Text;
    let mut attributes = node.children.iter().map(|child| child.label).filter(|label| label.is_attribute());
    if node.label.kind() == Kind::Document {
        return has_one_root(node) && attributes.next().is_none();
    }
    attributes.all_unique()
        && !node.children.iter().any(|child| is_text(child) && child.text.is_empty())
        && !node.children.windows(2).any(|pair| is_text(&pair[0]) && is_text(&pair[1]))
}
