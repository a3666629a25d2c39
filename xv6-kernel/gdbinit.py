"""What gdbinit adds to gdb. docs/xv6.md shows it in use."""

import contextlib
import os

import gdb



def absolute_symbol(name):
    """One of those that src/cpu/boot.S defines for the linker."""
    return int(gdb.execute(f"with language c -- output (unsigned long) &{name}", to_string=True))


# The physical address of the kernel, and what is added to that once paging is on.
KERNBASE = absolute_symbol("KERNBASE")
KERNEL_OFFSET = absolute_symbol("KERNEL_OFFSET")


@contextlib.contextmanager
def physical_memory():
    """Has QEMU read by physical address, since a CPU in user mode cannot see the kernel."""
    gdb.execute("maintenance packet Qqemu.PhyMemMode:1", to_string=True)
    try:
        yield
    finally:
        gdb.execute("maintenance packet Qqemu.PhyMemMode:0", to_string=True)


def value_at(address, kind):
    return gdb.Value(address).cast(kind.pointer()).dereference()


def static(name):
    """One of the kernel's statics, for use within physical_memory()."""
    symbol = gdb.lookup_static_symbol(name) or gdb.lookup_global_symbol(name)
    if symbol is None:
        raise gdb.GdbError(f"there is no {name}: the kernel's symbols must be loaded")
    return value_at(int(symbol.value().address) - KERNEL_OFFSET, symbol.type)


def elements(array):
    """gdb takes every enum in an array to be the same variant as in the first element, and
    crashes if it is not. So each element is read afresh, with the type as it was declared."""
    kind = gdb.lookup_type(array.type.target().name)
    start = int(array.address)
    return [value_at(start + at, kind) for at in range(0, array.type.sizeof, kind.sizeof)]


def variant(enum):
    """The name of an enum's variant, and what that holds."""
    field = next(field for field in enum.type.fields() if not field.artificial)
    return field.name, enum[field]


def word(value):
    """The number in an atomic."""
    return int(value_at(int(value.address), gdb.lookup_type("usize")))


def entries():
    return elements(static("xv6_kernel::process::table::TABLE")["data"]["value"]["entries"])


def slot_on_each_cpu():
    """None for a CPU that is idle."""
    threads = static("xv6_kernel::sched::SCHEDULER")["data"]["value"]["threads"]
    return [some(slot) for slot in elements(threads["current"])]


def some(option):
    name, inside = variant(option)
    return int(inside["__0"]) if name == "Some" else None


def name_of(entry):
    name = gdb.selected_inferior().read_memory(entry["name"].address, entry["name"].type.sizeof)
    return bytes(name).rstrip(b"\0").decode(errors="replace")


class Processes(gdb.Command):
    """List xv6's processes. SLOT is the index in the kernel's tables. CPU n is gdb's thread n + 1."""

    ROW = "{:>4} {:>5} {:>6} {:6} {:>3} {}"

    def invoke(self, _argument, _from_tty):
        print(self.ROW.format("SLOT", "PID", "PARENT", "STATE", "CPU", "NAME"))
        with physical_memory():
            table, running = entries(), slot_on_each_cpu()
            sleep = elements(static("xv6_kernel::sched::SCHEDULER")["data"]["value"]["sleep"])
            for slot, entry in enumerate(table):
                state, parent = variant(entry["state"])[0].lower(), some(entry["parent"])
                if state in ("free", "reserved"):
                    continue
                cpu = running.index(slot) if slot in running else "-"
                if state == "alive":
                    is_asleep = str(sleep[slot]).endswith("Asleep")
                    state = "run" if slot in running else "sleep" if is_asleep else "ready"
                parent = 0 if parent is None else int(table[parent]["pid"])
                print(self.ROW.format(slot, int(entry["pid"]), parent, state, cpu, name_of(entry)))


def programs():
    """The names of the programs that add-symbol-file has loaded."""
    kernel = gdb.current_progspace().filename
    return [os.path.basename(file.filename) for file in gdb.objfiles() if file.filename != kernel]


class InProgram(gdb.Function):
    """$in_program() is true if this CPU's process is a program that add-symbol-file has loaded."""

    def invoke(self):
        with physical_memory():
            slot = slot_on_each_cpu()[gdb.selected_thread().num - 1]
            return slot is not None and name_of(entries()[slot]) in programs()


def keep_to_program(point):
    """Every program starts at address 0, so a breakpoint in one would stop the others too."""
    condition = point.condition
    if point.type != gdb.BP_BREAKPOINT or not programs() or "$in_program()" in (condition or ""):
        return
    # gdb 12 does not tell where a breakpoint is.
    if any(place.address < KERNBASE for place in getattr(point, "locations", [])):
        point.condition = f"$in_program() && ({condition})" if condition else "$in_program()"


class Array:
    """Prints an array of Rust structs or enums through elements()."""

    def __init__(self, array):
        self.array = array

    def children(self):
        return ((str(index), element) for index, element in enumerate(elements(self.array)))

    def display_hint(self):
        return "array"


def printer_for(value):
    if value.type.code != gdb.TYPE_CODE_ARRAY or value.address is None:
        return None
    element = value.type.target()
    is_rust = element.code == gdb.TYPE_CODE_STRUCT and "::" in (element.name or "")
    return Array(value) if is_rust and element.sizeof else None


Processes("processes", gdb.COMMAND_STATUS)
InProgram("in_program")
gdb.events.breakpoint_created.connect(keep_to_program)
gdb.events.breakpoint_modified.connect(keep_to_program)
gdb.pretty_printers.append(printer_for)
