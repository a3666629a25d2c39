//! What the policy remembers about one task.

use crate::algorithms::TaskState;
use crate::fair_share::Ratio;
use crate::{Key, MS, NEVER, Nanos, Nice, QueueKey};

/// The weight of nice 0, on sched_ext's scale of 1 to 10,000.
pub(crate) const NORMAL_WEIGHT: u32 = 100;
pub(crate) const MAX_WEIGHT: u32 = 10_000;
/// Enough for one task to match a group of thousands.
const MAX_EFFECTIVE_WEIGHT: u32 = 1 << 18;
/// Weighting multiplies by up to 2^14, so times are capped first, at 13 days.
const WEIGHTABLE: u64 = u64::MAX >> 14;
/// A task without a parent is taken to be short. If it is not, it soon looks long.
const FIRST_ESTIMATE: Nanos = MS;

/// What a task has asked to be treated as. These are Linux's policies of the same names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
#[non_exhaustive]
pub enum Class {
    /// Like any other.
    Normal,
    /// It does not preempt when it wakes.
    Batch,
    /// It runs only when no other task wants the CPU, or by the wait bound.
    Idle,
}

/// One task's scheduling state. All-zero bytes are a valid, if useless, value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub struct Task {
    estimate: Nanos,
    burst: Nanos,
    /// While ready, when it was put. While running, when it was last charged.
    since: Nanos,
    /// When its burst began.
    woke_at: Nanos,
    queue_key: QueueKey,
    /// The start of its backlog: the wait bound counts from here.
    wait_start: Nanos,
    /// The length that `burst` had when it was last put.
    settled: Nanos,
    /// The length that it had when the task last made another.
    forked_at: Nanos,
    /// The length that it had when the task was last given a quantum.
    turn_start: Nanos,
    /// The length that `burst` will have when the quantum is used up. Counting
    /// in CPU time means that an interruption cannot renew the quantum.
    quantum_end: Nanos,
    /// Until `burst` has this length, nothing may preempt the task.
    protected_end: Nanos,
    /// As it was when the task was last put. See `Policy::stride`.
    stride: Ratio,
    weight: u32,
    effective_weight: u32,
    pinned_weight: u32,
    id: u32,
    priority: i16,
    class: Class,
    was_rescued: bool,
    is_new: bool,
    is_burst_known: bool,
    pub(crate) state: TaskState,
}

impl Task {
    /// The greatest weight, and so the most tickets.
    pub const MAX_WEIGHT: u32 = MAX_WEIGHT;

    /// A task with no history and no parent.
    pub const fn new() -> Self {
        Self {
            estimate: FIRST_ESTIMATE,
            burst: 0,
            since: 0,
            woke_at: 0,
            queue_key: QueueKey::NONE,
            wait_start: 0,
            settled: 0,
            forked_at: 0,
            turn_start: 0,
            quantum_end: NEVER,
            protected_end: 0,
            stride: Ratio::ONE,
            weight: NORMAL_WEIGHT,
            effective_weight: NORMAL_WEIGHT,
            pinned_weight: 0,
            id: 0,
            priority: 0,
            class: Class::Normal,
            was_rescued: false,
            is_new: true,
            is_burst_known: false,
            state: TaskState::NEW,
        }
    }

    /// A new task, which is expected to behave as its parent has.
    pub const fn child_of(parent: &Self) -> Self {
        Self {
            estimate: parent.estimate,
            weight: parent.weight,
            effective_weight: parent.effective_weight,
            priority: parent.priority,
            class: parent.class,
            ..Self::new()
        }
    }

    /// The predicted length of the current burst, or of the next if it is asleep.
    pub const fn estimate(&self) -> Nanos {
        self.estimate
    }

    /// Replaces the prediction, for a caller that knows the true length.
    pub const fn set_estimate(&mut self, estimate: Nanos) {
        self.estimate = estimate;
        self.is_burst_known = true;
        self.is_new = false;
    }

    /// CPU time charged since it last woke.
    pub const fn burst(&self) -> Nanos {
        self.burst
    }

    /// What it was last queued by.
    pub const fn queue_key(&self) -> QueueKey {
        self.queue_key
    }

    /// How long a ready task has waited.
    pub const fn waited(&self, now: Nanos) -> Nanos {
        now.saturating_sub(self.since)
    }

    /// When a ready task was put. To put it again at this time is to [reorder](crate::Policy::reorder) it.
    pub const fn ready_since(&self) -> Nanos {
        self.since
    }

    /// Whether the last `get` found that it had reached the wait bound.
    pub const fn was_rescued(&self) -> bool {
        self.was_rescued
    }

    /// Sets the weight: 100 is nice 0, and twice the weight halves the key.
    pub fn set_weight(&mut self, weight: u32) {
        self.weight = weight.clamp(1, MAX_WEIGHT);
        self.effective_weight = self.weight;
    }

    /// Only the `priority` algorithm heeds it. The lowest goes first, and the default is 0.
    pub const fn set_priority(&mut self, priority: i16) {
        self.priority = priority;
    }

    /// See [`Self::set_priority`].
    pub const fn priority(&self) -> i16 {
        self.priority
    }

    /// Sets both the weight and the priority.
    pub fn set_nice(&mut self, nice: Nice) {
        self.set_weight(nice.weight());
        self.priority = nice.value().into();
    }

    /// A number that no other task has at the same time. It gives each its own random draws.
    pub const fn set_id(&mut self, id: u32) {
        self.id = id;
    }

    /// For a task in a group, after [`Self::set_weight`]. This then sets its fair share,
    /// and the weight only scales its key.
    pub fn set_effective_weight(&mut self, weight: u32) {
        self.effective_weight = weight.clamp(1, MAX_EFFECTIVE_WEIGHT);
    }

    /// What it counts for in the demand.
    pub const fn effective_weight(&self) -> u32 {
        self.effective_weight
    }

    /// From 1 to 10,000.
    pub const fn weight(&self) -> u32 {
        self.weight
    }

    /// For a task that cannot leave its CPU, the total effective weight of the runnable tasks
    /// that are pinned there. For any other, 0.
    pub const fn set_pinned_weight(&mut self, total: u32) {
        self.pinned_weight = total;
    }

    /// It counts from the next `put`.
    pub const fn set_class(&mut self, class: Class) {
        self.class = class;
    }

    /// Notes that the task is on a CPU from `now`, after time that was not its own.
    pub const fn resume(&mut self, now: Nanos) {
        self.since = now;
    }

    /// Notes that the task, which is running, has just made another.
    pub fn note_fork(&mut self, now: Nanos) {
        self.forked_at = self.at(now).burst;
    }

    /// Adds the time a running task has used up to `now` to its burst, and returns it.
    pub fn charge(&mut self, now: Nanos) -> Nanos {
        let ran = now.saturating_sub(self.since);
        self.burst = self.burst.saturating_add(ran);
        self.since = self.since.max(now);
        ran
    }

    /// [`Self::charge`], on a platform that measures the CPU time itself and leaves out what
    /// interrupts took. Returns how much more than that has passed, for
    /// [`crate::Policy::note_lost_time`]. Where two clocks disagree a little, it can be negative.
    pub fn charge_for(&mut self, cpu_time: Nanos, now: Nanos) -> i64 {
        let passed = now.saturating_sub(self.since);
        self.burst = self.burst.saturating_add(cpu_time);
        self.since = self.since.max(now);
        passed.wrapping_sub(cpu_time) as i64
    }
}

/// The steps that `put`, `get` and `end_burst` take.
impl Task {
    pub(crate) const fn set_stride(&mut self, stride: Ratio) {
        self.stride = stride;
    }

    pub(crate) const fn note_wake(&mut self, now: Nanos) {
        self.woke_at = now;
    }

    /// Takes `paid` off the backlog, for the CPU time that was unsettled.
    pub(crate) fn settle(&mut self, paid: Nanos) {
        self.wait_start = self.wait_start.wrapping_add(paid.min(self.backlog()));
        self.settled = self.burst;
    }

    /// The backlog stands still while the task sleeps, and is cut to `bound`.
    pub(crate) fn start_waiting(&mut self, now: Nanos, bound: Nanos) {
        let backlog = self.backlog().min(bound);
        (self.since, self.wait_start) = (now, now.saturating_sub(backlog));
    }

    pub(crate) const fn queue_by(&mut self, queue_key: QueueKey) -> QueueKey {
        self.queue_key = queue_key;
        queue_key
    }

    pub(crate) fn start_running(
        &mut self,
        now: Nanos,
        quantum: Option<Nanos>,
        protected: Option<Nanos>,
        is_rescue: bool,
    ) {
        self.was_rescued = is_rescue;
        self.turn_start = self.burst;
        self.quantum_end = self.burst.saturating_add(quantum.unwrap_or(NEVER));
        self.protected_end = protected.map_or(0, |slice| self.burst.saturating_add(slice));
        self.resume(now);
    }

    pub(crate) const fn predict(&mut self, next_burst: Nanos) {
        self.estimate = next_burst;
    }

    pub(crate) const fn clear_burst(&mut self) {
        (self.burst, self.settled, self.forked_at, self.turn_start) = (0, 0, 0, 0);
        (self.is_new, self.is_burst_known) = (false, false);
    }
}

/// What the rest of the policy may ask.
impl Task {
    /// A running task as it would be if charged at `now`.
    pub(crate) fn at(mut self, now: Nanos) -> Self {
        self.charge(now);
        self
    }

    /// When it was last charged or, if it is ready, put.
    pub(crate) const fn charged_until(&self) -> Nanos {
        self.since
    }

    /// As it was then.
    const fn backlog(&self) -> Nanos {
        self.since.saturating_sub(self.wait_start)
    }

    pub(crate) const fn wait_start(&self) -> Nanos {
        self.wait_start
    }

    pub(crate) const fn woke_at(&self) -> Nanos {
        self.woke_at
    }

    pub(crate) const fn id(&self) -> u32 {
        self.id
    }

    /// It has not finished a burst yet.
    pub(crate) const fn is_new(&self) -> bool {
        self.is_new
    }

    /// The estimate came from [`Self::set_estimate`].
    pub(crate) const fn is_burst_known(&self) -> bool {
        self.is_burst_known
    }

    /// The CPU time that it has had since it was last put.
    pub(crate) const fn unsettled(&self) -> Nanos {
        self.burst.wrapping_sub(self.settled)
    }

    /// The CPU time that it has had since it was given its quantum, whatever has interrupted it.
    pub(crate) const fn turn(&self) -> Nanos {
        self.burst.wrapping_sub(self.turn_start)
    }

    /// The CPU time that it has had in this burst, since it last made another task.
    pub(crate) const fn service(&self) -> Nanos {
        self.burst.saturating_sub(self.forked_at)
    }

    pub(crate) const fn stride(&self) -> Ratio {
        self.stride
    }

    pub(crate) const fn class(&self) -> Class {
        self.class
    }

    pub(crate) const fn pinned_weight(&self) -> u64 {
        self.pinned_weight as u64
    }

    pub(crate) const fn has_quantum_left(&self) -> bool {
        self.burst < self.quantum_end
    }

    pub(crate) const fn is_protected(&self) -> bool {
        self.burst < self.protected_end
    }

    pub(crate) fn quantum_ends_at(&self) -> Nanos {
        self.reaches(self.quantum_end)
    }

    pub(crate) fn protected_until(&self) -> Nanos {
        self.reaches(self.protected_end)
    }

    /// When a running task's burst will have this length.
    pub(crate) fn reaches(&self, burst: Nanos) -> Nanos {
        match burst {
            NEVER => NEVER,
            _ => self.since.saturating_add(burst.saturating_sub(self.burst)),
        }
    }

    /// The key that a length of time has at this task's weight.
    pub(crate) fn key_for(&self, time: Nanos) -> Key {
        self.rescale(time, NORMAL_WEIGHT, self.weight)
    }

    /// The inverse of [`Self::key_for`].
    pub(crate) fn time_for(&self, key: Key) -> Nanos {
        self.rescale(key, self.weight, NORMAL_WEIGHT)
    }

    fn rescale(&self, value: u64, times: u32, over: u32) -> u64 {
        if self.weight == NORMAL_WEIGHT {
            return value;
        }
        // Not `saturating_mul`: on BPF that calls a 128-bit routine that does not exist.
        value.min(WEIGHTABLE).wrapping_mul(times.into()).checked_div(over.into()).unwrap_or(value)
    }
}

impl Default for Task {
    fn default() -> Self {
        Self::new()
    }
}
