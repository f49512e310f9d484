//! What the rules share: the DAG that a rule scans, the matches and near misses that it reports, and their wording.

use super::{Effect, Rule, RuleName};
use crate::pattern::{Axis, Dag, Direction, Edge, NodeId, Obstacle, Predicate, Printer, Shape};
use crate::support::{Control, Stop, excerpt};
use itertools::Itertools;
use rustc_hash::FxHashSet;
use std::cell::OnceCell;
use std::ops::ControlFlow;

pub type Flow = ControlFlow<()>;
pub const GO_ON: Flow = Flow::Continue(());

/// The part that a node or path plays in the shape of a rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub enum Role {
    N0,
    N1,
    N2,
    N3,
    N4,
    N,
    U,
    V,
    P1,
    P2,
}

pub type Roles = Vec<(Role, Vec<NodeId>)>;

#[derive(Clone, Debug)]
pub struct Application {
    pub name: RuleName,
    pub roles: Roles,
    pub effect: Effect,
    /// Why the step keeps equivalence, said of these very nodes.
    pub reason: String,
}

#[derive(Clone, Debug)]
pub struct Miss {
    pub name: RuleName,
    pub roles: Roles,
    /// The first condition that fails, counted from 1 in the rule's reference.
    pub condition: usize,
    pub reason: String,
}

/// A place where the shape of a rule occurs.
pub struct Site<'a>(pub Direction, pub &'a [(Role, &'a [NodeId])]);

pub struct Context<'a> {
    pub dag: &'a Dag,
    shape: OnceCell<Shape>,
}

impl<'a> Context<'a> {
    pub fn new(dag: &'a Dag) -> Self {
        Self { dag, shape: OnceCell::new() }
    }

    pub fn shape(&self) -> &Shape {
        self.shape.get_or_init(|| Shape::of(self.dag))
    }

    pub fn obstacle(&self, left: NodeId, right: NodeId) -> Option<Obstacle> {
        self.shape().obstacle(self.dag, left, right)
    }

    /// Visits each pair of edges, of the two given kinds, that leave one node for two others.
    pub fn forks(&self, direction: Direction, axes: [Axis; 2], mut visit: impl FnMut([NodeId; 3]) -> Flow) -> Flow {
        let dag = self.dag;
        for n0 in dag.nodes().filter(|&node| dag.links(node, direction).len() > 1) {
            for n1 in dag.neighbours(n0, direction, axes[0]) {
                for n2 in dag.neighbours(n0, direction, axes[1]) {
                    if n1 < n2 || (n1 > n2 && axes[0] != axes[1]) {
                        visit([n0, n1, n2])?;
                    }
                }
            }
        }
        GO_ON
    }

    /// As `forks`, downwards and then upwards.
    pub fn forks_both_ways(&self, axes: [Axis; 2], mut visit: impl FnMut(Direction, [NodeId; 3]) -> Flow) -> Flow {
        self.forks(Direction::Down, axes, |fork| visit(Direction::Down, fork))?;
        self.forks(Direction::Up, axes, |fork| visit(Direction::Up, fork))
    }

    /// The first of `nodes` that has several edges in `direction`.
    pub fn shared(&self, nodes: &[NodeId], direction: Direction) -> Option<NodeId> {
        nodes.iter().copied().find(|&node| self.dag.links(node, direction).len() > 1)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ScanGoal {
    First,
    All,
    Misses,
}

/// The matches and the near misses of a scan.
pub type Scanned = Result<(Vec<Application>, Vec<Miss>), Stop>;

pub struct Findings<'a> {
    pub rule: Rule,
    goal: ScanGoal,
    names: Option<Names<'a>>,
    control: &'a Control,
    applications: Vec<Application>,
    misses: Vec<Miss>,
    seen: FxHashSet<(String, Effect)>,
    stop: Option<Stop>,
}

impl<'a> Findings<'a> {
    pub fn new(goal: ScanGoal, names: Option<Names<'a>>, control: &'a Control) -> Self {
        let (applications, misses, seen) = Default::default();
        Self { rule: Rule::R1, goal, names, control, applications, misses, seen, stop: None }
    }

    fn describe(&self, site: &Site) -> (RuleName, Roles) {
        let name = RuleName { rule: self.rule, direction: self.rule.has_two_directions().then_some(site.0) };
        let roles = site.1.iter().filter(|(_, nodes)| self.names.is_some() && !nodes.is_empty());
        (name, roles.map(|&(role, nodes)| (role, nodes.to_vec())).collect())
    }

    pub fn hit(&mut self, site: &Site, effect: Effect, reason: impl FnOnce(&Names) -> String) -> Flow {
        let (name, roles) = self.describe(site);
        if self.goal == ScanGoal::First
            || (self.goal == ScanGoal::All && self.seen.insert((name.to_string(), effect.clone())))
        {
            let reason = self.names.as_ref().map(reason).unwrap_or_default();
            self.applications.push(Application { name, roles, effect, reason });
        }
        self.tick()?;
        if self.goal == ScanGoal::First { Flow::Break(()) } else { GO_ON }
    }

    pub fn miss(&mut self, site: &Site, condition: usize, reason: impl FnOnce(&Names) -> String) -> Flow {
        if let (ScanGoal::Misses, Some(names)) = (self.goal, &self.names) {
            let (name, roles) = self.describe(site);
            self.misses.push(Miss { name, roles, condition, reason: reason(names) });
        }
        self.tick()
    }

    fn tick(&mut self) -> Flow {
        self.stop = self.control.tick().err();
        if self.stop.is_some() { Flow::Break(()) } else { GO_ON }
    }

    pub fn finish(self) -> Scanned {
        self.stop.map_or(Ok((self.applications, self.misses)), Err)
    }
}

/// Names the parts of a DAG in sentences.
pub struct Names<'a> {
    pub dag: &'a Dag,
    pub printer: &'a Printer,
}

impl Names<'_> {
    pub fn node(&self, node: NodeId) -> String {
        match node {
            NodeId::ROOT => "root".to_owned(),
            _ => format!("{}#{node}", self.printer.label(self.dag.label(node))),
        }
    }

    pub fn edge(&self, edge: Edge) -> String {
        format!("{}{}{}", self.node(edge.from), edge.axis.symbol(), self.node(edge.to))
    }

    /// Nodes that follow each other, written from the top whichever way they are listed.
    pub fn path(&self, nodes: &[NodeId]) -> String {
        let link = |from, to| {
            [Axis::Child, Axis::Descendant].into_iter().find(|&axis| self.dag.has_edge(Edge { from, to, axis }))
        };
        let mut nodes = nodes.to_vec();
        if nodes.len() > 1 && link(nodes[1], nodes[0]).is_some() {
            nodes.reverse();
        }
        let mut text = nodes.first().map(|&node| self.node(node)).unwrap_or_default();
        for (&from, &to) in nodes.iter().tuple_windows() {
            text = text + link(from, to).map_or(", ", Axis::symbol) + &self.node(to);
        }
        text
    }

    /// Which node or path plays each part, as in `n0=root, n1=lib#1`.
    pub fn roles(&self, roles: &Roles) -> String {
        roles.iter().map(|(role, nodes)| format!("{role}={}", self.path(nodes))).join(", ")
    }

    pub fn list(&self, nodes: &[NodeId]) -> String {
        nodes.iter().map(|&node| self.node(node)).join(" and ")
    }

    pub fn predicate(&self, predicate: Predicate) -> String {
        excerpt(&self.printer.predicates(&[predicate]), 200)
    }

    pub fn obstacle(&self, left: NodeId, right: NodeId, obstacle: Obstacle) -> String {
        match obstacle {
            Obstacle::Cycle => "merging them would put a node below itself".to_owned(),
            Obstacle::Mismatch(one, other) => {
                let labels_differ = self.dag.label(one) != self.dag.label(other);
                let cause = if labels_differ { "labels differ" } else { "attribute values clash" };
                if (one, other) == (left, right) {
                    format!("their {cause}")
                } else {
                    format!("that would also merge {}, whose {cause}", self.list(&[one, other]))
                }
            }
        }
    }

    /// Says that `node` has several edges in `direction`.
    pub fn shared(&self, node: NodeId, direction: Direction) -> String {
        let count = self.dag.links(node, direction).len();
        let side = pick(direction, "outgoing", "incoming");
        format!("{} has {count} {side} edges, so another branch relies on it.", self.node(node))
    }
}

/// The word for a rule that reads downwards, or for one that reads upwards.
pub fn pick(direction: Direction, down: &'static str, up: &'static str) -> &'static str {
    if direction == Direction::Down { down } else { up }
}
