//! Which rule comes first on an intersection of plain paths, by trying every node, path and placement.

use super::{Graph, Node, maps_below};

/// A graph, read downwards or with every edge reversed.
#[derive(Clone, Copy)]
struct View<'g> {
    graph: &'g Graph,
    is_upwards: bool,
}

impl Graph {
    fn tree_below(&self, node: usize, hidden: &[usize]) -> Node {
        let visible = self.edges.iter().filter(|edge| edge.0 == node && !hidden.contains(&edge.1));
        let below = visible.map(|&(_, to, descendant)| Node { descendant, ..self.tree_below(to, hidden) });
        Node { kids: self.nodes[node].kids.iter().cloned().chain(below).collect(), ..self.nodes[node].clone() }
    }

    fn holds(&self, predicate: &Node, node: usize, hidden: &[usize]) -> bool {
        maps_below(predicate, &self.tree_below(node, hidden))
    }

    fn can_stand_for(&self, node: usize, image: usize, hidden: &[usize]) -> bool {
        self.nodes[node].kids.iter().all(|predicate| self.holds(predicate, image, hidden))
    }

    fn reaches(&self, from: usize, to: usize) -> bool {
        let mut reached = vec![from];
        for _ in &self.nodes {
            reached = self.edges.iter().filter(|edge| reached.contains(&edge.0)).map(|edge| edge.1).collect();
            if reached.contains(&to) {
                return true;
            }
        }
        false
    }

    fn merged(&self, kept: usize, gone: usize) -> Self {
        let mut graph = self.clone();
        let kids = std::mem::take(&mut graph.nodes[gone].kids);
        graph.nodes[kept].kids.extend(kids);
        let rename = |node| if node == gone { kept } else { node };
        graph.edges.iter_mut().for_each(|edge| *edge = (rename(edge.0), rename(edge.1), edge.2));
        graph
    }

    /// Whether merging them, and all that R1 then merges, meets neither different labels nor a cycle.
    fn are_collapsible(&self, first: usize, second: usize) -> bool {
        if self.nodes[first].label != self.nodes[second].label {
            return false;
        }
        let graph = self.merged(first, second);
        match graph.views().into_iter().find_map(|view| view.forks(false, false).pop()) {
            Some([_, one, other]) => graph.are_collapsible(one, other),
            None => (0..graph.nodes.len()).all(|node| !graph.reaches(node, node)),
        }
    }

    fn views(&self) -> [View<'_>; 2] {
        [false, true].map(|is_upwards| View { graph: self, is_upwards })
    }

    /// The operands, each from its first node to the output.
    fn branches(&self) -> Vec<Vec<(usize, bool)>> {
        let down = self.views()[0];
        let branch =
            |first| std::iter::successors(Some(first), |&(node, _): &(usize, bool)| down.next(node).pop()).collect();
        down.next(0).into_iter().map(branch).collect()
    }

    /// `R1` to `R9`, or `none`.
    pub fn first_rule(&self) -> &'static str {
        let (views, down) = (self.views(), self.views()[0]);
        let either_way = |applies: fn(View) -> bool| views.into_iter().any(applies);
        let rules = [
            ("R1", either_way(|view| !view.forks(false, false).is_empty())),
            ("R2", either_way(r2)),
            ("R3", either_way(r3)),
            ("R4", either_way(r4)),
            ("R5", r5(down)),
            ("R7", r7(self)),
            ("R8", beside_a_child_path(self, r8)),
            ("R9", beside_a_child_path(self, r9)),
            ("R6", r6(down)),
        ];
        rules.into_iter().find(|rule| rule.1).map_or("none", |rule| rule.0)
    }
}

impl View<'_> {
    /// The neighbours, each with whether its edge is `//`.
    fn next(self, node: usize) -> Vec<(usize, bool)> {
        let edges = self
            .graph
            .edges
            .iter()
            .map(|&(from, to, loose)| if self.is_upwards { (to, from, loose) } else { (from, to, loose) });
        edges.filter(|edge| edge.0 == node).map(|edge| (edge.1, edge.2)).collect()
    }

    fn has_one_entry(self, node: usize) -> bool {
        Self { is_upwards: !self.is_upwards, ..self }.next(node).len() == 1
    }

    fn forks(self, first_loose: bool, second_loose: bool) -> Vec<[usize; 3]> {
        let mut forks = Vec::new();
        for n0 in 0..self.graph.nodes.len() {
            for (n1, _) in self.next(n0).into_iter().filter(|next| next.1 == first_loose) {
                forks.extend(
                    self.next(n0)
                        .into_iter()
                        .filter(|next| next.1 == second_loose && next.0 != n1)
                        .map(|next| [n0, n1, next.0]),
                );
            }
        }
        forks
    }

    fn run(self, node: usize) -> Vec<usize> {
        std::iter::successors(Some(node), |&node| self.next(node).into_iter().find(|next| !next.1).map(|next| next.0))
            .collect()
    }

    /// Whether the labels are the same as far as both paths go.
    fn agree(self, left: &[usize], right: &[usize]) -> bool {
        left.iter().zip(right).all(|(&one, &other)| self.graph.nodes[one].label == self.graph.nodes[other].label)
    }

    /// The ways to lay `path` by its labels on `target`, each as the places of its nodes. Both start below one node.
    fn placements(self, path: &[(usize, bool)], target: &[(usize, bool)]) -> Vec<Vec<usize>> {
        let mut placements = vec![Vec::new()];
        for &(node, loose) in path {
            let extend = |earlier: Vec<usize>| {
                let first = earlier.last().map_or(0, |last| last + 1);
                let fits = move |&at: &usize| {
                    (loose || (at == first && !target[at].1)) && self.agree(&[node], &[target[at].0])
                };
                (first..target.len()).filter(fits).map(move |at| [&earlier[..], &[at]].concat())
            };
            placements = placements.into_iter().flat_map(extend).collect();
        }
        placements
    }
}

fn r2(view: View) -> bool {
    let graph = view.graph;
    view.forks(false, true)
        .into_iter()
        .any(|[_, n1, n2]| !graph.are_collapsible(n1, n2) && !graph.reaches(n1, n2) && !graph.reaches(n2, n1))
}

fn r3(view: View) -> bool {
    view.forks(false, true).into_iter().any(|[_, n1, n2]| {
        let (p1, p2) = (view.run(n1), view.run(n2));
        let is_served = |(&node, &image)| view.has_one_entry(node) && view.graph.can_stand_for(node, image, &p2);
        p1.len() >= p2.len() && view.agree(&p1, &p2) && p2.iter().zip(&p1).all(is_served)
    })
}

fn r4(view: View) -> bool {
    view.forks(false, true).into_iter().any(|[_, n1, n2]| {
        let run: Vec<(usize, bool)> = view.run(n1).into_iter().map(|node| (node, false)).collect();
        let onward = std::iter::successors(Some((n2, true)), |&(node, _)| view.next(node).pop());
        let branch: Vec<(usize, bool)> =
            onward.take_while(|&(node, _)| view.has_one_entry(node) && view.next(node).len() == 1).collect();
        let starts =
            |whole: &[(usize, bool)]| (1..=whole.len()).map(|length| whole[..length].to_vec()).collect::<Vec<_>>();
        starts(&run).iter().any(|p1| {
            starts(&branch).iter().any(|p2| {
                let (hidden, n4): (Vec<usize>, _) =
                    (p2.iter().map(|step| step.0).collect(), view.next(p2[p2.len() - 1].0)[0]);
                let keeps_predicates = |places: &Vec<usize>| {
                    hidden.iter().zip(places).all(|(&node, &at)| view.graph.can_stand_for(node, p1[at].0, &hidden))
                };
                let lets_n4_in = |places: &Vec<usize>| view.agree(&view.run(n4.0), &view.run(p1[places[p2.len()]].0));
                n4.1 && view.placements(p2, p1).iter().any(keeps_predicates)
                    && !p1.iter().any(|step| step.0 == n4.0)
                    && !view.placements(&[&p2[..], &[n4]].concat(), p1).iter().any(lets_n4_in)
            })
        })
    })
}

fn r5(view: View) -> bool {
    let graph = view.graph;
    view.forks(false, true).into_iter().any(|[_, fixed, loose]| {
        let twins = view.run(fixed).into_iter().zip(view.run(loose)).take_while(|&(n2, n3)| view.agree(&[n2], &[n3]));
        twins.filter(|&(n2, n3)| n2 != n3 && graph.are_collapsible(n2, n3)).any(|(n2, n3)| {
            let p2 = view.run(n2);
            graph.nodes[n3].kids.iter().filter(|predicate| !graph.holds(predicate, n2, &[])).any(|predicate| {
                let mut hung = graph.clone();
                let copy = Node { descendant: true, kids: vec![predicate.clone()], ..graph.nodes[n3].clone() };
                hung.nodes[p2[p2.len() - 1]].kids.push(copy);
                let mut merges = p2.iter().filter(|&&node| graph.are_collapsible(node, n3));
                merges.all(|&node| graph.merged(node, n3).holds(predicate, n2, &[]))
                    && (p2.iter().any(|&node| graph.reaches(n3, node)) || hung.holds(predicate, n2, &[]))
            })
        })
    })
}

fn r6(view: View) -> bool {
    let graph = view.graph;
    let as_tree = |run: &[usize]| {
        let nest = |below: Option<Node>, &node: &usize| {
            Some(Node {
                descendant: false,
                kids: graph.nodes[node].kids.iter().cloned().chain(below).collect(),
                ..graph.nodes[node].clone()
            })
        };
        run.iter().rev().fold(None, nest).unwrap()
    };
    // The lower run starts `shift` levels under the upper one, or anywhere further down.
    let passes_up = |upper: &[usize], lower: &[usize]| {
        (1..=upper.len() + 1).filter(|&shift| shift >= upper.len() || view.agree(&upper[shift..], lower)).all(|shift| {
            (0..upper.len()).all(|level| {
                let mut tree = as_tree(&upper[level..]);
                let mut end = &mut tree;
                for _ in level + 1..shift.min(upper.len()) {
                    end = end.kids.last_mut().unwrap();
                }
                match level.checked_sub(shift) {
                    Some(offset) => end.kids.extend(as_tree(&lower[offset..]).kids),
                    None => end.kids.push(Node { descendant: shift > upper.len(), ..as_tree(lower) }),
                }
                graph.nodes[lower[level]].kids.iter().all(|predicate| maps_below(predicate, &tree))
            })
        })
    };
    view.forks(true, true).into_iter().any(|[_, first, second]| {
        let (p1, p2) = (view.run(first), view.run(second));
        let is_private = p1.iter().chain(&p2).all(|&node| view.has_one_entry(node));
        is_private && p1.len() == p2.len() && view.agree(&p1, &p2) && passes_up(&p1, &p2) && passes_up(&p2, &p1)
    })
}

/// The placements of one operand on another that keep the output in its place.
fn whole_placements(graph: &Graph, chain: &[(usize, bool)], target: &[(usize, bool)]) -> Vec<Vec<usize>> {
    graph.views()[0]
        .placements(chain, target)
        .into_iter()
        .filter(|places| places.last() == Some(&(target.len() - 1)))
        .collect()
}

fn r7(graph: &Graph) -> bool {
    let branches = graph.branches();
    branches.iter().any(|chain| {
        let inner: Vec<usize> = chain[..chain.len() - 1].iter().map(|step| step.0).collect();
        branches.iter().filter(|&other| other != chain).any(|other| {
            let keeps_predicates = |places: &Vec<usize>| {
                inner.iter().zip(places).all(|(&node, &at)| graph.can_stand_for(node, other[at].0, &inner))
            };
            whole_placements(graph, chain, other).iter().any(keeps_predicates)
        })
    })
}

/// For each placement of a chain, the node that each of its inner nodes falls on.
type Landings = Vec<Vec<(usize, usize)>>;

fn beside_a_child_path(graph: &Graph, applies: fn(&Graph, &Landings, &[usize]) -> bool) -> bool {
    let branches = graph.branches();
    branches.iter().filter(|p1| p1.iter().all(|step| !step.1)).any(|p1| {
        branches.iter().filter(|&p2| p2 != p1).any(|p2| {
            let landing = |places: Vec<usize>| {
                p2[..p2.len() - 1].iter().zip(places).map(|(step, at)| (step.0, p1[at].0)).collect()
            };
            let nodes: Vec<usize> = p1.iter().map(|step| step.0).collect();
            applies(graph, &whole_placements(graph, p2, p1).into_iter().map(landing).collect(), &nodes)
        })
    })
}

fn r8(_: &Graph, landings: &Landings, _: &[usize]) -> bool {
    landings[0].iter().any(|pair| landings.iter().all(|other| other.contains(pair)))
}

/// Predicates are single steps here, so each with a `/` edge may be added.
fn r9(graph: &Graph, landings: &Landings, p1: &[usize]) -> bool {
    let placed = |landing: &Vec<(usize, usize)>| {
        let mut placed = graph.clone();
        landing.iter().for_each(|&(node, image)| placed.nodes[image].kids.extend(graph.nodes[node].kids.clone()));
        placed
    };
    let mut predicates = graph.nodes.iter().flat_map(|node| &node.kids).filter(|predicate| !predicate.descendant);
    predicates.any(|predicate| {
        p1.iter().any(|&node| {
            !graph.holds(predicate, node, &[])
                && landings.iter().all(|landing| placed(landing).holds(predicate, node, &[]))
        })
    })
}
