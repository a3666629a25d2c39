//! System call numbers. A program puts one in `a7` and the arguments in `a0`
//! onwards, executes `ecall`, and finds the result in `a0`: -1 on failure.

macro_rules! calls {
    ($($variant:ident = $number:literal, $name:literal;)+) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Call { $($variant = $number,)+ }

        impl Call {
            pub const ALL: &[Self] = &[$(Self::$variant),+];

            pub const fn from_number(number: usize) -> Option<Self> {
                match number { $($number => Some(Self::$variant),)+ _ => None }
            }

            /// The name in C.
            pub const fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)+ }
            }
        }
    };
}

// 1 to 21 are MIT's. Ours start at 64, to leave room for the calls that course labs add.
calls! {
    Fork = 1, "fork";
    Exit = 2, "exit";
    Wait = 3, "wait";
    Pipe = 4, "pipe";
    Read = 5, "read";
    Kill = 6, "kill";
    Exec = 7, "exec";
    Fstat = 8, "fstat";
    Chdir = 9, "chdir";
    Dup = 10, "dup";
    Getpid = 11, "getpid";
    Sbrk = 12, "sbrk";
    Pause = 13, "pause";
    Uptime = 14, "uptime";
    Open = 15, "open";
    Write = 16, "write";
    Mknod = 17, "mknod";
    Unlink = 18, "unlink";
    Link = 19, "link";
    Mkdir = 20, "mkdir";
    Close = 21, "close";
    SchedSet = 64, "sched_set";
    SchedGet = 65, "sched_get";
    ProcInfo = 66, "procinfo";
    SysInfo = 67, "sysinfo";
    Clock = 68, "clock";
    SleepUntil = 69, "sleep_until";
    Halt = 70, "halt";
    SchedTrace = 71, "sched_trace";
    SchedEvents = 72, "sched_events";
    SchedSetOptions = 73, "sched_set_options";
    SchedGetOptions = 74, "sched_get_options";
    SetPriority = 75, "setpriority";
    SetNice = 76, "setnice";
    SetTickets = 77, "settickets";
    ProcAttr = 78, "procattr";
    Waitx = 79, "waitx";
    SetDeadline = 80, "setdeadline";
    SetPeriod = 81, "setperiod";
    GetRealTime = 82, "getrealtime";
    ProcLevel = 83, "proclevel";
    Sync = 84, "sync";
}

/// MIT's number for [`Call::Sync`]. Many labs take it for their first call, and that then wins.
pub const MIT_SYNC: usize = 22;

/// Prints this module as the body of a C header.
pub fn write_c(out: &mut dyn core::fmt::Write) -> core::fmt::Result {
    for &call in Call::ALL {
        writeln!(out, "#define SYS_{} {}", call.name(), call as usize)?;
    }
    writeln!(out, "#define SYS_sleep SYS_pause")
}
