//! A containment mapping, spelled out node by node.

use crate::pattern::{Axis, Dag, Direction, Matcher, NodeId, Predicate, Printer, Support, Target, literal};
use crate::proof::StepMapping;
use crate::rules::Names;
use crate::support::Bits;
use crate::xpath::Step;

pub struct Row {
    /// In a DAG, the main-branch node that this is, or hangs on, and that node's image.
    pub owner: Option<(NodeId, NodeId)>,
    /// 0 on the main branch, and from 1 inside a predicate.
    pub depth: usize,
    pub node: String,
    pub image: String,
    /// Each edge into the node, and the path that it maps to.
    pub edges: Vec<(String, String)>,
}

/// At most `limit` rows of a mapping from `source` into `target`, if there is one.
pub fn rows(source: &Dag, target: &Dag, printer: &Printer, limit: usize) -> Option<Vec<Row>> {
    let mut matcher = Matcher::new(target);
    let mapping = matcher.containment_mapping(source)?;
    let (from, into) = (Names { dag: source, printer }, Names { dag: target, printer });
    let mut tracer = Tracer { matcher, names: into, rows: Vec::new(), limit };
    for node in source.topological_order().into_iter().skip(1).take(limit) {
        let image = NodeId::at(mapping[node.index()]);
        let edge = |&(above, axis): &(NodeId, Axis)| {
            let start = NodeId::at(mapping[above.index()]);
            let path = tracer.names.node(start) + &tracer.way(start, image, axis);
            (from.node(above) + axis.symbol() + &from.node(node), path)
        };
        let (owner, edges) = (Some((node, image)), source.links(node, Direction::Up).iter().map(edge).collect());
        tracer.rows.push(Row { owner, depth: 0, node: from.node(node), image: tracer.names.node(image), edges });
        for &predicate in source.predicates(node) {
            tracer.predicate(predicate, &from.node(node), ImageNode::Branch(image), 1);
        }
    }
    Some(tracer.rows)
}

#[derive(Clone, Copy)]
enum ImageNode {
    Branch(NodeId),
    /// A node inside a predicate of this main-branch node.
    Inside(NodeId, Predicate),
}

struct Tracer<'a> {
    matcher: Matcher<'a, Dag>,
    names: Names<'a>,
    rows: Vec<Row>,
    limit: usize,
}

impl Tracer<'_> {
    /// The steps of one path from `start` down to `end`.
    fn way(&self, start: NodeId, mut end: NodeId, axis: Axis) -> String {
        let dag = self.names.dag;
        let below = dag.advance(&Bits::of(dag.capacity(), [start.index()]), Axis::Descendant);
        let mut steps = Vec::new();
        while end != start {
            let links = dag.links(end, Direction::Up);
            let direct = links.iter().find(|link| link.0 == start && link.1.satisfies(axis));
            let Some(&(above, edge)) = direct.or_else(|| links.iter().find(|link| below.contains(link.0.index())))
            else {
                break;
            };
            steps.push(edge.symbol().to_owned() + &self.names.node(std::mem::replace(&mut end, above)));
        }
        steps.into_iter().rev().collect()
    }

    fn name(&self, place: ImageNode) -> String {
        match place {
            ImageNode::Branch(node) => self.names.node(node),
            ImageNode::Inside(_, part) => self.names.printer.label(part.label()),
        }
    }

    /// Where `wanted` lands below `place`, and the steps that lead there.
    fn locate(&mut self, wanted: Predicate, place: ImageNode) -> Option<(ImageNode, String)> {
        let implies = |parts: &[Predicate]| parts.iter().copied().find(|part| part.implies(wanted));
        let (host, mut part, mut way) = match place {
            ImageNode::Inside(host, part) => (host, implies(part.children())?, String::new()),
            ImageNode::Branch(start) => match self.matcher.support(wanted, start.index())? {
                Support::Branch(node) => {
                    let node = NodeId::at(node);
                    return Some((ImageNode::Branch(node), self.way(start, node, wanted.axis())));
                }
                Support::Predicate(host, part) => {
                    (NodeId::at(host), part, self.way(start, NodeId::at(host), Axis::Descendant))
                }
            },
        };
        loop {
            way += &(part.axis().symbol().to_owned() + &self.names.printer.label(part.label()));
            if part.covers(wanted) {
                return Some((ImageNode::Inside(host, part), way));
            }
            part = implies(part.children())?;
        }
    }

    /// Adds the rows of a predicate, below that of the node on which it hangs.
    fn predicate(&mut self, predicate: Predicate, parent: &str, place: ImageNode, depth: usize) {
        let Some((image, way)) = self.locate(predicate, place).filter(|_| self.rows.len() < self.limit) else { return };
        let label = self.names.printer.label(predicate.label());
        let test = predicate.value().map_or(String::new(), |value| format!("={}", literal(value)));
        let image_name = match image {
            ImageNode::Inside(host, _) => format!("{}{test} in {}", self.name(image), self.names.node(host)),
            ImageNode::Branch(_) => self.name(image),
        };
        let edges = vec![(format!("{parent}{}{label}", predicate.axis().symbol()), self.name(place) + &way)];
        let owner = self.rows.last().and_then(|row| row.owner);
        self.rows.push(Row { owner, depth, node: format!("{label}{test}"), image: image_name, edges });
        predicate.children().iter().for_each(|&child| self.predicate(child, &label, image, depth + 1));
    }
}

/// For paths outside the paper's fragment. Each step maps to the steps of the other path since the previous image.
pub fn step_rows(mappings: &[StepMapping], printer: &Printer) -> Vec<Row> {
    let node = |steps: &[Step], index: usize| {
        format!("{}#{}", printer.selector(&steps[index].selector).trim_start_matches('/'), index + 1)
    };
    let mut rows = Vec::new();
    for StepMapping { outer, inner, images } in mappings {
        let mut start = 0;
        for (index, &image) in images.iter().enumerate() {
            let path = if start > image { ".".to_owned() } else { printer.xpath_steps(&inner[start..=image]) };
            let edges = vec![(printer.xpath_steps(&outer[index..=index]), path)];
            rows.push(Row { owner: None, depth: 0, node: node(outer, index), image: node(inner, image), edges });
            start = image + 1;
        }
    }
    rows
}
