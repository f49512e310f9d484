//! What the parts of the candidates cost. Parts overlap, as `revision` and `revision/id` do, so the bytes of each
//! candidate are cut into blocks that do not, and a part is a set of blocks.

use super::requirement::{Part, PartId};
use crate::document::NODE_BYTES;
use crate::engine::selection::PathSizes;
use crate::engine::selection::path_sizes::{KeptLabelPaths, Paths};
use crate::execute::{Measured, OwnBytes};
use crate::xpath::{Keep, Xpath};
use indexmap::IndexMap;
use itertools::Itertools;

/// A size that comes from a sample is raised by this fraction, so that the budget holds.
const SAMPLING_MARGIN: u64 = 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct BlockId(pub usize);

#[derive(Clone, Copy)]
pub(super) struct Block {
    pub bytes: u64,
    /// Each candidate has one such block, which is there if any of it is.
    pub starts_view: Option<Breadth>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Breadth {
    /// It has no condition, so it also serves the same queries with other constants.
    General,
    Narrow,
}

pub(super) struct Costs {
    pub blocks: Vec<Block>,
    /// For each part. `None` if its candidate cannot be filled.
    pub blocks_of: Vec<Option<Vec<BlockId>>>,
}

/// A candidate that can be filled.
pub(super) struct Fillable<'m> {
    pub query: &'m Xpath,
    pub measured: &'m Measured,
}

/// The index for lookups by value. Its size depends on how many values differ, and the views that are filled together
/// share it out by their sizes. So this is a generous allowance, though never over the index's own limit of a sixth.
#[derive(Clone, Copy)]
pub(super) enum Index {
    None,
    InEachOf { pieces: u64 },
}

impl Index {
    const HASH_BYTES: u64 = 2;
    const ZONE_BYTES: u64 = 32;
    const KEPT_BYTES_PER_BYTE: u64 = 6;

    fn for_nodes(self, nodes: u64) -> u64 {
        if let Self::None = self { 0 } else { nodes }
    }

    /// For the nodes of one label path, beside `for_nodes`.
    fn for_values(self, nodes: u64, text_bytes: u64) -> u64 {
        let Self::InEachOf { pieces } = self else { return 0 };
        let values = nodes.min(text_bytes);
        let limit = (text_bytes + values * NODE_BYTES as u64) / Self::KEPT_BYTES_PER_BYTE - self.for_nodes(values);
        limit.min(values * Self::HASH_BYTES + values.min(pieces) * Self::ZONE_BYTES)
    }
}

impl Costs {
    pub fn new(parts: &[Part], candidates: &[Option<Fillable>], sizes: &PathSizes, index: Index) -> Self {
        let mut costs = Self { blocks: Vec::new(), blocks_of: vec![None; parts.len()] };
        let by_candidate = (0..parts.len()).map(PartId).sorted_by_key(|part| parts[part.0].candidate);
        for (candidate, own) in &by_candidate.chunk_by(|part| parts[part.0].candidate) {
            if let Some(candidate) = &candidates[candidate.0] {
                let own = own.map(|part| (part, &parts[part.0].keep)).collect_vec();
                costs.add_candidate(candidate, &own, sizes, index);
            }
        }
        costs
    }

    fn add_candidate(&mut self, candidate: &Fillable, parts: &[(PartId, &Keep)], sizes: &PathSizes, index: Index) {
        let Fillable { query, measured } = candidate;
        let results: Paths = sizes.paths_of(query).into_iter().collect();
        let (bare, with_content): (Vec<_>, Vec<_>) = parts.iter().partition(|(_, keep)| **keep == Keep::nothing());
        let kept = with_content.iter().map(|&(part, keep)| (part, sizes.kept(&results, keep))).collect_vec();
        let holders =
            |has: &dyn Fn(&KeptLabelPaths) -> bool| kept.iter().filter(|own| has(&own.1)).map(|own| own.0).collect();
        let mut bytes_by_holders = IndexMap::<Vec<PartId>, u64>::new();
        for (path, OwnBytes { nodes, text_bytes }) in measured.content.iter().sorted_by_key(|(path, _)| **path) {
            let values = if results.contains(path) { sizes.count(*path).min(measured.count) } else { *nodes };
            let with_node = holders(&|kept| kept.whole.contains(path) || kept.bare.contains(path));
            *bytes_by_holders.entry(with_node).or_default() += nodes * NODE_BYTES as u64 + index.for_nodes(*nodes);
            let with_text = holders(&|kept| kept.whole.contains(path));
            *bytes_by_holders.entry(with_text).or_default() += text_bytes + index.for_values(values, *text_bytes);
        }
        let whole = parts.iter().filter(|(_, keep)| keep.is_whole()).map(|(part, _)| *part);
        *bytes_by_holders.entry(whole.collect()).or_default() +=
            measured.repeated_bytes + index.for_nodes(measured.repeated_bytes / NODE_BYTES as u64);
        parts.iter().for_each(|(part, _)| self.blocks_of[part.0] = Some(Vec::new()));
        let mut add = |holders: &[PartId], bytes: u64, starts_view: Option<Breadth>| {
            for part in holders {
                self.blocks_of[part.0].get_or_insert_default().push(BlockId(self.blocks.len()));
            }
            let margin = if measured.is_sampled { bytes / SAMPLING_MARGIN } else { 0 };
            self.blocks.push(Block { bytes: bytes + margin, starts_view });
        };
        let value_bytes = measured.bare_bytes.saturating_sub(measured.count * NODE_BYTES as u64);
        let index_bytes = index.for_nodes(measured.count) + index.for_values(measured.count, value_bytes);
        let bare_bytes = measured.bare_bytes + index_bytes;
        let breadth = if query.parts_with_own_context().is_empty() { Breadth::General } else { Breadth::Narrow };
        add(&bare.iter().map(|(part, _)| *part).collect_vec(), bare_bytes, Some(breadth));
        bytes_by_holders.iter().for_each(|(holders, &bytes)| add(holders, bytes, None));
    }

    pub fn blocks(&self, part: PartId) -> &[BlockId] {
        self.blocks_of[part.0].as_deref().unwrap_or_default()
    }

    pub fn bytes(&self, parts: &[PartId]) -> u64 {
        let blocks = parts.iter().flat_map(|&part| self.blocks(part)).sorted().dedup();
        blocks.map(|block| self.blocks[block.0].bytes).sum()
    }
}
