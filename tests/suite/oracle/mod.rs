//! The theory straight from its definitions, as slowly as it takes.

pub mod documents;
pub mod downward;
pub mod generate;
pub mod outward;
mod read;
mod rules;
pub mod second_circle;
pub mod session;
#[cfg(target_os = "linux")]
pub mod store;

/// A pattern node with the edge above it. On a main branch, `kids` are its predicates.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Node {
    pub descendant: bool,
    pub label: String,
    pub value: Option<String>,
    pub kids: Vec<Node>,
}

pub type Path = Vec<Node>;

/// Node 0 is the root. An edge is `(from, to, descendant)`.
#[derive(Clone, Debug)]
pub struct Graph {
    pub nodes: Vec<Node>,
    pub edges: Vec<(usize, usize, bool)>,
    pub output: usize,
}

pub fn print(path: &[Node]) -> String {
    path.iter()
        .map(|node| format!("{}{}{}", if node.descendant { "//" } else { "/" }, node.label, predicates(&node.kids)))
        .collect()
}

pub fn predicates(kids: &[Node]) -> String {
    let test = |kid: &Node| kid.value.as_ref().map_or(String::new(), |value| format!("=\"{value}\""));
    kids.iter().map(|kid| format!("[.{}{}]", print(std::slice::from_ref(kid)), test(kid))).collect()
}

pub fn intersection(paths: &[Path]) -> String {
    paths.iter().map(|path| print(path)).collect::<Vec<_>>().join(" & ")
}

/// A path as one tree, so that predicates can map into the main branch.
fn as_tree(node: &Node, below: &[Node]) -> Node {
    let rest = below.split_first().map(|(next, below)| as_tree(next, below));
    Node { kids: node.kids.iter().cloned().chain(rest).collect(), ..node.clone() }
}

fn maps_below(pattern: &Node, target: &Node) -> bool {
    target.kids.iter().any(|kid| {
        let maps_onto = pattern.label == kid.label
            && (pattern.descendant || !kid.descendant)
            && (pattern.value.is_none() || pattern.value == kid.value)
            && pattern.kids.iter().all(|own| maps_below(own, kid));
        maps_onto || (pattern.descendant && maps_below(pattern, kid))
    })
}

/// The positions of `target`, from 1, where a root-mapping of `pattern` can end.
pub fn images(pattern: &[Node], target: &[Node]) -> Vec<usize> {
    let tree = as_tree(&target[0], &target[1..]);
    let branch: Vec<&Node> = std::iter::successors(Some(&tree), |node| node.kids.last()).take(target.len()).collect();
    pattern.iter().fold(vec![0], |above, step| {
        let fits = |&at: &usize| {
            let node = branch[at - 1];
            let follows = |&from: &usize| if step.descendant { from < at } else { from + 1 == at && !node.descendant };
            node.label == step.label && above.iter().any(follows) && step.kids.iter().all(|kid| maps_below(kid, node))
        };
        (1..=target.len()).filter(fits).collect()
    })
}

pub fn contains(outer: &[Node], inner: &[Node]) -> bool {
    images(outer, inner).contains(&inner.len())
}

/// An attribute is a leaf, and an element has one value for each.
fn is_possible(node: &Node) -> bool {
    let own = || node.kids.iter().filter(|kid| kid.label.starts_with('@') && !kid.descendant && kid.value.is_some());
    own().all(|a| own().all(|b| a.label != b.label || a.value == b.value))
        && (node.kids.is_empty() || !node.label.starts_with('@'))
        && node.kids.iter().all(is_possible)
}

impl Graph {
    /// Tries every way to fill the next level with a subset of the nodes that are left, until
    /// `visit` answers false.
    fn arrange(&self, levels: &mut Vec<Vec<usize>>, placed: u64, visit: &mut dyn FnMut(Path) -> bool) -> bool {
        let is_placed = |node: usize| placed >> node & 1 == 1;
        let into = |node: usize| self.edges.iter().filter(move |edge| edge.1 == node);
        if is_placed(self.output) {
            let step = |level: &Vec<usize>| {
                let mut kids: Vec<Node> = level.iter().flat_map(|&node| self.nodes[node].kids.clone()).collect();
                kids.sort();
                kids.dedup();
                let descendant = level.iter().all(|&node| into(node).all(|edge| edge.2));
                Node { descendant, label: self.nodes[level[0]].label.clone(), value: None, kids }
            };
            let path: Path = levels.iter().map(step).collect();
            let is_root_attribute = path[0].label.starts_with('@') && !path[0].descendant;
            return is_root_attribute || !is_possible(&as_tree(&path[0], &path[1..])) || visit(path);
        }
        let left = || (0..self.nodes.len()).filter(|&node| !is_placed(node));
        let ready: Vec<usize> = left().filter(|&node| into(node).all(|edge| is_placed(edge.0))).collect();
        let due: Vec<usize> = left().filter(|&node| into(node).any(|edge| !edge.2 && is_placed(edge.0))).collect();
        (1..1usize << ready.len()).all(|subset| {
            let level: Vec<usize> =
                (0..ready.len()).filter(|bit| subset >> bit & 1 == 1).map(|bit| ready[bit]).collect();
            let is_one_node = level.iter().all(|&node| self.nodes[node].label == self.nodes[level[0]].label);
            if !is_one_node || !due.iter().all(|node| level.contains(node)) {
                return true;
            }
            let placed = level.iter().fold(placed, |placed, node| placed | 1 << node);
            levels.push(level);
            let goes_on = self.arrange(levels, placed, visit);
            levels.pop();
            goes_on
        })
    }

    pub fn interleavings(&self) -> Vec<Path> {
        let mut found = Vec::new();
        self.arrange(&mut Vec::new(), 1, &mut |path| {
            found.push(path);
            true
        });
        found.sort();
        found.dedup();
        found
    }

    /// Whether every interleaving passes the test. `None` if there are too many to tell.
    pub fn all_interleavings(&self, test: impl Fn(&Path) -> bool) -> Option<bool> {
        let mut left = if self.nodes.len() <= 14 { 500 } else { return None };
        let passed = self.arrange(&mut Vec::new(), 1, &mut |path| {
            left -= 1;
            left > 0 && test(&path)
        });
        (left > 0).then_some(passed)
    }

    /// Whether some interleaving passes the test, however many there are.
    pub fn has_interleaving(&self, test: impl Fn(&Path) -> bool) -> bool {
        !self.arrange(&mut Vec::new(), 1, &mut |path| !test(&path))
    }

    pub fn normal_form(&self) -> Vec<Path> {
        let (mut all, mut widest) = (self.interleavings(), Vec::<Path>::new());
        all.sort_by_key(Vec::len);
        for path in all {
            if !widest.iter().any(|other| contains(other, &path)) {
                widest.retain(|other| !contains(&path, other));
                widest.push(path);
            }
        }
        widest
    }
}

/// Containment between two unions of paths.
pub fn is_within(inner: &[Path], outer: &[Path]) -> bool {
    inner.iter().all(|path| outer.iter().any(|other| contains(other, path)))
}

pub fn are_equivalent(left: &[Path], right: &[Path]) -> bool {
    is_within(left, right) && is_within(right, left)
}

/// `es`, `desc` or `xp`.
pub fn fragment(path: &[Node]) -> &'static str {
    fn incoming<'p>(node: &'p Node, above: Vec<&'p str>) -> Vec<Vec<&'p str>> {
        if node.descendant {
            vec![above]
        } else {
            node.kids.iter().flat_map(|kid| incoming(kid, [&above[..], &[&node.label]].concat())).collect()
        }
    }
    let mut offending = Vec::new();
    for (index, node) in path[..path.len() - 1].iter().enumerate() {
        let following: Vec<&str> =
            path[index + 1..].iter().take_while(|next| !next.descendant).map(|next| next.label.as_str()).collect();
        let codes = node.kids.iter().flat_map(|kid| incoming(kid, Vec::new()));
        offending.extend(codes.filter(|code| code.starts_with(&following) || following.starts_with(code)));
    }
    if offending.is_empty() {
        "es"
    } else if offending.iter().all(Vec::is_empty) {
        "desc"
    } else {
        "xp"
    }
}
