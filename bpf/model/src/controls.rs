//! What an operator can do to a running machine.

use sjfcfs_policy::{Nanos, Settings};
use sjfcfs_sched::events::{Enqueue, cgroups, host};
use sjfcfs_sched::kernel::Kick;
use sjfcfs_sched::{CpuId, GroupId, Kernel};

use crate::kernel::Hotplug;
use crate::thread::Place;
use crate::{CpuSet, Machine, TaskId};

impl Machine {
    pub fn configure(&mut self, settings: Settings) {
        self.raise(0, |model| host::configure(model, &settings));
    }

    /// From now the scheduler takes the watchdog to wait so long. No operator can do that.
    pub fn set_watchdog(&mut self, timeout: Nanos) {
        let policy = &self.model.globals().policy;
        policy.update(|mut policy| {
            policy.timing = policy.timing.with_watchdog(timeout);
            policy
        });
    }

    pub fn create_group(&mut self, parent: GroupId, weight: u32) -> GroupId {
        let group = self.raise(0, |model| cgroups::create(model, parent)).expect("there is room");
        self.raise(0, |model| cgroups::set_weight(model, group, weight));
        group
    }

    pub fn set_weight(&mut self, group: GroupId, weight: u32) {
        self.raise(0, |model| cgroups::set_weight(model, group, weight));
    }

    pub fn set_idle(&mut self, group: GroupId, is_idle: bool) {
        self.raise(0, |model| cgroups::set_idle(model, group, is_idle));
    }

    pub fn set_critical(&mut self, group: GroupId) {
        self.raise(0, |model| cgroups::set_critical(model, group, true));
    }

    pub fn set_quota(&mut self, group: GroupId, quota: Nanos, period: Nanos) {
        self.raise(0, |model| cgroups::set_quota(model, group, quota, period, 0));
    }

    /// Whether a real-time task wants the CPU.
    pub fn set_taken(&mut self, cpu: CpuId, is_taken: bool) {
        self.model.run_queue(cpu).is_taken.set(is_taken);
        self.reschedule(cpu);
    }

    pub fn set_mask(&mut self, task: TaskId, mask: Option<CpuSet>) {
        let thread = &mut self.model.threads[task];
        thread.attributes.mask = mask;
        let (cpu, place) = (thread.cpu.get(), thread.place.get());
        match place {
            Place::Asleep => return,
            Place::Running if thread.allows(cpu) => {
                self.stop(cpu, false);
                return self.start(cpu, task);
            }
            Place::Running => {
                self.stop(cpu, true);
                self.reschedule(cpu);
            }
            _ => self.model.unlink(task),
        }
        self.migrate(task, cpu);
    }

    /// A CPU that has gone offline comes back, or one begins to go. One that is on its way is left to finish.
    pub fn toggle_cpu(&mut self, cpu: CpuId) {
        let hotplug = &self.model.run_queue(cpu).hotplug;
        match hotplug.get() {
            Hotplug::Dying => return,
            Hotplug::Offline => {
                hotplug.set(Hotplug::Online);
                self.raise(cpu, |model| host::cpu_online(model, cpu));
            }
            Hotplug::Online => {
                hotplug.set(Hotplug::Dying);
                self.model.idle.borrow_mut().set(cpu, false);
                self.raise(cpu, |model| host::cpu_offline(model, cpu));
            }
        }
        self.reschedule(cpu);
    }

    /// Whether a CPU has begun to go offline, and still waits for tasks to leave.
    pub fn is_dying(&self, cpu: CpuId) -> bool {
        self.model.run_queue(cpu).hotplug.get() == Hotplug::Dying
    }

    /// It pushes away the tasks that it has in hand. Those that are queued, it can only wait for.
    pub(crate) fn empty_dying_cpu(&mut self, cpu: CpuId) {
        let waiting = self.model.run_queue(cpu).local.take();
        for task in self.stop(cpu, true).into_iter().chain(waiting) {
            self.model.threads[task].place.set(Place::InTransit);
            self.migrate(task, cpu);
        }
        if self
            .model
            .threads
            .iter()
            .all(|thread| thread.cpu.get() != cpu || thread.place.get() == Place::Asleep)
        {
            self.model.run_queue(cpu).hotplug.set(Hotplug::Offline);
        }
    }

    fn migrate(&mut self, task: TaskId, from: CpuId) {
        let cpu = self.usable_cpu(task, from);
        self.model.threads[task].cpu.set(cpu);
        self.enqueue(task, from, Enqueue::Other);
        self.model.kick(cpu, Kick::IfIdle);
    }
}
