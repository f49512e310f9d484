//! Persistent collections: a copy takes constant time, and shares all that neither side changes.

use std::sync::Arc;

pub type Map<K, V> = rpds::RedBlackTreeMapSync<K, V>;
pub type Set<T> = rpds::RedBlackTreeSetSync<T>;

/// The position of a name in an `OrderedMap`. It stays the same while other names come and go.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rank(u64);

/// A map from names, in the order in which they were first inserted.
#[derive(Clone)]
pub struct OrderedMap<V> {
    entries: Map<Arc<str>, (Rank, V)>,
    order: Map<Rank, Arc<str>>,
}

impl<V> Default for OrderedMap<V> {
    fn default() -> Self {
        Self { entries: Map::default(), order: Map::default() }
    }
}

impl<V: Clone> OrderedMap<V> {
    pub fn get(&self, name: &str) -> Option<&V> {
        self.entries.get(name).map(|(_, value)| value)
    }

    pub fn rank(&self, name: &str) -> Option<Rank> {
        self.entries.get(name).map(|(rank, _)| *rank)
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (&Arc<str>, &V)> {
        self.order.values().filter_map(|name| Some((name, self.get(name)?)))
    }

    /// A name that is there already keeps its position.
    pub fn insert(&mut self, name: &Arc<str>, value: V) -> Rank {
        let next = || Rank(self.order.last().map_or(0, |(last, _)| last.0 + 1));
        let rank = self.rank(name).unwrap_or_else(next);
        self.entries.insert_mut(name.clone(), (rank, value));
        self.order.insert_mut(rank, name.clone());
        rank
    }

    pub fn remove(&mut self, name: &str) {
        if let Some(rank) = self.rank(name) {
            self.entries.remove_mut(name);
            self.order.remove_mut(&rank);
        }
    }
}

/// A set of values for each key.
#[derive(Clone)]
pub struct MultiMap<K: Ord, V: Ord>(Map<K, Set<V>>);

impl<K: Ord, V: Ord> Default for MultiMap<K, V> {
    fn default() -> Self {
        Self(Map::default())
    }
}

impl<K: Ord + Clone, V: Ord + Clone> MultiMap<K, V> {
    pub fn get(&self, key: &K) -> impl DoubleEndedIterator<Item = &V> + use<'_, K, V> {
        self.0.get(key).into_iter().flatten()
    }

    pub fn count(&self, key: &K) -> usize {
        self.0.get(key).map_or(0, Set::size)
    }

    pub fn keys(&self) -> impl Iterator<Item = &K> {
        self.0.keys()
    }

    pub fn insert(&mut self, key: K, value: V) {
        let values = self.0.get(&key).cloned().unwrap_or_default().insert(value);
        self.0.insert_mut(key, values);
    }

    pub fn remove(&mut self, key: &K, value: &V) {
        match self.0.get(key).map(|values| values.remove(value)) {
            Some(values) if !values.is_empty() => self.0.insert_mut(key.clone(), values),
            _ => _ = self.0.remove_mut(key),
        }
    }
}
