//! Formulas about a node's parent, ancestors and siblings. Each is a property of the node, which axioms define.

use super::meaning::exactly;
use super::terms::{Formula, Property, Relative, Route, Terms};
use crate::pattern::Kind;
use crate::xpath::{Axis, Form, Origin, Path, Selector, SetOperation, Step, Xpath};

impl Terms {
    pub(super) fn has(&mut self, relative: Relative, mut there: Formula) -> Formula {
        let is_document = self.is_a(Kind::Document);
        match relative {
            Relative::Ancestor if there == is_document => return !is_document,
            Relative::Parent | Relative::Ancestor if there == Formula::TRUE => return !is_document,
            Relative::Parent | Relative::Ancestor => {}
            Relative::EarlierSibling | Relative::LaterSibling => there = self.attribute_if(false, there),
        }
        if there == Formula::FALSE { there } else { self.property(Property::Has(relative, there)) }
    }

    /// The formula holds, and the node is an attribute or is none.
    pub(super) fn attribute_if(&mut self, is_one: bool, formula: Formula) -> Formula {
        let kind = self.is_a(Kind::Attribute).is(is_one);
        self.all([kind, formula])
    }

    /// Attributes count.
    pub(super) fn at_or_below(&mut self, there: Formula) -> Formula {
        let here = self.only_if(there, Route::HERE);
        let route = self.below(here);
        self.reaches(route)
    }

    fn strictly_below(&mut self, there: Formula) -> Formula {
        let from_child = self.at_or_below(there);
        self.some_child(from_child)
    }

    /// `there` holds in the subtree of a sibling of this node or of an ancestor.
    fn aside(&mut self, side: Relative, there: Formula) -> Formula {
        let in_subtree = self.at_or_below(there);
        let beside = self.has(side, in_subtree);
        self.along(Axis::AncestorOrSelf, beside)
    }

    /// The axis leads from this node to one at which `there` holds.
    pub(super) fn along(&mut self, axis: Axis, there: Formula) -> Formula {
        let on_axis = self.attribute_if(axis.written() == Axis::Attribute, there);
        let options = match axis {
            Axis::Itself => return there,
            Axis::Child | Axis::Attribute => return self.some_child(on_axis),
            Axis::Descendant | Axis::DeepChild | Axis::DeepAttribute => return self.strictly_below(on_axis),
            Axis::Parent => return self.has(Relative::Parent, there),
            Axis::Ancestor => return self.has(Relative::Ancestor, there),
            Axis::PrecedingSibling => return self.has(Relative::EarlierSibling, there),
            Axis::FollowingSibling => return self.has(Relative::LaterSibling, there),
            Axis::Preceding => return self.aside(Relative::EarlierSibling, on_axis),
            Axis::DescendantOrSelf => [there, self.strictly_below(on_axis)],
            Axis::AncestorOrSelf => [there, self.has(Relative::Ancestor, there)],
            Axis::Following => {
                // The content of an element follows its attributes.
                let in_content = self.strictly_below(on_axis);
                let in_owner = self.has(Relative::Parent, in_content);
                [self.aside(Relative::LaterSibling, on_axis), self.attribute_if(true, in_owner)]
            }
        };
        self.any(options)
    }

    /// The axis leads to this node from one at which `there` holds.
    fn against(&mut self, axis: Axis, there: Formula) -> Formula {
        let from = match axis {
            Axis::Itself => return there,
            Axis::Parent => return self.some_child(there),
            Axis::Ancestor => return self.strictly_below(there),
            Axis::AncestorOrSelf => return self.at_or_below(there),
            Axis::DescendantOrSelf => {
                let from_above = self.against(Axis::Descendant, there);
                return self.any([there, from_above]);
            }
            Axis::Child | Axis::Attribute => self.has(Relative::Parent, there),
            Axis::Descendant | Axis::DeepChild | Axis::DeepAttribute => self.has(Relative::Ancestor, there),
            Axis::PrecedingSibling => self.has(Relative::LaterSibling, there),
            Axis::FollowingSibling => self.has(Relative::EarlierSibling, there),
            Axis::Preceding => self.aside(Relative::LaterSibling, there),
            Axis::Following => {
                let at_owner = self.along(Axis::Attribute, there);
                let options = [self.aside(Relative::EarlierSibling, there), self.has(Relative::Ancestor, at_owner)];
                self.any(options)
            }
        };
        self.attribute_if(axis.written() == Axis::Attribute, from)
    }

    /// The node passes the test of the step, and its predicates that count no positions.
    pub(super) fn passes_plainly(&mut self, step: &Step) -> Formula {
        let mut parts = Vec::new();
        if let Selector::Axis(_, test) = &step.selector {
            parts.push(self.is(test.clone()));
        }
        let plain = step.predicates.iter().filter(|predicate| !predicate.is_positional());
        parts.extend(plain.map(|predicate| self.condition(predicate)));
        self.all(parts)
    }

    /// All that a step with fixed positions asks of its node.
    pub fn passes(&mut self, step: &Step) -> Formula {
        let parts = [vec![self.passes_plainly(step)], self.positions(step)].concat();
        self.all(parts)
    }

    /// The formula which says that the node is among these, which are read at the document node.
    pub(super) fn membership(&mut self, nodes: &Xpath) -> Formula {
        let is_document = self.reads_closely().then(|| self.is_a(Kind::Document));
        is_document.and_then(|start| self.reached(nodes, start)).unwrap_or_else(|| self.opaque_membership(nodes))
    }

    fn opaque_membership(&mut self, nodes: &Xpath) -> Formula {
        self.unknown(Property::Opaque(format!("among {}", exactly(nodes))), nodes)
    }

    /// The expression leads to this node from one at which `start` holds. Paths are read backwards for it.
    fn reached(&mut self, nodes: &Xpath, start: Formula) -> Option<Formula> {
        let is_from_document = start == self.is_a(Kind::Document);
        match nodes.form() {
            Form::Path(path) => self.reached_by_path(path, start),
            Form::View(view) => Some(self.membership(&view.definition)).filter(|_| is_from_document),
            // From several nodes, the operands of an intersection could each start at another.
            Form::Set(first, rest) if is_from_document || nodes.is_union() => {
                rest.iter().try_fold(self.reached(first, start)?, |so_far, (operation, operand)| {
                    let own = self.reached(operand, start)?;
                    Some(match operation {
                        SetOperation::Union => self.any([so_far, own]),
                        SetOperation::Intersect => self.all([so_far, own]),
                        SetOperation::Except => self.all([so_far, !own]),
                    })
                })
            }
            _ => None,
        }
    }

    fn reached_by_path(&mut self, Path { origin, steps }: &Path, start: Formula) -> Option<Formula> {
        let is_from_document = start == self.is_a(Kind::Document);
        let mut reached = match origin {
            Origin::Context => start,
            Origin::Root => is_from_document.then_some(start)?,
            Origin::Filtered(nodes, filters) => {
                let mut parts = vec![self.reached(nodes, start)?];
                for (index, filter) in filters.iter().enumerate() {
                    parts.push(if filter.is_positional() {
                        let chosen = nodes.clone().then(filters[..=index].to_vec(), &[]);
                        is_from_document.then(|| self.opaque_membership(&chosen))?
                    } else {
                        self.condition(filter)
                    });
                }
                self.all(parts)
            }
        };
        for (index, step) in steps.iter().enumerate() {
            let arrives = match &step.selector {
                Selector::Axis(axis, _) => self.against(*axis, reached),
                Selector::Group(group) => self.reached(group, reached)?,
            };
            let parts = if step.has_fixed_positions() {
                vec![self.passes(step), arrives]
            } else {
                let so_far = Xpath::path(origin.clone(), steps[..=index].to_vec());
                vec![self.passes_plainly(step), arrives, is_from_document.then(|| self.opaque_membership(&so_far))?]
            };
            reached = self.all(parts);
        }
        Some(reached)
    }
}
