//! Positions that count in a whole set, as in `(//a)[2]` and `descendant::a[2]`, and not among siblings.

use super::cells::Rank;
use super::facts::PartAt;
use super::outward_step::Pick;
use crate::document::sorted;
use crate::execute::runner::Runner;
use crate::sources::ResultSet;
use crate::support::Result;
use crate::xpath::Xpath;
use rustc_hash::FxHashMap;
use std::slice::from_ref;

impl Runner<'_> {
    /// `nodes` are this piece's share of what is selected from the spanning element with the id `context`.
    pub fn filter_in_order(&mut self, mut nodes: ResultSet, predicates: &[Xpath], context: u64) -> Result<ResultSet> {
        for predicate in predicates {
            nodes = if predicate.is_positional() {
                self.by_rank(&nodes, predicate, PartAt::of(predicate, context))?
            } else {
                self.filter(nodes, from_ref(predicate))?
            };
        }
        Ok(nodes)
    }

    /// Whether the filter counts on from one file of a collection to the next.
    pub fn counts_across_files(&self, filter: &Xpath) -> bool {
        self.assumptions.facts.ranked_before.contains_key(&PartAt::of(filter, 0))
    }

    /// A spanning element is kept or not where it starts.
    fn by_rank(&mut self, nodes: &ResultSet, predicate: &Xpath, key: PartAt) -> Result<ResultSet> {
        let (piece, (tree, rows), facts) = (self.piece, nodes.nodes(self.control)?, &mut self.assumptions.facts);
        let (new, ranks) = (piece.new_among(&rows), facts.ranks.entry(key).or_default());
        if std::mem::replace(&mut ranks.counted_in, facts.piece) != facts.piece {
            ranks.before += ranks.here;
        }
        ranks.here = new.len() as u64;
        let before = ranks.before + facts.ranked_before.get(&key).unwrap_or(&0);
        let size = if predicate.traits().uses_size { *ranks.assumed_size.get_or_insert(0) } else { 0 };
        let still_open = ranks.kept.iter().filter_map(|&id| piece.spanning_with_id(id).filter(|own| !own.starts_here));
        let still_open: Vec<_> = still_open.map(|element| tree.of_row(element.row)).collect();
        let kept = match Pick::of(predicate) {
            Some(Pick::Within(range)) => {
                let here = |index: usize| index.saturating_sub(before as usize).min(new.len());
                new[here(range.start)..here(range.end)].to_vec()
            }
            _ => {
                let ranks: Vec<Rank> =
                    (1..=new.len() as u64).map(|own| Rank { position: before + own, size }).collect();
                self.passing(tree, new, &ranks, predicate)?
            }
        };
        let kept = sorted::union(&still_open, &kept);
        self.assumptions.facts.ranks.entry(key).or_default().kept =
            piece.spanning_among(tree, &kept).iter().map(|element| element.id).collect();
        if predicate.traits().uses_size {
            self.assumptions.guess();
        }
        self.set_of(tree, kept)
    }

    /// Applies the predicates of a child or attribute step to `nodes`, all of whose siblings are in this piece.
    pub fn filter_among_siblings(&mut self, mut nodes: ResultSet, predicates: &[Xpath]) -> Result<ResultSet> {
        for predicate in predicates {
            if !predicate.is_positional() {
                nodes = self.filter(nodes, from_ref(predicate))?;
                continue;
            }
            let ((tree, rows), mut counts) = (nodes.nodes(self.control)?, FxHashMap::default());
            let count = |&row| *counts.entry(tree.parent(row)).and_modify(|count| *count += 1).or_insert(1);
            let positions: Vec<u64> = rows.iter().map(count).collect();
            let rank = |(position, &row)| Rank { position, size: counts[&tree.parent(row)] };
            let ranks: Vec<Rank> = positions.into_iter().zip(&rows).map(rank).collect();
            let kept = self.passing(tree, &rows, &ranks, predicate)?;
            nodes = nodes.keeping(self.control, |_, row| kept.binary_search(&row).is_ok())?;
        }
        Ok(nodes)
    }
}
