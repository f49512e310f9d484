//! Gives each block of the DAG a depth that meets some difference constraints, or finds a cycle among them.

use crate::pattern::{BlockId, Shape};
use petgraph::graph::{DiGraph, NodeIndex};

/// The top of `lower` lies at least `least` levels under the top of `upper`. `least` may be negative.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Gap {
    pub upper: BlockId,
    pub lower: BlockId,
    pub least: i32,
}

impl Gap {
    pub fn negated(self) -> Self {
        Self { upper: self.lower, lower: self.upper, least: 1 - self.least }
    }

    pub fn holds(self, tops: &[i32]) -> bool {
        tops[self.lower.0] - tops[self.upper.0] >= self.least
    }
}

/// Indices of chosen gaps that, with the required ones, would put a block under itself.
pub type Cycle = Vec<usize>;

/// The depth of each block's top. Blocks overlap only where a cycle of gaps holds them together.
pub fn spread(shape: &Shape, required: &[Gap], chosen: &[Gap]) -> Result<Vec<i32>, Cycle> {
    let count = shape.block_count();
    let gaps = || required.iter().chain(chosen).copied();
    let mut graph = DiGraph::<(), (), usize>::with_capacity(count, required.len() + chosen.len());
    (0..count).for_each(|_| _ = graph.add_node(()));
    gaps().for_each(|gap| _ = graph.add_edge(NodeIndex::new(gap.upper.0), NodeIndex::new(gap.lower.0), ()));
    let clusters = petgraph::algo::tarjan_scc(&graph);
    let mut cluster_of = vec![0; count];
    for (index, cluster) in clusters.iter().enumerate() {
        cluster.iter().for_each(|block| cluster_of[block.index()] = index);
    }
    let binding: Vec<(usize, Gap)> =
        gaps().enumerate().filter(|(_, gap)| cluster_of[gap.upper.0] == cluster_of[gap.lower.0]).collect();
    let mut tops = highest_tops(count, &binding)
        .map_err(|cycle| cycle.iter().filter_map(|index| index.checked_sub(required.len())).collect::<Cycle>())?;
    let mut free = 0;
    for cluster in clusters.iter().rev() {
        let shift = free - cluster.iter().map(|block| tops[block.index()]).min().unwrap_or(0);
        for block in cluster.iter().map(|block| block.index()) {
            tops[block] += shift;
            free = free.max(tops[block] + shape.height(BlockId(block)));
        }
    }
    Ok(tops)
}

/// Bellman-Ford. It fails as soon as the gaps that last moved each block form a cycle.
fn highest_tops(count: usize, gaps: &[(usize, Gap)]) -> Result<Vec<i32>, Vec<usize>> {
    let mut tops = vec![0; count];
    let mut moved_by: Vec<Option<(usize, BlockId)>> = vec![None; count];
    loop {
        let mut last_moved = None;
        for &(index, gap) in gaps {
            if !gap.holds(&tops) {
                tops[gap.lower.0] = tops[gap.upper.0] + gap.least;
                moved_by[gap.lower.0] = Some((index, gap.upper));
                last_moved = Some(gap.lower);
            }
        }
        let Some(block) = last_moved else { return Ok(tops) };
        let causes = |block: BlockId| std::iter::successors(moved_by[block.0], |&(_, cause)| moved_by[cause.0]);
        if let Some((_, on_cycle)) = causes(block).nth(count) {
            let length = causes(on_cycle).take_while(|&(_, cause)| cause != on_cycle).count() + 1;
            return Err(causes(on_cycle).take(length).map(|(index, _)| index).collect());
        }
    }
}
