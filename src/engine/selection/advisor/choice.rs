//! Chooses for each query the parts of views that serve it, so that the most queries are served within the budget.
//!
//! A part may be worthless without another, and costs nothing once another query has paid for it. So no greedy choice
//! of views works, and this is a local search over plans: one query is given a plan at random, the others take up its
//! parts if that is cheaper, the dearest queries go until the budget holds, and the cheapest come back.
//!
//! A first search serves as many queries as it can. A second spends what is left of the budget on general views.

use super::costs::{BlockId, Breadth, Costs};
use super::requirement::{PartId, Prices, Requirement, Supply, WayId};
use crate::support::{Control, Stop};
use fastrand::Rng;
use itertools::Itertools;
use rustc_hash::FxHashSet;
use std::cmp::Reverse;
use std::rc::Rc;

const MOVES_FOR_EACH_QUERY: usize = 100;
/// A move may look at every query, so large workloads get fewer.
const MOST_MOVES_TIMES_QUERIES: usize = 200_000;

/// Among choices that serve as many, a view counts as the document divided by this more. That favours a few views.
const DOCUMENT_PER_VIEW: u64 = 100;
/// The same for a narrow view, when there is no budget to say how much space a general one may take.
const DOCUMENT_PER_NARROW_VIEW: u64 = 25;

/// The bytes that a view counts for beside its own.
#[derive(Clone, Copy, Default)]
pub(super) struct Penalties {
    general: u64,
    narrow: u64,
}

impl Penalties {
    fn of(self, breadth: Breadth) -> u64 {
        match breadth {
            Breadth::General => self.general,
            Breadth::Narrow => self.narrow,
        }
    }
}

pub(super) struct Demand {
    pub requirement: Requirement,
    pub weight: u64,
}

pub(super) struct Problem<'p> {
    demands: &'p [Demand],
    costs: &'p Costs,
    budget: u64,
    /// Those of the second search. In the first, each view counts as a general one.
    penalties: Penalties,
    /// For each block, the queries that could use it.
    askers: Vec<Vec<usize>>,
    pub given_up: FxHashSet<WayId>,
}

#[derive(Clone)]
pub(super) struct Choice {
    /// For each query.
    pub supplies: Vec<Option<Rc<Supply>>>,
    /// For each block, how many parts of those supplies have it.
    users: Vec<u32>,
    weight: u64,
    bytes: u64,
    general_views: u64,
    narrow_views: u64,
}

impl Choice {
    fn views(&mut self, breadth: Breadth) -> &mut u64 {
        match breadth {
            Breadth::General => &mut self.general_views,
            Breadth::Narrow => &mut self.narrow_views,
        }
    }

    fn score(&self, Penalties { general, narrow }: Penalties) -> impl Ord + use<> {
        (self.weight, Reverse(self.bytes + self.general_views * general + self.narrow_views * narrow))
    }
}

impl<'p> Problem<'p> {
    pub fn new(demands: &'p [Demand], costs: &'p Costs, budget: Option<u64>, document_bytes: u64) -> Self {
        let mut askers = vec![Vec::new(); costs.blocks.len()];
        for (query, demand) in demands.iter().enumerate() {
            demand.requirement.visit_parts(&mut |part| {
                for block in costs.blocks(part) {
                    if askers[block.0].last() != Some(&query) {
                        askers[block.0].push(query);
                    }
                }
            });
        }
        // Within a budget, a narrow view is worse than any general one that fits.
        let narrow = if budget.is_some() { 2 * document_bytes } else { document_bytes / DOCUMENT_PER_NARROW_VIEW };
        let penalties = Penalties { general: document_bytes / DOCUMENT_PER_VIEW, narrow };
        Self { demands, costs, budget: budget.unwrap_or(u64::MAX), penalties, askers, given_up: FxHashSet::default() }
    }

    pub fn nothing(&self) -> Choice {
        let (supplies, users) = (vec![None; self.demands.len()], vec![0; self.costs.blocks.len()]);
        Choice { supplies, users, weight: 0, bytes: 0, general_views: 0, narrow_views: 0 }
    }

    /// The same input always gives the same choice.
    pub fn improve(&self, start: Choice, control: &Control) -> Result<Choice, Stop> {
        let serving = self.search(start, Penalties { narrow: self.penalties.general, ..self.penalties }, control)?;
        if serving.narrow_views == 0 { Ok(serving) } else { self.search(serving, self.penalties, control) }
    }

    fn search(&self, mut best: Choice, penalties: Penalties, control: &Control) -> Result<Choice, Stop> {
        let (queries, mut rng) = (self.demands.len(), Rng::with_seed(0));
        self.add_cheapest(&mut best, penalties);
        for _ in 0..(MOVES_FOR_EACH_QUERY * queries).min(MOST_MOVES_TIMES_QUERIES / queries.max(1)) {
            control.check()?;
            if let Some(next) = self.after_move(&best, penalties, &mut rng)
                && next.score(penalties) >= best.score(penalties)
            {
                best = next;
            }
        }
        Ok(best)
    }

    fn after_move(&self, before: &Choice, penalties: Penalties, rng: &mut Rng) -> Option<Choice> {
        let (mut choice, moved) = (before.clone(), rng.usize(..self.demands.len()));
        self.release(&mut choice, moved);
        let supply = self.random_supply(&choice, moved, penalties, rng)?;
        let blocks = supply.parts.iter().flat_map(|&part| self.costs.blocks(part));
        let new = blocks.filter(|block| before.users[block.0] == 0);
        let mut others = new.flat_map(|block| &self.askers[block.0]).copied().sorted().dedup().collect_vec();
        self.take(&mut choice, moved, supply);
        others.retain(|&other| other != moved);
        rng.shuffle(&mut others);
        // Unserved queries may join for a while, as it can take several to make the new parts pay.
        let lets_others_join = rng.bool();
        for other in others.into_iter().chain([moved]) {
            if self.release(&mut choice, other) || lets_others_join {
                let supply = self.cheapest(&choice, other, penalties);
                supply.into_iter().for_each(|supply| self.take(&mut choice, other, supply));
            }
        }
        self.drop_dearest(&mut choice, moved, rng);
        self.add_cheapest(&mut choice, penalties);
        Some(choice)
    }

    /// The cheapest under prices that are distorted at random: a little, by how many could share them, or wholly.
    fn random_supply(&self, choice: &Choice, query: usize, penalties: Penalties, rng: &mut Rng) -> Option<Supply> {
        let (seed, size_exponent, sharing_exponent) = (rng.u64(..), f64::from(rng.u8(0..3)) / 2.0, rng.i32(0..3));
        let price = |block: BlockId| {
            let noise = Rng::with_seed(seed ^ (block.0 as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15)).f64();
            let own = self.marginal_price(choice, block, penalties) + 1.0;
            noise * own.powf(size_exponent) / (self.askers[block.0].len() as f64).powi(sharing_exponent)
        };
        let supply = self.with_prices(&price, |prices| self.demands[query].requirement.cheapest(prices))?;
        (self.costs.bytes(&supply.parts) <= self.budget).then_some(supply)
    }

    /// Until the budget holds. A query pays an equal share of each block that it uses.
    fn drop_dearest(&self, choice: &mut Choice, spared: usize, rng: &mut Rng) {
        if choice.bytes <= self.budget {
            return;
        }
        let mut share = |query: usize| {
            let blocks = choice.supplies[query].iter().flat_map(|own| &own.parts).flat_map(|&it| self.costs.blocks(it));
            let bytes: f64 =
                blocks.map(|block| self.costs.blocks[block.0].bytes as f64 / f64::from(choice.users[block.0])).sum();
            bytes * (0.5 + rng.f64()) / self.demands[query].weight as f64
        };
        let others = (0..self.demands.len()).filter(|&query| query != spared).map(|query| (share(query), query));
        let dearest_first = others.sorted_by(|one, other| other.0.total_cmp(&one.0)).map(|(_, query)| query);
        for query in dearest_first.chain([spared]) {
            if choice.bytes <= self.budget {
                return;
            }
            self.release(choice, query);
        }
    }

    /// Serves more queries, the cheapest first, while they fit.
    fn add_cheapest(&self, choice: &mut Choice, penalties: Penalties) {
        let unserved = choice.supplies.iter().positions(Option::is_none);
        let priced = unserved.map(|query| {
            let price = |block| self.marginal_price(choice, block, Penalties::default());
            (self.with_prices(&price, |prices| self.demands[query].requirement.price(prices)), query)
        });
        // A price can count a block twice.
        let room = (self.budget - choice.bytes) as f64 * 2.0;
        let by_weight = |&(price, query): &(f64, usize)| price / self.demands[query].weight as f64;
        let affordable = priced.filter(|(price, _)| *price <= room);
        for (_, query) in affordable.sorted_by(|one, other| by_weight(one).total_cmp(&by_weight(other))) {
            let fitting =
                |penalties| self.cheapest(choice, query, penalties).filter(|supply| self.fits(choice, supply));
            if let Some(supply) = fitting(penalties).or_else(|| fitting(Penalties::default())) {
                self.take(choice, query, supply);
            }
        }
    }

    pub fn cheapest(&self, choice: &Choice, query: usize, penalties: Penalties) -> Option<Supply> {
        let price = |block| self.marginal_price(choice, block, penalties);
        self.with_prices(&price, |prices| self.demands[query].requirement.cheapest(prices))
    }

    pub fn fits(&self, choice: &Choice, supply: &Supply) -> bool {
        self.added_bytes(choice, supply) <= self.budget - choice.bytes
    }

    pub fn added_bytes(&self, choice: &Choice, supply: &Supply) -> u64 {
        let blocks = supply.parts.iter().flat_map(|&part| self.costs.blocks(part));
        let new = blocks.filter(|block| choice.users[block.0] == 0).sorted().dedup();
        new.map(|block| self.costs.blocks[block.0].bytes).sum()
    }

    fn marginal_price(&self, choice: &Choice, block: BlockId, penalties: Penalties) -> f64 {
        if choice.users[block.0] > 0 {
            return 0.0;
        }
        let block = self.costs.blocks[block.0];
        (block.bytes + block.starts_view.map_or(0, |breadth| penalties.of(breadth))) as f64
    }

    fn with_prices<T>(&self, of_block: &impl Fn(BlockId) -> f64, work: impl FnOnce(&Prices) -> T) -> T {
        let of_part = |part: PartId| match &self.costs.blocks_of[part.0] {
            Some(blocks) => blocks.iter().map(|&block| of_block(block)).sum(),
            None => f64::INFINITY,
        };
        work(&Prices { of_part: &of_part, is_given_up: &|way| self.given_up.contains(&way) })
    }

    fn take(&self, choice: &mut Choice, query: usize, supply: Supply) {
        for block in supply.parts.iter().flat_map(|&part| self.costs.blocks(part)) {
            choice.users[block.0] += 1;
            if choice.users[block.0] == 1 {
                choice.bytes += self.costs.blocks[block.0].bytes;
                self.costs.blocks[block.0].starts_view.into_iter().for_each(|breadth| *choice.views(breadth) += 1);
            }
        }
        choice.weight += self.demands[query].weight;
        choice.supplies[query] = Some(Rc::new(supply));
    }

    /// Whether the query was served.
    pub fn release(&self, choice: &mut Choice, query: usize) -> bool {
        let Some(supply) = choice.supplies[query].take() else { return false };
        for block in supply.parts.iter().flat_map(|&part| self.costs.blocks(part)) {
            choice.users[block.0] -= 1;
            if choice.users[block.0] == 0 {
                choice.bytes -= self.costs.blocks[block.0].bytes;
                self.costs.blocks[block.0].starts_view.into_iter().for_each(|breadth| *choice.views(breadth) -= 1);
            }
        }
        choice.weight -= self.demands[query].weight;
        true
    }
}
