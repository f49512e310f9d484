//! Places a DAG on a grid, for the terminal and for figures alike.
//!
//! Each node has a rank, which is its row, and a lane, which is its column. Each edge has a lane to itself from the
//! rank of its upper end to that of its lower end, so it never runs through a node.

use crate::pattern::{Axis, Dag, Direction, Edge, NodeId};
use rustc_hash::FxHashMap;

pub struct Layout {
    /// The nodes of each rank, from the left.
    pub ranks: Vec<Vec<NodeId>>,
    pub lane_count: usize,
    rank_of: Vec<usize>,
    lane_of: Vec<usize>,
    edge_lanes: FxHashMap<Edge, usize>,
    /// The lanes in use at each rank, from the left, each with its node if it has one.
    pub occupied: Vec<Vec<(usize, Option<NodeId>)>>,
}

pub fn edges_at(dag: &Dag, node: NodeId, direction: Direction) -> impl Iterator<Item = Edge> + '_ {
    dag.links(node, direction).iter().map(move |&(other, axis)| Edge::along(direction, node, other, axis))
}

impl Layout {
    pub fn of(dag: &Dag) -> Self {
        let rank_of = ranks(dag);
        let mut ranks = vec![Vec::new(); rank_of[dag.output().index()] + 1];
        dag.nodes().for_each(|node| ranks[rank_of[node.index()]].push(node));
        let (mut lane_of, mut edge_lanes) = (vec![0; dag.capacity()], FxHashMap::<Edge, usize>::default());
        let (mut busy, mut occupied) = (vec![true], Vec::new());
        for rank in &mut ranks {
            for &node in rank.iter().filter(|&&node| node != NodeId::ROOT) {
                // A run stays in its lane, unless all branches meet here.
                let meets_all = dag.links(node, Direction::Up).len() == busy.iter().filter(|&&busy| busy).count()
                    && rank.len() == 1;
                let incoming = edges_at(dag, node, Direction::Up)
                    .map(|edge| (edge.axis == Axis::Descendant && !meets_all, edge_lanes[&edge]));
                lane_of[node.index()] = incoming.min().map_or(0, |(_, lane)| lane);
                edges_at(dag, node, Direction::Up)
                    .for_each(|edge| busy[edge_lanes[&edge]] = edge_lanes[&edge] == lane_of[node.index()]);
            }
            rank.sort_by_key(|node| lane_of[node.index()]);
            let lanes: Vec<usize> = (0..busy.len()).filter(|&lane| busy[lane]).collect();
            let node_in =
                |lane| rank.binary_search_by_key(&lane, |node| lane_of[node.index()]).ok().map(|index| rank[index]);
            occupied.push(lanes.iter().map(|&lane| (lane, node_in(lane))).collect());
            for &node in rank.iter() {
                let own = lane_of[node.index()];
                let mut outgoing: Vec<Edge> = edges_at(dag, node, Direction::Down).collect();
                if lanes.len() > 1 {
                    outgoing.sort_by_key(|edge| edge.axis);
                }
                for (index, edge) in outgoing.into_iter().enumerate() {
                    let free = (0..busy.len()).filter(|&lane| !busy[lane]).min_by_key(|lane| lane.abs_diff(own));
                    let lane = if index == 0 { own } else { free.unwrap_or(busy.len()) };
                    busy.resize(busy.len().max(lane + 1), true);
                    busy[lane] = true;
                    edge_lanes.insert(edge, lane);
                }
            }
        }
        Self { ranks, lane_count: busy.len(), rank_of, lane_of, edge_lanes, occupied }
    }

    pub fn rank(&self, node: NodeId) -> usize {
        self.rank_of[node.index()]
    }

    pub fn lane(&self, node: NodeId) -> usize {
        self.lane_of[node.index()]
    }

    pub fn edge_lane(&self, edge: Edge) -> usize {
        self.edge_lanes[&edge]
    }
}

/// The longest path from the root, except that a run hangs right above the node that it leads to.
fn ranks(dag: &Dag) -> Vec<usize> {
    let (order, mut ranks) = (dag.topological_order(), vec![0; dag.capacity()]);
    for &node in &order {
        ranks[node.index()] =
            dag.links(node, Direction::Up).iter().map(|link| ranks[link.0.index()] + 1).max().unwrap_or(0);
    }
    for &node in order.iter().rev() {
        let is_tied_below = dag.neighbours(node, Direction::Down, Axis::Child).next().is_some();
        if is_tied_below && dag.run(node, Direction::Up).last() != Some(NodeId::ROOT) {
            ranks[node.index()] =
                dag.links(node, Direction::Down).iter().map(|link| ranks[link.0.index()] - 1).min().unwrap_or(0);
        }
    }
    ranks
}
