//! A binary min-heap of small integers, any of which can be removed.

const ABSENT: usize = usize::MAX;

/// Holds each id in `0..N` at most once, with a value. Equal values leave in the
/// order they came. Every change takes O(log N).
pub struct Heap<const N: usize> {
    /// `ids[..len]` is the tree.
    ids: [usize; N],
    len: usize,
    /// By id: its index in `ids`, and its value and arrival number.
    position: [usize; N],
    order: [(u64, u64); N],
    arrivals: u64,
}

impl<const N: usize> Heap<N> {
    pub const fn new() -> Self {
        Self { ids: [0; N], len: 0, position: [ABSENT; N], order: [(0, 0); N], arrivals: 0 }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    pub fn contains(&self, id: usize) -> bool {
        self.position[id] != ABSENT
    }

    /// The id with the least value, and that value.
    pub fn first(&self) -> Option<(usize, u64)> {
        self.ids[..self.len].first().map(|&id| (id, self.order[id].0))
    }

    /// Adds `id`, or changes its value if it is there already.
    pub fn set(&mut self, id: usize, value: u64) {
        if !self.contains(id) {
            self.arrivals += 1;
            self.order[id].1 = self.arrivals;
            self.place(id, self.len);
            self.len += 1;
        }
        self.order[id].0 = value;
        self.settle(id);
    }

    /// Takes `id` out, if it is there.
    pub fn remove(&mut self, id: usize) {
        let hole = core::mem::replace(&mut self.position[id], ABSENT);
        if hole == ABSENT {
            return;
        }
        self.len -= 1;
        if hole < self.len {
            let last = self.ids[self.len];
            self.place(last, hole);
            self.settle(last);
        }
    }

    fn place(&mut self, id: usize, index: usize) {
        self.ids[index] = id;
        self.position[id] = index;
    }

    /// Moves `id` up or down to where it belongs.
    fn settle(&mut self, id: usize) {
        let mut hole = self.position[id];
        while hole > 0 && self.order[id] < self.order_at((hole - 1) / 2) {
            self.place(self.ids[(hole - 1) / 2], hole);
            hole = (hole - 1) / 2;
        }
        while let Some(child) = self.least_child(hole)
            && self.order_at(child) < self.order[id]
        {
            self.place(self.ids[child], hole);
            hole = child;
        }
        self.place(id, hole);
    }

    fn least_child(&self, index: usize) -> Option<usize> {
        (2 * index + 1..self.len.min(2 * index + 3)).min_by_key(|&child| self.order_at(child))
    }

    fn order_at(&self, index: usize) -> (u64, u64) {
        self.order[self.ids[index]]
    }
}

impl<const N: usize> Default for Heap<N> {
    fn default() -> Self {
        Self::new()
    }
}

#[cfg(test)]
mod tests {
    extern crate std;

    use super::Heap;

    #[test]
    fn agrees_with_a_list_searched_from_the_front() {
        let mut rng = fastrand::Rng::with_seed(1);
        let (mut heap, mut list) = (Heap::<24>::new(), std::vec::Vec::<(usize, u64)>::new());
        for _ in 0..50_000 {
            let (id, value) = (rng.usize(..24), rng.u64(..8));
            if rng.bool() {
                heap.remove(id);
                list.retain(|entry| entry.0 != id);
            } else {
                heap.set(id, value);
                match list.iter_mut().find(|entry| entry.0 == id) {
                    Some(entry) => entry.1 = value,
                    None => list.push((id, value)),
                }
            }
            assert_eq!(heap.first(), list.iter().copied().min_by_key(|entry| entry.1));
        }
    }
}
