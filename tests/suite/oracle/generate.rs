//! Random patterns over few labels, so that nodes often can be merged.

use super::{Node, Path, intersection, predicates, print};
use fastrand::Rng;

#[derive(Clone, Copy)]
pub struct Dice {
    labels: &'static [&'static str],
    /// The percentages of `//` edges on the main branch and in predicates.
    loose: u8,
    loose_predicates: u8,
    /// Whether predicates may test attributes and values.
    pub values: bool,
}

pub fn chance(rng: &mut Rng, percent: u8) -> bool {
    rng.u8(..100) < percent
}

fn pick<T: Copy>(rng: &mut Rng, items: &[T]) -> T {
    items[rng.usize(..items.len())]
}

impl Dice {
    pub fn roll(rng: &mut Rng) -> Self {
        let labels = pick(rng, &[&["a", "b"][..], &["a", "a", "a", "b"], &["a", "b", "c"]]);
        Self {
            labels,
            loose: pick(rng, &[25, 50, 75]),
            loose_predicates: pick(rng, &[0, 20, 50]),
            values: chance(rng, 25),
        }
    }

    fn predicate(self, rng: &mut Rng, depth: usize) -> Node {
        let descendant = chance(rng, self.loose_predicates);
        if self.values && chance(rng, 50) {
            let value = pick(rng, &[Some("1"), Some("2"), None]).map(str::to_owned);
            return Node { descendant, label: pick(rng, &["@k", "@k", "x"]).to_owned(), value, kids: Vec::new() };
        }
        let label = if chance(rng, 55) { pick(rng, &["x", "x", "y"]) } else { pick(rng, self.labels) };
        let kids = if depth < 2 && self.labels.contains(&label) { self.kids(rng, 75, depth + 1) } else { Vec::new() };
        Node { descendant, label: label.to_owned(), value: None, kids }
    }

    pub fn kids(self, rng: &mut Rng, percent: u8, depth: usize) -> Vec<Node> {
        let count = usize::from(chance(rng, percent)) + usize::from(chance(rng, percent / 4));
        (0..count).map(|_| self.predicate(rng, depth)).collect()
    }

    /// A path of `length` steps that ends in `last`.
    pub fn path(self, rng: &mut Rng, length: usize, last: &str) -> Path {
        let step = |index| {
            let label = if index + 1 == length { last } else { pick(rng, self.labels) };
            let kids = if label.starts_with('@') { Vec::new() } else { self.kids(rng, 45, 0) };
            Node { descendant: chance(rng, self.loose), label: label.to_owned(), value: None, kids }
        };
        (0..length).map(step).collect()
    }

    pub fn output(self, rng: &mut Rng) -> &'static str {
        pick(rng, if self.values { &["o", "a", "a", "@k"] } else { &["o", "a"] })
    }

    /// A path that contains `path`.
    pub fn weaken(self, rng: &mut Rng, path: &[Node]) -> Path {
        let (mut weaker, mut skipped, keep) = (Path::new(), false, pick(rng, &[50, 75, 100]));
        for (index, node) in path.iter().enumerate() {
            if index + 1 < path.len() && !chance(rng, keep) {
                skipped = true;
                continue;
            }
            // Now and then, a predicate that holds only through the main branch.
            let inherited = path.get(index + 1).filter(|_| chance(rng, 15)).cloned();
            let kids: Vec<Node> = node.kids.iter().filter(|_| chance(rng, 65)).cloned().chain(inherited).collect();
            let kids = kids.into_iter().map(|kid| self.loosen(rng, kid)).collect();
            weaker.push(Node {
                descendant: std::mem::take(&mut skipped) || node.descendant || chance(rng, 15),
                kids,
                ..node.clone()
            });
        }
        weaker
    }

    fn loosen(self, rng: &mut Rng, node: Node) -> Node {
        let kids = node.kids.iter().map(|kid| self.loosen(rng, kid.clone())).collect();
        Node { descendant: node.descendant || chance(rng, self.loose_predicates / 3), kids, ..node }
    }

    /// Two or three paths with one output label.
    pub fn operands(self, rng: &mut Rng) -> Vec<Path> {
        let (count, last) = (2 + usize::from(chance(rng, 30)), self.output(rng));
        let short = |dice: Self, rng: &mut Rng| {
            let length = rng.usize(2..=6 - count);
            dice.path(rng, length, last)
        };
        match rng.u8(..3) {
            0 => (0..count).map(|_| short(self, rng)).collect(),
            1 => {
                let length = rng.usize(3..=7 - count);
                let common = self.path(rng, length, last);
                (0..count).map(|_| self.weaken(rng, &common)).collect()
            }
            // The crowded case: short branches beside a `/`-only one of repeated labels.
            _ if rng.bool() => {
                let (crowded, length) = (Self { labels: &["a", "a", "a", "a", "a", "b"], ..self }, rng.usize(3..=6));
                let spine = Self { loose: 0, ..crowded }.path(rng, length, last);
                let beside = (1..count).map(|_| short(Self { loose: 65, ..crowded }, rng));
                std::iter::once(spine).chain(beside).collect()
            }
            // The same with one predicate everywhere, which several placements can bring to a node.
            _ => {
                let mark = self.predicate(rng, 1);
                let mut branch = |length: usize, loose: u8, marked: u8| {
                    let mut path = Self { labels: &["a"], loose, ..self }.path(rng, length, "o");
                    path.iter_mut()
                        .for_each(|node| node.kids = chance(rng, marked).then(|| mark.clone()).into_iter().collect());
                    for end in [0, length - 1] {
                        path[end].descendant = loose > 0;
                    }
                    path
                };
                vec![branch(2 + count, 0, 30), branch(3, 30, 85)]
            }
        }
    }

    /// An intersection, which one time in five is nested.
    pub fn expression(self, rng: &mut Rng) -> String {
        if chance(rng, 80) {
            return intersection(&self.operands(rng));
        }
        let (join, last, dice) = (pick(rng, self.labels), self.output(rng), Self { loose: 70, ..self });
        let [left, right, below, beside] = [(2, join), (2, join), (2, last), (3, last)].map(|(most, label)| {
            let length = rng.usize(1..=most);
            print(&dice.path(rng, length, label))
        });
        format!("({left} & {right}){}{below} & {beside}", predicates(&self.kids(rng, 30, 0)))
    }

    /// A query, and a few views that mostly map into it.
    pub fn problem(self, rng: &mut Rng, longest: usize) -> (Path, Vec<Path>) {
        if chance(rng, 5) {
            return self.layered_problem(rng);
        }
        let (length, last) = (rng.usize(2..=longest), self.output(rng));
        let mut query = self.path(rng, length, last);
        query
            .iter_mut()
            .filter(|node| !node.label.starts_with('@'))
            .for_each(|node| node.kids.extend(self.kids(rng, 50, 0)));
        let count = rng.usize(2..=3);
        let mut ends: Vec<usize> =
            (0..count).map(|_| if chance(rng, 60) { length } else { rng.usize(2..=length) }).collect();
        if chance(rng, 40) {
            return (query.clone(), ends.into_iter().map(|end| self.weaken(rng, &query[..end])).collect());
        }
        // The views share out the predicates, so that they tend to need each other.
        ends[1] = ends[0];
        let mut views: Vec<Path> = ends.into_iter().map(|end| query[..end].to_vec()).collect();
        for (index, node) in query.iter().enumerate() {
            for kid in &node.kids {
                let owner = rng.usize(..count);
                for (_, view) in
                    views.iter_mut().enumerate().filter(|(number, view)| *number != owner && index < view.len())
                {
                    view[index].kids.retain(|other| other != kid);
                }
            }
        }
        views.iter_mut().for_each(|view| *view = if rng.bool() { self.relax(rng, view) } else { view.clone() });
        (query, views)
    }

    /// A path that contains `path`, and keeps its predicates: bare steps may go, and more may be inherited.
    fn relax(self, rng: &mut Rng, path: &[Node]) -> Path {
        let (mut relaxed, mut skipped) = (Path::new(), false);
        for (index, node) in path.iter().enumerate() {
            let is_kept = index + 1 == path.len() || !node.kids.is_empty() || chance(rng, 40);
            if is_kept {
                let below = path.get(index + 1).map(|next| Node {
                    kids: next.kids.iter().chain(path.get(index + 2)).cloned().collect(),
                    ..next.clone()
                });
                let inherited = below.filter(|_| chance(rng, 35)).map(|kid| self.loosen(rng, kid));
                relaxed.push(Node {
                    descendant: skipped || node.descendant,
                    kids: node.kids.iter().cloned().chain(inherited).collect(),
                    ..node.clone()
                });
            }
            skipped = !is_kept;
        }
        relaxed
    }

    /// A problem whose views meet in the middle of the query and again at its end.
    fn layered_problem(self, rng: &mut Rng) -> (Path, Vec<Path>) {
        let mut query = self.path(rng, 4, "o");
        [1, 3].into_iter().for_each(|index| query[index].descendant = true);
        let marks = ["x", "y"].map(|label| Node { label: label.to_owned(), ..Node::default() });
        let halves = marks.clone().map(|mark| {
            let mut view = query[1..3].to_vec();
            view[0].kids.push(mark);
            view
        });
        query[1].kids.extend(marks);
        let views = halves.into_iter().chain([vec![query[0].clone(), query[3].clone()]]);
        let views = views.map(|view| if chance(rng, 20) { self.weaken(rng, &view) } else { view }).collect();
        (query, views)
    }
}
