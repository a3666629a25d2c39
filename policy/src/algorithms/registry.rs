//! Everything that follows from the list of algorithms.

/// Each line is `Variant = number, module::Type;`. Users know the algorithm by its
/// module's name. One that keeps state adds `{ per_task: A, shared: B }`, or either half. Those are
/// types of its module with a constant `NEW`, and it finds them in `task.state` and `policy.state`.
/// One that Linux cannot run, or would pay for, is marked `#[cfg(not(target_arch = "bpf"))]`.
/// A module that lies elsewhere ends its line with `in "path"`.
macro_rules! register {
    ($(
        $(#[$not_on_linux:meta])?
        $variant:ident = $number:literal, $module:ident::$discipline:ident
        $({ $(per_task: $per_task:ident)? $(,)? $(shared: $shared:ident)? })? $(in $path:literal)?;
    )+) => {
        $($(#[path = $path])? pub(crate) mod $module;)+

        /// A scheduling algorithm. Its number is part of xv6's system call interface.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        // Of 32 bits, the verifier would take it to be negative on some paths, and Linux 6.18 then warns.
        #[repr(u8)]
        #[non_exhaustive]
        pub enum Algorithm {
            $($(#[$not_on_linux])? #[doc = concat!("`", stringify!($module), "`.")] $variant = $number,)+
        }

        /// Each algorithm's [`Discipline`], under the name of its variant.
        pub(crate) mod disciplines {
            $($(#[$not_on_linux])? pub(crate) use super::$module::$discipline as $variant;)+
        }

        /// Evaluates `body` with `A` standing for the algorithm's [`Discipline`]. It is a
        /// `match`, since BPF has no indirect calls.
        macro_rules! with_discipline {
            ($algorithm:expr, $A:ident => $body:expr) => {
                match $algorithm {
                    $($(#[$not_on_linux])? crate::Algorithm::$variant => {
                        #[allow(unused_imports)]
                        use crate::algorithms::{Discipline as _, disciplines::$variant as $A};
                        $body
                    })+
                }
            };
        }
        pub(crate) use with_discipline;

        /// Tells every algorithm.
        pub(crate) fn arrived(task: &mut Task, now: Nanos, policy: &mut Policy) {
            $($(#[$not_on_linux])? disciplines::$variant::arrived(task, now, policy);)+
        }

        /// Tells every algorithm.
        pub(crate) fn left(task: &mut Task, now: Nanos, policy: &mut Policy) {
            $($(#[$not_on_linux])? disciplines::$variant::left(task, now, policy);)+
        }

        impl Algorithm {
            /// Whether any is a user's. Only then need a platform report arrivals and departures.
            pub const ANY_IS_USERS: bool = cfg!(own_policies) $(| matches!($number, 16..64))+;

            /// Every algorithm, as they are listed to users.
            pub const ALL: &[Self] = &[$($(#[$not_on_linux])? Self::$variant),+];

            /// The algorithm with this number, if there is one.
            pub fn from_number(number: u32) -> Option<Self> {
                Self::ALL.iter().copied().find(|&algorithm| algorithm as u32 == number)
            }

            /// The name that users type.
            pub const fn name(self) -> &'static str {
                match self { $($(#[$not_on_linux])? Self::$variant => stringify!($module),)+ }
            }

            /// What it does, in a line.
            pub const fn summary(self) -> &'static str {
                with_discipline!(self, A => A::SUMMARY)
            }

            /// Its own options.
            pub const fn parameters(self) -> &'static [Parameter] {
                with_discipline!(self, A => A::PARAMETERS)
            }

            pub(crate) const fn keeps_state(self) -> bool {
                match self { $($(#[$not_on_linux])? Self::$variant => !concat!($($(stringify!($per_task),)? $(stringify!($shared),)?)?).is_empty(),)+ }
            }

            pub(crate) const fn has_shared_state(self) -> bool {
                match self { $($(#[$not_on_linux])? Self::$variant => !concat!($($(stringify!($shared))?)?).is_empty(),)+ }
            }

            /// Whether the Linux scheduler has it. xv6 and the simulator have all.
            pub const fn runs_on_linux(self) -> bool {
                match self { $($(#[$not_on_linux])? Self::$variant => concat!($(stringify!($not_on_linux))?).is_empty(),)+ }
            }

            /// Whether its order rests on the lengths of bursts, predicted or given.
            pub const fn uses_estimates(self) -> bool {
                with_discipline!(self, A => A::USES_ESTIMATES)
            }

            /// What its keys are, such as "priority".
            pub const fn key_name(self) -> &'static str {
                with_discipline!(self, A => A::KEY_NAME)
            }

            /// Whether `--no-preempt` means anything to it.
            pub const fn preempts(self) -> bool {
                with_discipline!(self, A => A::PREEMPTS)
            }

            /// Whether `--alpha` means anything to it, with some values of its options.
            pub fn may_predict(self) -> bool {
                self.predicts() || self.parameters().iter().any(Parameter::may_predict)
            }

            /// Whether it chooses by chance, in proportion to tickets.
            pub const fn is_random(self) -> bool {
                with_discipline!(self, A => A::IS_RANDOM)
            }

            /// Whether `--alpha` always means something to it.
            pub const fn predicts(self) -> bool {
                with_discipline!(self, A => A::PREDICTS)
            }
        }

        /// What the algorithms remember about one task. Only they can see inside.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[repr(C)]
        pub(crate) struct TaskState {
            $($($($module: $module::$per_task,)?)?)+
        }

        impl TaskState {
            pub(crate) const NEW: Self = Self { $($($($module: $module::$per_task::NEW,)?)?)+ };
        }

        /// What the algorithms remember about the whole machine.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[repr(C)]
        pub(crate) struct SharedState {
            $($($($module: $module::$shared,)?)?)+
        }

        impl SharedState {
            pub(crate) const NEW: Self = Self { $($($($module: $module::$shared::NEW,)?)?)+ };
        }
    };
}

pub(super) use register;
