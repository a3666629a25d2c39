// SPDX-License-Identifier: GPL-2.0-only

//! Changes to LLVM's assembly that no flag of its tools makes.

/// A function that one C file offers another is external, so a copy would be kept after
/// inlining, which BPF might not even be able to call. Only programs, which have a
/// section, and functions marked `noinline` are to remain.
pub fn make_inlined_functions_static(assembly: &str) -> String {
    let (mut text, mut attributes) = (String::new(), "");
    for line in assembly.lines() {
        let is_kept = line.contains(" section ") || attributes.contains("noinline");
        match line.strip_prefix("define dso_local ").filter(|_| !is_kept) {
            Some(rest) => text.extend(["define internal ", rest, "\n"]),
            None => text.extend([line, "\n"]),
        }
        // LLVM lists a function's attributes in a comment on the line before it.
        attributes = line;
    }
    text
}

/// The verifier follows every path, and merges two only if what it knows of their values cannot
/// matter. After a minimum or a saturating sum it knows a constant on one side, which decides
/// later branches, and so the paths multiply. Mixing in a zero that it cannot see costs an
/// instruction or two, and makes it forget. A program asks for this by defining `opaque_zero`.
pub fn hide_clamped_values(assembly: &str) -> String {
    if !assembly.contains("\n@opaque_zero = ") {
        return assembly.into();
    }
    let mut text = String::new();
    for (number, line) in assembly.lines().enumerate() {
        match line.split_once(" = ").filter(|(_, operation)| is_clamp(operation)) {
            Some((result, operation)) => text.extend([
                format!("  %clamped{number} = {operation}\n"),
                format!("  %zero{number} = load i64, ptr @opaque_zero\n"),
                format!("{result} = xor i64 %clamped{number}, %zero{number}\n"),
            ]),
            None => text.extend([line, "\n"]),
        }
    }
    text
}

fn is_clamp(operation: &str) -> bool {
    let calls = |name| operation.contains(&format!("@llvm.{name}.i64("));
    ["umin", "umax", "usub.sat", "uadd.sat"].into_iter().any(calls)
}

/// The payload of a `None` is undefined, and LLVM may compute with it before it tests the tag,
/// using a register that was never written. The verifier refuses that, so such values become zero.
pub fn zero_undefined_values(assembly: &str) -> String {
    let zero = |line: &str| match line.starts_with("  %") && line.contains(" = phi ") {
        true => ["[ undef,", "[ poison,"]
            .into_iter()
            .fold(line.to_owned(), |line, value| line.replace(value, "[ zeroinitializer,")),
        false => line.to_owned(),
    };
    assembly.lines().map(|line| zero(line) + "\n").collect()
}

#[cfg(test)]
mod tests {
    use super::zero_undefined_values;

    #[test]
    fn undefined_values_become_zero_but_text_is_left_alone() {
        let text = "@text = constant [21 x i8] c\"  %a = phi [ undef, b\"\n";
        let phi = |a, b| format!("{text}  %x = phi i64 [ %undef, %a ], [ {a}, %b ], [ {b}, %c ]\n");
        let zero = "zeroinitializer";
        assert_eq!(zero_undefined_values(&phi("undef", "poison")), phi(zero, zero));
    }
}
