//! Things outside a script that keep interrupting it, on Linux.

#[derive(Clone, Copy)]
pub enum Disturbance {
    /// Timeouts wake kernel threads on a tick, which is also when auto preempts. Here ksmd
    /// wakes on every second one, and the script has a wake-up at each phase of that.
    KernelThread,
    /// It wakes more often than a turn lasts.
    RealTimeTask,
}

impl Disturbance {
    /// Shell scripts to start it, and to stop it. The first fails unless it wakes 100 times a second.
    pub fn commands(self) -> [String; 2] {
        let (start, name, stop) = match self {
            Self::KernelThread => (
                "ksm=/sys/kernel/mm/ksm
                 echo 1 | tee $ksm/pages_to_scan $ksm/sleep_millisecs $ksm/run
                 stressor mergeable 1 600 &",
                "ksmd",
                "echo 0 >$ksm/run",
            ),
            Self::RealTimeTask => ("chrt -f 1 stressor tick 1 600 &", "stressor", ""),
        };
        let start = format!(
            "{start}
             wakes() {{ awk '/^voluntary_ctxt/ {{ n += $2 }} END {{ print n }}' /proc/$(pidof {name})/task/*/status; }}
             sleep 0.2; before=$(wakes); sleep 1; [ $(($(wakes) - before)) -ge 100 ]\n"
        );
        [start, format!("kill $!; wait $! || true; {stop}")]
    }
}
