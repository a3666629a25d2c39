//! The ready tasks, in the lists that the policy asks for.

use sjfcfs_policy::{Clock, Key, List, NEVER, Nanos, Place, QueueKey};

use crate::{Fixed, Heap, Size, TaskId};

pub(crate) struct ReadySet<S: Size> {
    /// Every task is in this, and in one of the lists.
    by_deadline: Heap<S>,
    /// By [`List`].
    lists: [Heap<S>; 3],
}

impl<const N: usize> ReadySet<Fixed<N>> {
    pub const fn new() -> Self {
        Self { by_deadline: Heap::new(), lists: [const { Heap::new() }; _] }
    }
}

impl<S: Size> ReadySet<S> {
    pub fn with_size(size: S) -> Self {
        Self { by_deadline: Heap::with_size(size), lists: [size; _].map(Heap::with_size) }
    }

    pub fn make_room(&mut self, tasks: usize) {
        self.lists.iter_mut().chain([&mut self.by_deadline]).for_each(|heap| heap.make_room(tasks));
    }

    pub fn len(&self) -> usize {
        self.by_deadline.len()
    }

    pub fn contains(&self, id: TaskId) -> bool {
        self.by_deadline.contains(id)
    }

    /// In no order.
    pub fn ids(&self) -> impl Iterator<Item = TaskId> + Clone {
        self.by_deadline.ids()
    }

    /// Adds a task, or moves it. One that stays in its list keeps its turn among equals.
    pub fn set(&mut self, id: TaskId, place: &Place, clock: &Clock) {
        let (list, order) = place.list(clock);
        for (index, heap) in self.lists.iter_mut().enumerate() {
            if index == list as usize { heap.set(id, order) } else { heap.remove(id) }
        }
        self.by_deadline.set(id, place.queue_key().due);
    }

    pub fn remove(&mut self, id: TaskId) {
        self.lists.iter_mut().for_each(|heap| heap.remove(id));
        self.by_deadline.remove(id);
    }

    /// Moves the tasks that have become eligible. `list_of` says where each now belongs.
    pub fn promote(&mut self, list_of: impl Fn(TaskId) -> (List, u64)) {
        while let Some((id, _)) = self.lists[List::Ahead as usize].first()
            && let (List::ByKey, key) = list_of(id)
        {
            self.lists[List::Ahead as usize].remove(id);
            self.lists[List::ByKey as usize].set(id, key);
        }
    }

    /// Gives every task a new key, under an algorithm that has them all in one list.
    pub fn rekey(&mut self, mut key_of: impl FnMut(TaskId) -> Key) {
        self.by_deadline.ids().for_each(|id| self.lists[List::ByKey as usize].set(id, key_of(id)));
    }

    /// The next task is one of these. Of equals, the first goes first.
    pub fn heads(&self) -> impl Iterator<Item = TaskId> {
        self.lists.iter().chain([&self.by_deadline]).filter_map(|heap| Some(heap.first()?.0))
    }

    pub fn earliest_deadline(&self) -> Option<(TaskId, Nanos)> {
        self.by_deadline.first()
    }

    /// The least key of the eligible tasks, and the earliest deadline of all.
    pub fn least(&self) -> QueueKey {
        QueueKey {
            key: self.lists[List::ByKey as usize].first().map_or(Key::MAX, |(_, key)| key),
            due: self.earliest_deadline().map_or(NEVER, |(_, due)| due),
        }
    }
}
