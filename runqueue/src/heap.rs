//! A binary min-heap of small integers, any of which can be removed.

use crate::{Fixed, Size};

const ABSENT: usize = usize::MAX;

#[derive(Clone, Copy)]
struct Node {
    /// The value, and the number of its arrival.
    order: (u64, u64),
    id: usize,
}

const BLANK: Node = Node { order: (0, 0), id: 0 };

/// Holds each id below its size at most once, with a value. Equal values leave in
/// the order they came. Every change takes O(log n).
pub struct Heap<S: Size> {
    /// The first `len` are the tree.
    nodes: S::Table<Node>,
    len: usize,
    /// By id: its index in `nodes`.
    position: S::Table<usize>,
    arrivals: u64,
}

impl<const N: usize> Heap<Fixed<N>> {
    pub const fn new() -> Self {
        Self { nodes: [BLANK; N], len: 0, position: [ABSENT; N], arrivals: 0 }
    }
}

impl<S: Size> Heap<S> {
    pub fn with_size(size: S) -> Self {
        Self { nodes: size.list(BLANK), len: 0, position: size.table(ABSENT), arrivals: 0 }
    }

    /// For the ids below this.
    pub(crate) fn make_room(&mut self, ids: usize) {
        S::make_room(&mut self.position, ids, ABSENT);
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
        self.nodes.as_ref()[..self.len].first().map(|node| (node.id, node.order.0))
    }

    /// Every id, in no order.
    pub(crate) fn ids(&self) -> impl Iterator<Item = usize> + Clone {
        self.nodes.as_ref()[..self.len].iter().map(|node| node.id)
    }

    /// Adds `id`, or changes its value if it is there already.
    pub fn set(&mut self, id: usize, value: u64) {
        let (hole, arrival) = match self.position[id] {
            ABSENT => {
                (self.len, self.arrivals) = (self.len + 1, self.arrivals + 1);
                S::make_room(&mut self.nodes, self.len, BLANK);
                (self.len - 1, self.arrivals)
            }
            index => (index, self.nodes[index].order.1),
        };
        self.settle(Node { order: (value, arrival), id }, hole);
    }

    /// Takes `id` out, if it is there.
    pub fn remove(&mut self, id: usize) {
        let hole = core::mem::replace(&mut self.position[id], ABSENT);
        if hole == ABSENT {
            return;
        }
        self.len -= 1;
        if hole < self.len {
            self.settle(self.nodes[self.len], hole);
        }
    }

    fn place(&mut self, node: Node, index: usize) {
        self.nodes[index] = node;
        self.position[node.id] = index;
    }

    /// Moves the hole up or down to where `node` belongs, and fills it.
    fn settle(&mut self, node: Node, mut hole: usize) {
        while hole > 0 && node.order < self.nodes[(hole - 1) / 2].order {
            self.place(self.nodes[(hole - 1) / 2], hole);
            hole = (hole - 1) / 2;
        }
        while let Some(child) = self.least_child(hole)
            && self.nodes[child].order < node.order
        {
            self.place(self.nodes[child], hole);
            hole = child;
        }
        self.place(node, hole);
    }

    fn least_child(&self, index: usize) -> Option<usize> {
        (2 * index + 1..self.len.min(2 * index + 3)).min_by_key(|&child| self.nodes[child].order)
    }
}

impl<const N: usize> Default for Heap<Fixed<N>> {
    fn default() -> Self {
        Self::new()
    }
}

#[cfg(test)]
mod tests {
    extern crate std;

    use crate::{Fixed, Heap};

    #[test]
    fn agrees_with_a_list_searched_from_the_front() {
        let mut rng = fastrand::Rng::with_seed(1);
        let (mut heap, mut list) = (Heap::<Fixed<24>>::new(), std::vec::Vec::<(usize, u64)>::new());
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
