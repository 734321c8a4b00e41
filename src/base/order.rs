//! Sorting that is compiled once. The standard library's is compiled afresh for each use, which made a tenth of the
//! page's download.

/// Up to this many items are sorted by insertion, which needs no memory.
const FEW: usize = 12;

/// What items can be ordered by.
pub trait Key {
    fn rank(self) -> u64;
}

impl Key for u64 {
    fn rank(self) -> u64 {
        self
    }
}

impl Key for usize {
    fn rank(self) -> u64 {
        self as u64
    }
}

impl Key for u32 {
    fn rank(self) -> u64 {
        self.into()
    }
}

impl Key for bool {
    fn rank(self) -> u64 {
        self.into()
    }
}

impl Key for f64 {
    fn rank(self) -> u64 {
        if self.is_sign_negative() { !self.to_bits() } else { self.to_bits() | 1 << 63 }
    }
}

/// Two whole numbers, each below 2³².
impl<A: Key, B: Key> Key for (A, B) {
    fn rank(self) -> u64 {
        self.0.rank() << 32 | self.1.rank()
    }
}

pub trait Order<T> {
    /// Sorts by rising `key`. Items that tie keep their order.
    fn order_by<K: Key>(&mut self, key: impl Fn(&T) -> K);
}

impl<T> Order<T> for [T] {
    fn order_by<K: Key>(&mut self, key: impl Fn(&T) -> K) {
        order(self.len(), &mut (self, key));
    }
}

/// All that sorting asks of a list, and so all that is compiled for each use.
trait Items {
    fn rank(&self, position: usize) -> u64;
    fn swap(&mut self, first: usize, second: usize);
}

impl<T, K: Key, F: Fn(&T) -> K> Items for (&mut [T], F) {
    fn rank(&self, position: usize) -> u64 {
        self.1(&self.0[position]).rank()
    }

    fn swap(&mut self, first: usize, second: usize) {
        self.0.swap(first, second);
    }
}

#[inline(never)]
fn order(count: usize, items: &mut dyn Items) {
    if count <= FEW {
        let mut ranks = [0; FEW];
        for mut at in 0..count {
            ranks[at] = items.rank(at);
            while at > 0 && ranks[at - 1] > ranks[at] {
                ranks.swap(at - 1, at);
                items.swap(at - 1, at);
                at -= 1;
            }
        }
        return;
    }
    let mut ranked: Vec<(u64, usize)> = (0..count).map(|position| (items.rank(position), position)).collect();
    sort(&mut ranked);
    // Each cycle of the permutation is followed once, and marked as it is.
    for first in 0..count {
        let mut at = first;
        loop {
            let source = std::mem::replace(&mut ranked[at].1, at);
            if source == first || source == at {
                break;
            }
            items.swap(at, source);
            at = source;
        }
    }
}

/// Drops all but the `count` items of least `key`, which stay in their order.
pub fn keep_least<T, K: Key>(items: &mut Vec<T>, count: usize, key: impl Fn(&T) -> K) {
    if items.len() > count {
        let first_dropped =
            if count < FEW { select_among_few(items, count, &key) } else { select(&mut ranked(items, &key), count) };
        let mut positions = 0..;
        items.retain(|item| (key(item).rank(), positions.next().unwrap_or(0)) < first_dropped);
    }
}

/// `numbers` in rising order, each once.
pub fn distinct(numbers: impl IntoIterator<Item = usize>) -> Vec<usize> {
    let mut numbers: Vec<usize> = numbers.into_iter().collect();
    numbers.order_by(|&number| number);
    numbers.dedup();
    numbers
}

fn ranked<T, K: Key>(items: &[T], key: impl Fn(&T) -> K) -> Vec<(u64, usize)> {
    items.iter().enumerate().map(|(position, item)| (key(item).rank(), position)).collect()
}

/// As [`select`], for a `position` below [`FEW`], with no memory.
fn select_among_few<T, K: Key>(items: &[T], position: usize, key: impl Fn(&T) -> K) -> (u64, usize) {
    let least = &mut [(u64::MAX, usize::MAX); FEW][..=position];
    for (index, item) in items.iter().enumerate() {
        let ranked = (key(item).rank(), index);
        if ranked < least[position] {
            insert(least, ranked);
        }
    }
    least[position]
}

/// Puts `ranked` in its place among the `least`, whose last it displaces.
#[inline(never)]
fn insert(least: &mut [(u64, usize)], ranked: (u64, usize)) {
    let mut at = least.len() - 1;
    while at > 0 && ranked < least[at - 1] {
        least[at] = least[at - 1];
        at -= 1;
    }
    least[at] = ranked;
}

#[inline(never)]
fn sort(ranked: &mut [(u64, usize)]) {
    ranked.sort_unstable();
}

#[inline(never)]
fn select(ranked: &mut [(u64, usize)], position: usize) -> (u64, usize) {
    *ranked.select_nth_unstable(position).1
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::base::random::stream;

    #[test]
    fn it_orders_and_keeps_as_the_standard_stable_sort_does() {
        let mut rng = stream(1, 0);
        for count in 0..60 {
            let items: Vec<(f64, usize)> =
                (0..count).map(|at| (f64::from(rng.random_range(-4..5)) / 3.0, at)).collect();
            let (mut expected, mut ordered, mut kept) = (items.clone(), items.clone(), items);
            expected.sort_by(|a, b| a.0.total_cmp(&b.0));
            ordered.order_by(|item| item.0);
            assert_eq!(ordered, expected);
            expected.truncate(count / 3);
            expected.sort_by_key(|item| item.1);
            keep_least(&mut kept, count / 3, |item| item.0);
            assert_eq!(kept, expected);
        }
    }
}
