//! Reads the expressions and DAGs that the tests and the product print.

use super::{Graph, Node};
use crate::support::{items, strings, text};
use serde_json::Value;

struct Reader<'t>(&'t str);

impl Reader<'_> {
    fn eat(&mut self, token: &str) -> bool {
        self.0.trim_start().strip_prefix(token).map(|rest| self.0 = rest).is_some()
    }

    fn axis(&mut self) -> Option<bool> {
        if self.eat("//") { Some(true) } else { self.eat("/").then_some(false) }
    }

    fn step(&mut self, descendant: bool) -> Node {
        let (label, rest) =
            self.0.split_at(self.0.find(|c: char| !c.is_alphanumeric() && c != '@').unwrap_or(self.0.len()));
        assert!(!label.is_empty(), "no name at {rest}");
        self.0 = rest;
        Node { descendant, label: label.to_owned(), value: None, kids: self.predicates() }
    }

    fn predicates(&mut self) -> Vec<Node> {
        let mut kids = Vec::new();
        while self.eat("[") {
            let descendant = self.eat(".") && self.axis() == Some(true);
            kids.push(self.relative(descendant));
            assert!(self.eat("]"));
        }
        kids
    }

    fn relative(&mut self, descendant: bool) -> Node {
        let mut node = self.step(descendant);
        if let Some(descendant) = self.axis() {
            node.kids.push(self.relative(descendant));
        } else if self.eat("=\"") {
            let (value, rest) = self.0.split_once('"').unwrap();
            (node.value, self.0) = (Some(value.to_owned()), rest);
        }
        node
    }

    /// Adds an expression to the graph, and gives its output.
    fn expression(&mut self, graph: &mut Graph) -> usize {
        let output = self.operand(graph);
        while self.eat("&") || self.eat("intersect") {
            let other = self.operand(graph);
            let Node { label, kids, .. } = graph.nodes.remove(other);
            if label != graph.nodes[output].label {
                graph.nodes[output].kids.push(Node {
                    label: "@impossible".to_owned(),
                    kids: vec![Node::default()],
                    ..Node::default()
                });
            }
            graph.nodes[output].kids.extend(kids);
            let renumber = |node: usize| if node == other { output } else { node - usize::from(node > other) };
            graph.edges.iter_mut().for_each(|edge| *edge = (renumber(edge.0), renumber(edge.1), edge.2));
        }
        output
    }

    fn operand(&mut self, graph: &mut Graph) -> usize {
        let mut at = 0;
        if self.eat("(") {
            at = self.expression(graph);
            assert!(self.eat(")"), "no ) at {}", self.0);
            graph.nodes[at].kids.extend(self.predicates());
        }
        while let Some(descendant) = self.axis() {
            graph.edges.push((std::mem::replace(&mut at, graph.nodes.len()), graph.nodes.len(), descendant));
            graph.nodes.push(self.step(descendant));
        }
        at
    }
}

impl Graph {
    pub fn parse(text: &str) -> Self {
        let (mut reader, mut graph) =
            (Reader(text), Self { nodes: vec![Node::default()], edges: Vec::new(), output: 0 });
        graph.output = reader.expression(&mut graph);
        assert_eq!(reader.0, "", "in {text}");
        graph
    }

    /// A plan over the views `v1`, `v2` and so on, unfolded.
    pub fn of_plan(plan: &str, views: &[String]) -> Self {
        let mut parts = plan.split("doc(\"v");
        let mut unfolded = parts.next().unwrap().to_owned();
        for part in parts {
            let (number, rest) = part.split_once("\")").unwrap();
            let rest = rest.strip_prefix(&format!("/v{number}/")).unwrap().trim_start_matches('/');
            let rest = rest.trim_start_matches(|c: char| c.is_alphanumeric() || c == '@');
            unfolded += &format!("({}){rest}", views[number.parse::<usize>().unwrap() - 1]);
        }
        Self::parse(&unfolded)
    }

    pub fn from_json(dag: &Value) -> Self {
        let nodes = items(&dag["nodes"]);
        let index = |id: &Value| nodes.iter().position(|node| node["id"] == *id).unwrap();
        assert_eq!(index(&dag["root"]), 0);
        let node = |node: &Value| {
            let kids = Reader(&strings(&node["predicates"]).concat()).predicates();
            Node { label: text(&node["label"]).to_owned(), kids, ..Node::default() }
        };
        let edges =
            items(&dag["edges"]).iter().map(|edge| (index(&edge["from"]), index(&edge["to"]), edge["axis"] == "//"));
        Self { nodes: nodes.iter().map(node).collect(), edges: edges.collect(), output: index(&dag["output"]) }
    }
}
