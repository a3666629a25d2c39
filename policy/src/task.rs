//! What the policy remembers about one task.

use crate::algorithms::TaskState;
use crate::clamp::Clamp;
use crate::history::History;
use crate::ledger::Ledger;
use crate::loan::Loan;
use crate::nice::{NORMAL_LOAD, NORMAL_SHARE, SHARE_SHIFT, load_of};
use crate::order::Turn;
use crate::{Key, MS, NEVER, Nanos, Nice, Place, Precedence, ProgramId, QueueKey};

/// The weight of nice 0, on sched_ext's scale of 1 to 10,000.
pub(crate) const NORMAL_WEIGHT: u32 = 100;
pub(crate) const MAX_WEIGHT: u32 = 10_000;
/// Weighting multiplies by up to 2^14, so times are capped first, at 13 days.
const WEIGHTABLE: u64 = u64::MAX >> 14;
/// A task without a parent is taken to be short. If it is not, it soon looks long.
const FIRST_ESTIMATE: Nanos = MS;
/// A burst of at most this is over before it can hold anything up.
const BRIEF: Nanos = MS;

/// What a task has asked to be treated as. These are Linux's policies of the same names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
#[non_exhaustive]
pub enum Class {
    /// Like any other.
    Normal,
    /// It does not preempt when it wakes.
    Batch,
    /// Under fair sharing it has a tiny weight, and does not preempt. Under any other algorithm it
    /// runs only when no other task wants the CPU, or by the wait bound.
    Idle,
}

/// One task's scheduling state. All-zero bytes are a valid, if useless, value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub struct Task {
    history: History,
    burst: Nanos,
    /// While ready, when it was put. While running, when it was last charged.
    since: Nanos,
    /// When its burst began.
    woke_at: Nanos,
    pub(crate) place: Place,
    /// When it reaches the wait bound.
    starves_at: Nanos,
    pub(crate) ledger: Ledger,
    /// The length that `burst` had when that was settled.
    settled: Nanos,
    pub(crate) loan: Loan,
    /// The length that `burst` had when the task executed `program`.
    exec_at: Nanos,
    /// The length that it had when the task was last given a quantum.
    turn_start: Nanos,
    /// The length that `burst` will have when the quantum is used up. Counting
    /// in CPU time means that an interruption cannot renew the quantum.
    quantum_end: Nanos,
    /// Until `burst` has this length, nothing may preempt the task.
    protected_end: Nanos,
    /// Each is the greatest value of its type if the task has none.
    deadline: i64,
    period: Nanos,
    /// What it has executed in this burst.
    program: Option<ProgramId>,
    /// 0 if it has asked for none.
    slice: u32,
    weight: u32,
    load: u32,
    effective_weight: u32,
    id: u32,
    priority: i16,
    class: Class,
    was_rescued: bool,
    /// Its first burst has not ended.
    is_new: bool,
    is_asleep: bool,
    has_yielded: bool,
    pub(crate) was_put_by_yield: bool,
    pub(crate) state: TaskState,
}

impl Task {
    /// The greatest weight, and so the most tickets.
    pub const MAX_WEIGHT: u32 = MAX_WEIGHT;

    /// A task with no history and no parent.
    pub const fn new() -> Self {
        Self {
            history: History::guess(FIRST_ESTIMATE),
            burst: 0,
            since: 0,
            woke_at: 0,
            place: Place::NONE,
            starves_at: NEVER,
            ledger: Ledger::NEW,
            settled: 0,
            loan: Loan::NONE,
            exec_at: 0,
            turn_start: 0,
            quantum_end: NEVER,
            protected_end: 0,
            deadline: i64::MAX,
            period: NEVER,
            program: None,
            slice: 0,
            weight: NORMAL_WEIGHT,
            load: NORMAL_LOAD,
            effective_weight: NORMAL_SHARE,
            id: 0,
            priority: 0,
            class: Class::Normal,
            was_rescued: false,
            is_new: true,
            is_asleep: true,
            has_yielded: false,
            was_put_by_yield: false,
            state: TaskState::NEW,
        }
    }

    /// A new task, which is expected to behave as its parent has. It goes by its parent's clock.
    pub fn child_of(parent: &Self) -> Self {
        Self {
            history: History::guess(parent.estimate()),
            ledger: parent.ledger.for_child(if parent.lends() { 0 } else { parent.unsettled() }),
            deadline: parent.deadline,
            period: parent.period,
            weight: parent.weight,
            load: parent.load,
            effective_weight: parent.effective_weight,
            priority: parent.priority,
            class: parent.class,
            ..Self::new()
        }
    }

    /// [`Self::child_of`] a task that is running. Then [hand on](Self::hand_on) to it.
    pub fn fork(&self, now: Nanos) -> Self {
        Self::child_of(&self.at(now))
    }

    /// The predicted length of the current burst, or of the next if it is asleep.
    pub const fn estimate(&self) -> Nanos {
        self.history.estimate
    }

    /// Replaces the prediction, for a caller that knows the true length.
    pub const fn set_estimate(&mut self, estimate: Nanos) {
        self.history = History::exact(estimate);
    }

    /// Takes on what has been learnt of another task's bursts.
    pub const fn copy_history(&mut self, other: &Self) {
        self.history = other.history;
    }

    /// Changes the prediction, and not how far that is trusted.
    pub const fn predict(&mut self, next_burst: Nanos) {
        self.history.estimate = next_burst;
    }

    /// The turn that the task asks for, as with Linux's `sched_setattr`, or 0. Under fair sharing a
    /// shorter one gives it an earlier virtual deadline. It changes no share and no quantum.
    pub fn set_slice(&mut self, slice: Nanos) {
        self.slice = slice.min(u32::MAX.into()) as u32;
    }

    /// Whether it is expected to block within a millisecond of waking, and has not yet run for longer.
    pub const fn is_brief(&self) -> bool {
        self.estimate() <= BRIEF && self.burst <= BRIEF
    }

    /// The same for a running task, as it would be if charged now.
    pub fn is_still_brief(&self, now: Nanos) -> bool {
        self.at(now).is_brief()
    }

    /// Whether a running task is likely to give up its CPU soon: it is brief, or has just yielded.
    pub fn stops_soon(&self, now: Nanos) -> bool {
        self.is_still_brief(now) || self.was_put_by_yield
    }

    /// Whether it gave its turns to the pool when it was last put.
    pub const fn lends(&self) -> bool {
        matches!(self.place.turn, Turn::Pooled)
    }

    /// Where it stood when it was last put.
    pub const fn place(&self) -> &Place {
        &self.place
    }

    /// CPU time charged since it last woke.
    pub const fn burst(&self) -> Nanos {
        self.burst
    }

    /// What it was last queued by.
    pub const fn queue_key(&self) -> QueueKey {
        self.place.queue_key
    }

    /// How long a ready task has waited.
    pub const fn waited(&self, now: Nanos) -> Nanos {
        now.saturating_sub(self.since)
    }

    /// When a ready task was put. To put it again at this time is to [reorder](crate::Policy::reorder) it.
    pub const fn ready_since(&self) -> Nanos {
        self.since
    }

    /// Whether it has been put, and has neither had CPU time since nor yielded.
    pub const fn is_put(&self) -> bool {
        !self.is_asleep && !self.has_yielded && self.unsettled() == 0
    }

    /// Whether the last `get` found that it had reached the wait bound.
    pub const fn was_rescued(&self) -> bool {
        self.was_rescued
    }

    /// Sets the weight: 100 is nice 0, and twice the weight halves the key.
    pub fn set_weight(&mut self, weight: u32) {
        self.weight = weight.clamp(1, MAX_WEIGHT);
        self.set_load(load_of(self.weight));
    }

    /// After [`Self::set_weight`], where that is not exact: the weight on a scale where nice 0 is 1,024.
    pub fn set_load(&mut self, load: u32) {
        self.load = load.clamp(1, load_of(MAX_WEIGHT));
        self.effective_weight = self.load << SHARE_SHIFT;
    }

    /// See [`Self::set_load`].
    pub const fn load(&self) -> u32 {
        self.load
    }

    /// Only `priority` and `mlq` heed it. The lowest goes first, and the default is 0.
    pub const fn set_priority(&mut self, priority: i16) {
        self.priority = priority;
    }

    /// See [`Self::set_priority`].
    pub const fn priority(&self) -> i16 {
        self.priority
    }

    /// How long after it begins each burst should end. Only `edf`, `dm` and `llf` heed it. It is negative for a
    /// burst that is late already when it begins.
    pub fn set_deadline(&mut self, deadline: Option<i64>) {
        self.deadline = deadline.unwrap_or(i64::MAX);
    }

    /// See [`Self::set_deadline`].
    pub fn deadline(&self) -> Option<i64> {
        Some(self.deadline).filter(|&deadline| deadline != i64::MAX)
    }

    /// The time from one of its bursts to the next. Only the real-time algorithms heed it, and it wakes nobody.
    pub fn set_period(&mut self, period: Option<Nanos>) {
        self.period = period.unwrap_or(NEVER);
    }

    /// See [`Self::set_period`].
    pub fn period(&self) -> Option<Nanos> {
        Some(self.period).filter(|&period| period != NEVER)
    }

    /// Sets both the weight and the priority.
    pub fn set_nice(&mut self, nice: Nice) {
        self.set_weight(nice.weight());
        self.set_load(nice.load());
        self.priority = nice.value().into();
    }

    /// A number that no other task has at the same time. It gives each its own random draws.
    pub const fn set_id(&mut self, id: u32) {
        self.id = id;
    }

    /// See [`Self::set_id`].
    pub const fn id(&self) -> u32 {
        self.id
    }

    /// For a task that has left all groups.
    pub fn reset_effective_weight(&mut self) {
        self.set_load(self.load);
    }

    /// For a task in a group, in place of its load. This then sets its fair share, and the weight
    /// only scales its key.
    pub fn set_effective_weight(&mut self, weight: u32) {
        self.effective_weight = weight.clamp(1, load_of(MAX_WEIGHT) << SHARE_SHIFT);
    }

    /// What it counts for in the demand. Outside any group, that is 256 times its load.
    pub const fn effective_weight(&self) -> u32 {
        self.effective_weight
    }

    /// From 1 to 10,000.
    pub const fn weight(&self) -> u32 {
        self.weight
    }

    /// It counts from the next `put`.
    pub const fn set_class(&mut self, class: Class) {
        self.class = class;
    }

    /// Notes that the task is on a CPU from `now`, after time that was not its own.
    pub const fn resume(&mut self, now: Nanos) {
        self.since = now;
    }

    /// Notes that the task, which is running, offers its CPU to others. Put it next.
    pub const fn note_yield(&mut self) {
        self.has_yielded = true;
    }

    /// Gives a ready task another deadline. One that is put off takes the wait bound with it only
    /// if it passes that.
    pub fn move_deadline(&mut self, due: Nanos) {
        let before = core::mem::replace(&mut self.place.queue_key.due, due);
        self.starves_at = if due > before { self.starves_at.max(due) } else { due };
    }

    /// For a ready task that is being started because it was overdue by some other reckoning than its own.
    pub fn note_overdue(&mut self) {
        self.bring_forward(self.since);
    }

    /// When a ready task reaches the wait bound.
    pub const fn starves_at(&self) -> Nanos {
        self.starves_at
    }

    /// When a running task will have used up its quantum.
    pub fn quantum_ends_at(&self) -> Nanos {
        self.reaches(self.quantum_end)
    }

    /// When a running task will have had so much CPU time since it was given its quantum.
    pub(crate) fn turn_reaches(&self, length: Nanos) -> Nanos {
        self.reaches(self.turn_start.wrapping_add(length))
    }

    /// For a running task, the end of the turn that it got for being overdue. Nothing preempts
    /// it before that.
    pub fn protected_until(&self) -> Nanos {
        self.reaches(self.protected_end)
    }

    /// Adds the time a running task has used up to `now` to its burst, and returns it.
    pub fn charge(&mut self, now: Nanos) -> Nanos {
        let ran = now.saturating_sub(self.since);
        self.burst = self.burst.saturating_add(ran);
        self.since = self.since.max(now);
        ran
    }

    /// [`Self::charge`], on a platform that measures the CPU time itself and leaves out what
    /// interrupts took. Returns how much more than that has passed. Where two clocks disagree a
    /// little, it can be negative.
    pub fn charge_for(&mut self, cpu_time: Nanos, now: Nanos) -> i64 {
        let passed = now.beyond(self.since);
        self.burst = self.burst.saturating_add(cpu_time);
        self.since = self.since.wrapping_add(passed);
        passed.wrapping_sub(cpu_time) as i64
    }
}

/// The steps that `put`, `get` and `end_burst` take.
impl Task {
    pub(crate) const fn note_arrival(&mut self, now: Nanos) {
        if self.burst == 0 {
            self.woke_at = now;
        }
    }

    pub(crate) const fn note_settled(&mut self) {
        (self.settled, self.is_asleep) = (self.burst, false);
        self.was_put_by_yield = self.has_yielded;
    }

    pub(crate) const fn end_wait(&mut self) {
        self.starves_at = NEVER;
    }

    /// If its last wait has not been ended, that one's bound still holds.
    pub(crate) fn start_waiting(&mut self, now: Nanos, bound: Nanos) {
        (self.since, self.starves_at) =
            (now, now.saturating_add(bound).min(self.starves_at.max(now)));
        self.has_yielded = false;
    }

    /// Gives it this deadline, unless it has an earlier one.
    pub(crate) fn bring_forward(&mut self, due: Nanos) {
        self.place.queue_key.due = self.place.queue_key.due.min(due);
    }

    /// Makes a task that has just been put overdue at once.
    pub(crate) fn give_precedence(&mut self, precedence: Precedence) {
        self.bring_forward(self.since);
        self.place.precedence = precedence;
    }

    pub(crate) fn start_running(
        &mut self,
        now: Nanos,
        quantum: Option<Nanos>,
        protected: Option<Nanos>,
    ) {
        self.was_rescued = self.starves_at <= now;
        self.turn_start = self.burst;
        self.quantum_end = self.burst.saturating_add(quantum.unwrap_or(NEVER));
        self.protected_end = protected.map_or(0, |slice| self.burst.saturating_add(slice));
        self.resume(now);
    }

    /// Adds the burst that has just ended to its history.
    pub(crate) fn learn(&mut self) {
        self.history = self.history.after(self.service());
    }

    pub(crate) fn start_program(&mut self, program: ProgramId, history: History, now: Nanos) {
        (self.program, self.history, self.exec_at) = (Some(program), history, self.at(now).burst);
    }

    pub(crate) const fn clear_burst(&mut self) {
        self.settled = self.settled.wrapping_sub(self.burst);
        (self.burst, self.exec_at, self.turn_start) = (0, 0, 0);
        (self.has_yielded, self.was_put_by_yield) = (false, false);
        (self.is_new, self.program) = (false, None);
    }

    pub(crate) const fn fall_asleep(&mut self) {
        (self.is_asleep, self.place.turn) = (true, Turn::ByKey);
    }
}

/// What the rest of the policy may ask.
impl Task {
    /// A running task as it would be if charged at `now`.
    pub(crate) fn at(mut self, now: Nanos) -> Self {
        let ran = now.beyond(self.since);
        (self.burst, self.since) = (self.burst.wrapping_add(ran), self.since.wrapping_add(ran));
        self
    }

    /// When it was last charged or, if it is ready, put.
    pub(crate) const fn charged_until(&self) -> Nanos {
        self.since
    }

    /// It has been asleep or throttled since it was settled.
    pub(crate) const fn is_asleep(&self) -> bool {
        self.is_asleep
    }

    pub(crate) const fn is_new(&self) -> bool {
        self.is_new
    }

    pub(crate) const fn has_yielded(&self) -> bool {
        self.has_yielded
    }

    pub(crate) const fn woke_at(&self) -> Nanos {
        self.woke_at
    }

    pub(crate) fn trusted_estimate(&self) -> Option<Nanos> {
        self.history.trusted(self.burst.wrapping_sub(self.exec_at))
    }

    pub(crate) fn slice(&self) -> Option<Nanos> {
        (self.slice != 0).then_some(self.slice.into())
    }

    pub(crate) const fn starting_program(&self) -> Option<ProgramId> {
        self.program
    }

    /// The CPU time that it has had since it was last settled, in this burst or in earlier ones.
    pub(crate) const fn unsettled(&self) -> Nanos {
        self.burst.wrapping_sub(self.settled)
    }

    /// The CPU time that it has had since it was given its quantum, whatever has interrupted it.
    pub(crate) const fn turn(&self) -> Nanos {
        self.burst.wrapping_sub(self.turn_start)
    }

    /// The CPU time that it has had in this burst, since it last executed a program.
    pub(crate) fn service(&self) -> Nanos {
        self.burst.beyond(self.exec_at)
    }

    pub(crate) const fn class(&self) -> Class {
        self.class
    }

    pub(crate) const fn has_quantum_left(&self) -> bool {
        self.burst < self.quantum_end
    }

    pub(crate) const fn is_protected(&self) -> bool {
        self.burst < self.protected_end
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
