//! A task's way through the ready set.

use sjfcfs_policy::{Class, Demand, MS, NEVER, Nice, QueueKey, SECOND, Task, Ticket};

use super::{QUANTUM, assert_plain, expecting, policy, started};

#[test]
fn a_queue_key_is_what_a_ticket_was() {
    let (rr, mut task) = (policy("rr"), Task::new());
    let queued: Ticket = rr.put(&mut task, MS);
    let QueueKey { key, due } = task.queue_key();
    assert_plain(queued);
    assert_eq!([QueueKey { key, due }, task.ticket()], [queued; 2]);
    assert_eq!((task.ready_since(), rr.starves_at(&task)), (MS, MS + SECOND));
    assert!(const { !QueueKey::NONE.is_overdue(NEVER) } && queued.goes_before(QueueKey::NONE, 0));
}

#[test]
fn a_task_keeps_what_it_is_given_and_passes_it_on() {
    let mut task = Task::new();
    assert_eq!((task.weight(), task.effective_weight(), task.priority()), (100, 100, 0i16));
    task.set_weight(u32::MAX);
    assert_eq!([task.weight(), task.effective_weight(), Task::MAX_WEIGHT], [10_000u32; 3]);
    task.set_nice(Nice::new(-5).unwrap());
    assert_eq!((task.weight(), task.priority()), (305, -5));
    task.set_priority(7);
    task.set_effective_weight(50);
    task.set_pinned_weight(150u32);
    for task in [task, Task::child_of(&task)] {
        assert_eq!((task.weight(), task.effective_weight(), task.priority()), (305, 50, 7));
    }
}

#[test]
fn a_platform_may_measure_cpu_time_itself() {
    let mut task = started(&policy("cfs"), Task::new());
    assert_eq!(task.charge_for(3 * MS, 5 * MS), 2_000_000i64);
    assert_eq!(task.charge_for(2 * MS, 6 * MS), -1_000_000);
    assert_eq!(task.burst(), 5 * MS);
}

#[test]
fn virtual_time_follows_the_demand() {
    let after_a_second = |weight, cpus| {
        let mut policy = policy("rr");
        policy.set_demand(Demand { weight, cpus }, 0);
        policy.virtual_time(SECOND) - policy.virtual_time(0)
    };
    // A task is promised most of its share, and no more than all of it.
    assert!((400 * MS..=500 * MS).contains(&after_a_second(200, 1)));
    assert!((200 * MS..=250 * MS).contains(&after_a_second(800, 2)));

    let mut policy = policy("rr");
    policy.set_demand(Demand { weight: 200, cpus: 1 }, SECOND);
    let before = policy.virtual_time(SECOND);
    policy.note_lost_time(100 * MS);
    assert!(policy.virtual_time(SECOND) < before);

    let whole = Demand { weight: 1200, cpus: 2 };
    let mut rest = whole;
    assert_plain(whole);
    rest.exclude_if_saturated(whole, 100);
    assert_eq!(rest, whole);
    rest.exclude_if_saturated(whole, 1000);
    assert_eq!(rest, Demand { weight: 200, cpus: 1 });
}

#[test]
fn an_idle_task_goes_last_and_gives_way_at_once() {
    let (sjf, mut idle) = (policy("sjf"), expecting(MS));
    idle.set_class(Class::Idle);
    assert_plain(Class::Idle);
    assert_eq!([Class::Normal, Class::Batch, Class::Idle].map(|class| class as u8), [0, 1, 2]);
    let normal = sjf.put(&mut expecting(50 * MS), 0);
    assert!(normal.goes_before(sjf.put(&mut idle, 0), 0));
    assert!(sjf.preempts(normal, &started(&sjf, idle), MS));
}

#[test]
fn the_longest_running_task_is_the_victim_and_the_shortest_keeps_its_cpu() {
    let sjf = policy("sjf");
    let waiter = sjf.put(&mut expecting(5 * MS), 0);
    let [short, long] = [MS, 50 * MS].map(|estimate| started(&sjf, expecting(estimate)));
    assert_eq!([short, long].map(|task| sjf.keeps_cpu(&task, waiter, 0)), [true, false]);
    assert_eq!([short, long].map(|task| sjf.preempt_at(&task, waiter)), [11 * MS, 0]);
    let ranks: [u64; 2] = [short, long].map(|task| sjf.victim_rank(&task, 0));
    assert!(0 < ranks[0] && ranks[0] < ranks[1]);
    assert!(sjf.needs_precise_timer() && sjf.pushes_preempted(&short));
}

#[test]
fn an_urgent_or_interrupted_task_goes_first() {
    let rr = policy("rr");
    let (mut urgent, mut interrupted) = (Task::new(), started(&rr, Task::new()));
    let waiter = rr.put(&mut Task::new(), 0);
    rr.put(&mut urgent, MS);
    assert!(rr.make_urgent(&mut urgent).is_overdue(MS));

    interrupted.charge(MS);
    rr.put(&mut interrupted, MS);
    assert!(rr.move_to_front(&mut interrupted).unwrap().goes_before(waiter, MS));
    interrupted.resume(MS);
    interrupted.charge(QUANTUM);
    rr.put(&mut interrupted, QUANTUM);
    assert_eq!(rr.move_to_front(&mut interrupted), None);
}

#[test]
fn a_throttled_task_goes_on_with_its_burst_and_has_not_waited() {
    let cfs = policy("cfs");
    let mut task = started(&cfs, Task::new());
    task.charge(5 * MS);
    cfs.throttle(&mut task);
    let queued = cfs.put(&mut task, 10 * SECOND);
    assert_eq!((queued.key, task.waited(10 * SECOND)), (5 * MS, 0));
    assert!(!queued.is_overdue(10 * SECOND));
}

#[test]
fn under_stride_a_newcomer_starts_from_the_last_task_that_started() {
    let mut stride = policy("stride");
    let mut task = started(&stride, Task::new());
    task.charge(QUANTUM);
    let pass = stride.put(&mut task, QUANTUM).key;
    assert_eq!(stride.get(&mut task, QUANTUM, || 1), Some(QUANTUM));
    assert!(stride.put(&mut Task::new(), QUANTUM).key < pass);
    stride.note_start(&task);
    assert_eq!(stride.put(&mut Task::new(), QUANTUM).key, pass);
}

#[test]
fn under_lottery_each_id_has_its_own_draws() {
    let [first, again, second] = [1u32, 1, 2].map(|id| {
        let mut task = Task::new();
        task.set_id(id);
        policy("lottery").put(&mut task, 0).key
    });
    assert!(first == again && first != second);
}
