//! Seeded sequences of events for the policy. The host, xv6 and BPF each answer
//! them with their own compilation of [`answer`], and a test compares the answers.

#![no_std]

use sjfcfs_policy::{
    Algorithm, Alpha, Class, Clock, Demand, GroupLag, GroupLoad, GroupPath, GroupShare, IdleSearch,
    Load, MS, MaxWait, NEVER, Nanos, Policy, Pool, ProgramId, Programs, Quota, Rank, Settings,
    Task, Timing, Topology, Utilisation, Wakeup,
};

const EVENTS_PER_SEED: usize = 2000;
const TASKS: usize = 5;
const CLASSES: [Class; TASKS] =
    [Class::Normal, Class::Normal, Class::Batch, Class::Idle, Class::Normal];

#[derive(Clone, Copy)]
#[repr(u64)]
enum Event {
    Put,
    PutUrgent,
    Get,
    Exec,
    Yield,
    PutBack,
    Interrupt,
    Block,
    Reorder,
    Throttle,
}

/// One event with all that it concerns, in memory that a BPF program can be handed.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Scene {
    policy: Policy,
    task: Task,
    /// Another task, to compare it with.
    rival: Task,
    event: Event,
    now: Nanos,
    runnable: u32,
    weight: u32,
    pinned_weight: u32,
    class: Class,
    demand: Demand,
    wakeup: Wakeup,
    /// Whether tasks wait for this CPU alone, and for any.
    backlog: [bool; 2],
    /// The task's, once the event has been applied.
    rank: Rank,
    surroundings: Surroundings,
    answers: [u64; 36],
}

/// The task's group and its CPU.
#[derive(Clone, Copy)]
#[repr(C)]
struct Surroundings {
    /// Of the group, and of its parent.
    loads: [GroupLoad; 2],
    share: GroupShare,
    lag: GroupLag,
    /// Of its queue, and of another.
    clocks: [Clock; 2],
    pool: Pool,
    /// Quota, period and burst.
    limits: [Nanos; 3],
    full_at: Nanos,
    utilisation: Utilisation,
    topology: Topology,
    programs: Programs<4>,
}

/// Applies the event, then asks the policy every question that it can answer.
/// BPF takes the same steps one at a time: together they are too much for its verifier.
pub fn answer(scene: &mut Scene) {
    describe(scene);
    advance_clock(scene);
    prepare(scene);
    apply(scene);
    ask_about_task(scene);
    ask_whether_it_preempts(scene);
    ask_about_rival(scene);
    ask_about_fit(scene);
    ask_when(scene);
    ask_about_victim(scene);
    ask_who_stays(scene);
    ask_about_moving(scene);
    ask_about_wakeup(scene);
    ask_about_group(scene);
    ask_about_quota(scene);
    ask_about_cpu(scene);
}

// SAFETY: nothing else has this name. conformance.bpf.c calls it.
#[unsafe(no_mangle)]
extern "C" fn describe(scene: &mut Scene) {
    let Scene { task, weight, pinned_weight, class, demand, .. } = scene;
    task.set_weight(*weight);
    task.set_id(*weight);
    task.set_priority((*pinned_weight as i16).wrapping_sub(2));
    if scene.surroundings.share.is_contended() {
        task.set_effective_weight(scene.surroundings.share.effective_weight(task.load()));
    }
    task.set_class(*class);
    demand.exclude_if_saturated(*demand, (*pinned_weight).into());
}

// SAFETY: as for `describe`.
#[unsafe(no_mangle)]
extern "C" fn advance_clock(scene: &mut Scene) {
    let Scene { policy, task, rival, now, demand, answers, .. } = scene;
    let Surroundings { clocks: [clock, other], pool, .. } = &mut scene.surroundings;
    let (served, drift) = (rival.burst() % (8 * MS), policy.drift(rival, clock, *now));
    let weight = demand.weight.wrapping_add(policy.extra_weight(clock, *pool) % (1 << 24));
    clock.set_load(Demand { weight, ..*demand });
    clock.advance(clock.step_for(served, drift), served, *pool);
    core::mem::swap(clock, other);
    task.read_clock(clock);
    answers[20] = clock.time();
}

// SAFETY: as for `describe`.
#[unsafe(no_mangle)]
extern "C" fn prepare(scene: &mut Scene) {
    let Scene { policy, task, rival, event, now, runnable, surroundings, .. } = scene;
    let program = ProgramId::new(
        u64::from(*runnable % 8),
        *runnable >> 10,
        &[b'x'; _],
        &[*runnable as u8 & 8; _],
    );
    match event {
        Event::Put | Event::PutUrgent | Event::Get | Event::Reorder => {}
        Event::Exec => _ = policy.exec(task, program, &surroundings.programs, *now),
        _ => _ = task.charge(*now),
    }
    match event {
        Event::Put if *runnable == 2 => *task = rival.fork(*now),
        Event::Put => task.set_slice(u64::from(*runnable % 4 / 3) * MS),
        Event::PutUrgent => rival.hand_on(task, &surroundings.clocks[0], *now),
        Event::Yield => task.note_yield(),
        Event::Block => surroundings.programs.learn(task),
        _ => {}
    }
}

// SAFETY: as for `describe`.
#[unsafe(no_mangle)]
extern "C" fn apply(scene: &mut Scene) {
    let Scene { policy, task, event, now, runnable, answers, .. } = scene;
    let (now, mut quantum) = (*now, None);
    match event {
        Event::Put | Event::PutBack | Event::Yield | Event::PutUrgent | Event::Interrupt => {
            policy.put(task, now);
            match event {
                Event::PutUrgent => policy.make_urgent(task),
                Event::Interrupt => _ = policy.move_to_front(task),
                _ => {}
            }
        }
        Event::Get => {
            quantum = policy.get(task, now, || *runnable);
            policy.note_start(task);
        }
        Event::Exec => {}
        Event::Block => policy.end_burst(task),
        Event::Reorder => _ = policy.reorder(task),
        Event::Throttle => policy.throttle(task),
    }
    answers[0] = quantum.unwrap_or(0);
}

// SAFETY: as for `describe`.
#[unsafe(no_mangle)]
extern "C" fn ask_about_task(scene: &mut Scene) {
    let Scene { task, rival, now, runnable, weight, rank, answers, .. } = scene;
    let (queued, clock) = (task.queue_key(), &scene.surroundings.clocks[0]);
    *rank = task.place().rank(clock, *now);
    let loads = [Load { waiting: *runnable, cpus: 3 }, Load { waiting: *weight, cpus: 8 }];
    answers[1] = queued.key;
    answers[2] = queued.due;
    answers[3] = task.estimate();
    answers[4] = task.was_rescued().into();
    answers[5] = task.is_brief().into();
    answers[6] = rank.goes_before(&rival.place().rank(clock, *now)).into();
    answers[7] = task.place().list(clock).1;
    answers[8] = loads[0].should_pull_from(loads[1]).into();
    answers[21] = task.starves_at();
    answers[22] = rival.is_still_brief(*now).into();
    answers[32] = task.lag() as u64;
}

// SAFETY: as for `describe`.
#[unsafe(no_mangle)]
extern "C" fn ask_whether_it_preempts(scene: &mut Scene) {
    let Scene { policy, rank, rival, now, surroundings, answers, .. } = scene;
    answers[9] = policy.preempts(rank, rival, &surroundings.clocks[0], *now).into();
}

// SAFETY: as for `describe`.
#[unsafe(no_mangle)]
extern "C" fn ask_about_rival(scene: &mut Scene) {
    scene.answers[10] = scene.policy.running_key(&scene.rival, scene.now);
}

// SAFETY: as for `describe`.
#[unsafe(no_mangle)]
extern "C" fn ask_about_fit(scene: &mut Scene) {
    let Scene { policy, rank, rival, now, runnable, surroundings, answers, .. } = scene;
    answers[11] =
        policy.fit(rank, Some((rival, &surroundings.clocks[0])), *runnable == 1, *now).rank();
}

// SAFETY: as for `describe`.
#[unsafe(no_mangle)]
extern "C" fn ask_when(scene: &mut Scene) {
    scene.answers[12] = scene.policy.preempt_at(&scene.rival, scene.task.queue_key());
}

// SAFETY: as for `describe`.
#[unsafe(no_mangle)]
extern "C" fn ask_about_victim(scene: &mut Scene) {
    scene.answers[13] =
        scene.policy.weakness(&scene.rival, &scene.surroundings.clocks[0], scene.now);
}

// SAFETY: as for `describe`.
#[unsafe(no_mangle)]
extern "C" fn ask_who_stays(scene: &mut Scene) {
    let Scene { policy, rival, now, answers, .. } = scene;
    answers[14] = policy.put(&mut { *rival }, *now).key;
}

// SAFETY: as for `describe`.
#[unsafe(no_mangle)]
extern "C" fn ask_about_moving(scene: &mut Scene) {
    let Scene { policy, task, now, answers, .. } = scene;
    let Surroundings { clocks: [from, to], pool, .. } = &mut scene.surroundings;
    answers[33] = policy.remote_rank(task, task.place(), [from, to], *now).order();
    answers[34] = policy.credit(task, from, to) as u64;
    *pool = Pool(task.stake());
    policy.charge_pool(from, *pool, task, task.burst() % MS);
    answers[35] = pool.0;
}

// SAFETY: as for `describe`.
#[unsafe(no_mangle)]
extern "C" fn ask_about_wakeup(scene: &mut Scene) {
    let Scene { policy, task, rival, now, wakeup, answers, .. } = scene;
    answers[16] = wakeup.is_affine().into();
    answers[17] = policy.seeks_victim(task, *wakeup, rival, *now).into();
    answers[18] = policy.has_napped(task, *now).into();
    answers[19] = policy.may_follow(task, *wakeup, rival, *now).into();
}

// SAFETY: as for `describe`.
#[unsafe(no_mangle)]
extern "C" fn ask_about_group(scene: &mut Scene) {
    let Scene { policy, task, now, weight, runnable, answers, .. } = scene;
    let Surroundings { loads: [own, parent], share, lag, .. } = &mut scene.surroundings;
    let mut path = GroupPath::start(*own, *runnable as i32 - 2, *weight);
    path.climb(*own, *parent);
    if share.is_stale(*now) {
        share.sample(path, *now);
    }
    *lag = lag.plus(GroupLag::added_by(task));
    answers[23] = own.carry(GroupLoad::change(-(*runnable as i32), *weight as i32)) as u64;
    answers[24] = share.effective_weight(*weight).into();
    answers[25] = lag.0 as u64;
    let mut hastened = *task;
    policy.hasten(&mut hastened, *lag);
    answers[26] = hastened.queue_key().due;
}

// SAFETY: as for `describe`.
#[unsafe(no_mangle)]
extern "C" fn ask_about_quota(scene: &mut Scene) {
    let Scene { task, now, runnable, answers, .. } = scene;
    let Surroundings { limits: [quota, period, burst], full_at, .. } = &mut scene.surroundings;
    let quota = Quota::new(*quota, *period, *burst);
    *full_at = quota.charge(*full_at, task.burst(), *runnable, *now);
    answers[27] = quota.throttled_until(*full_at);
    answers[28] = quota.releases(*full_at, *now).into();
    answers[29] = Quota::release_order(task, *now);
}

// SAFETY: as for `describe`.
#[unsafe(no_mangle)]
extern "C" fn ask_about_cpu(scene: &mut Scene) {
    let Scene { task, rival, now, runnable, backlog: [local, shared], answers, .. } = scene;
    let Surroundings { utilisation, topology, .. } = &mut scene.surroundings;
    answers[15] = IdleSearch::for_ready(*topology, task, *local).0.into();
    answers[30] = IdleSearch::for_running(*topology, task, *local, *shared).0.into();
    answers[31] = utilisation.sample(*now / 3, *runnable, *now).into();
    answers[10] ^= rival.charge_for(task.burst(), *now) as u64;
}

/// A linear congruential generator, with Knuth's constants.
struct Random(u64);

impl Random {
    fn below(&mut self, limit: u64) -> u64 {
        self.0 =
            self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        ((u128::from(self.0) * u128::from(limit)) >> 64) as u64
    }

    /// Of any magnitude up to 2^`bits`, and not zero.
    fn time(&mut self, bits: u64) -> Nanos {
        let magnitude = self.below(bits + 1);
        self.below(1 << magnitude) + 1
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len() as u64) as usize]
    }

    fn load(&mut self) -> GroupLoad {
        GroupLoad(GroupLoad::change(self.time(14) as i32 - 2, self.time(13) as i32))
    }

    fn topology(&mut self) -> Topology {
        let [has_smt, has_caches, has_nodes, has_slow_cores] = [(); 4].map(|()| self.below(2) == 0);
        Topology { has_smt, has_caches, has_nodes, has_slow_cores }
    }

    /// One that every platform has.
    fn algorithm(&mut self) -> Algorithm {
        let mut common = Algorithm::ALL.iter().copied().filter(|each| each.runs_on_linux());
        let index = self.below(common.clone().count() as u64);
        common.nth(index as usize).unwrap_or(Algorithm::Rr)
    }

    fn settings(&mut self) -> Settings {
        let mut settings = Settings::new(self.algorithm());
        settings.alpha =
            Alpha::from_millionths(self.below(1_000_001) as u32).unwrap_or(Alpha::DEFAULT);
        settings.max_wait = MaxWait::from_nanos(self.time(40) >> 4).unwrap_or(MaxWait::OFF);
        settings.preempt = self.below(4) > 0;
        for own in settings.algorithm.parameters() {
            let value = self.time(if own.placeholder() == "D" { 36 } else { 3 });
            let changed = settings.with_value(own, value).filter(|_| own.runs_on_linux(value));
            settings = changed.unwrap_or(settings);
        }
        settings
    }
}

/// Plays one seed's events through `answer`, and returns a hash of every answer.
/// A single wrong answer changes it for certain.
pub fn digest(seed: u64, mut answer: impl FnMut(&mut Scene)) -> u64 {
    use Event::{Block, Exec, Get, Interrupt, Put, PutBack, PutUrgent, Reorder, Throttle, Yield};
    let mut random = Random(seed);
    let timing = Timing::continuous(2 * MS).with_watchdog(30_000 * MS);
    let timing = random.pick(&[timing, Timing::ticks(100 * MS)]);
    let mut policy = Policy::new(random.settings(), timing);
    // Some seeds run into the end of time.
    let mut now = random.pick(&[0, 0, 1 << 62, NEVER - (1 << 36)]);
    let mut tasks = [(Task::new(), Block); TASKS];
    let mut surroundings = Surroundings {
        loads: [GroupLoad(0); 2],
        share: GroupShare::NEW,
        lag: GroupLag(0),
        clocks: [Clock::NEW; 2],
        pool: Pool(0),
        limits: [(); 3].map(|()| random.time(45)),
        full_at: 0,
        utilisation: Utilisation::IDLE,
        topology: random.topology(),
        programs: Programs::EMPTY,
    };
    let mut hash = 0u64;
    for _ in 0..EVENTS_PER_SEED {
        if random.below(200) == 0 {
            policy.settings = random.settings();
        }
        now = now.saturating_add(random.time(31));
        let (rival, id) = (random.pick(&tasks).0, random.below(TASKS as u64) as usize);
        let (task, last) = tasks[id];
        let event = random.pick(match last {
            Block | Throttle => &[Put, Put, Put, PutUrgent],
            Get | Exec => &[Block, Block, PutBack, Interrupt, Exec, Yield, Throttle],
            _ => &[Get, Get, Get, Reorder],
        });
        let (runnable, weight) = (random.time(12) as u32, [100, 100, 100, 1, 8668][id]);
        let [is_sync, waker_is_exiting, shares_cache, local, shared] =
            [(); 5].map(|()| random.below(2) == 0);
        let wakeup = Wakeup { is_sync, waker_is_exiting, shares_cache };
        let (backlog, answers) = ([local, shared], [0; _]);
        let (pinned_weight, class) = ((random.time(16) >> 8) as u32, CLASSES[id]);
        let demand = Demand { weight: random.time(24), cpus: random.time(9) };
        surroundings.loads = [(); 2].map(|()| random.load());
        let mut scene = Scene {
            policy,
            task,
            rival,
            event,
            now,
            runnable,
            weight,
            pinned_weight,
            class,
            demand,
            wakeup,
            backlog,
            rank: Rank::NONE,
            surroundings,
            answers,
        };
        answer(&mut scene);
        (policy, tasks[id], surroundings) = (scene.policy, (scene.task, event), scene.surroundings);
        for answer in scene.answers {
            hash = (hash ^ answer).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29);
        }
    }
    hash
}
