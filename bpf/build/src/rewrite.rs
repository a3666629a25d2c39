// SPDX-License-Identifier: GPL-2.0-only

//! Two changes to LLVM's assembly that no flag of its tools makes. Both leave what a program
//! computes as it is, which `tests/conformance` checks, and are for the verifier's sake.

use anyhow::{Result, ensure};

/// For each of LLVM's clamps, BPF that leaves the result in `$0`. That holds the first operand, and
/// `$2` the second. The usual case follows the test, since the verifier looks there first, and then
/// knows that the other is only a special case of it.
const CLAMPS: [(&str, &str); 4] = [
    ("umin", "if $0 > $2 goto +1; goto +1; $0 = $2"),
    ("umax", "if $0 < $2 goto +1; goto +1; $0 = $2"),
    ("usub.sat", "if $0 < $2 goto +2; $0 -= $2; goto +1; $0 = 0"),
    ("uadd.sat", "$0 += $2; if $0 < $2 goto +1; goto +1; $0 = -1"),
];
/// The lesser of a signed number and 0 needs no branch. Here `$2` is that number too.
const NEGATIVE_PART: &str = "$0 s>>= 63; $0 &= $2";

/// LLVM makes ten instructions of a saturating sum, with a flag and a constant in registers. The
/// verifier then knows those on each path, and cannot merge the paths, so they multiply. This
/// writes each clamp of 64 bits as a few instructions of inline assembly.
pub fn shorten_clamps(assembly: &str) -> Result<String> {
    let lines = assembly.lines().map(|line| shorten(line).unwrap_or(line.into()) + "\n");
    let text: String = lines.collect();
    ensure!(
        text.contains("goto +1;"),
        "no clamp was found: LLVM may have changed how it writes them"
    );
    Ok(text)
}

fn shorten(line: &str) -> Option<String> {
    let (result, call) = line.strip_prefix("  %")?.split_once(" = ")?;
    let (name, rest) = call.split_once("@llvm.")?.1.split_once(".i64(")?;
    // Metadata may follow the operands, and their attributes may have brackets too.
    let end = rest[..rest.find(", !").unwrap_or(rest.len())].rfind(')')?;
    let (first, second) = rest[..end].rsplit_once(", i64 ")?;
    let [first, second] = [first.rsplit(' ').next()?, second.rsplit(' ').next()?];
    let (code, second) = match (name, second) {
        ("smin", "0") => (NEGATIVE_PART, first),
        _ => (CLAMPS.iter().find(|(clamp, _)| *clamp == name)?.1, second),
    };
    let kind = if second.parse::<i32>().is_ok() { 'i' } else { 'r' };
    let after = &rest[end..];
    Some(format!(
        "  %{result} = call i64 asm \"{code}\", \"=&r,0,{kind}\"(i64 {first}, i64 {second}{after}"
    ))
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
    use super::{CLAMPS, NEGATIVE_PART, shorten_clamps, zero_undefined_values};

    #[test]
    fn clamps_become_assembly_and_other_lines_are_left_alone() {
        let others = "  %c = call i32 @llvm.umin.i32(i32 %y, i32 8)\n  %d = call i64 @llvm.smin.i64(i64 %x, i64 %y)\n";
        let clamps = "  %a = tail call i64 @llvm.umin.i64(i64 range(i64 0, 9) %x, i64 8), !dbg !7\n  \
                      %b = call i64 @llvm.smin.i64(i64 %x, i64 0)\n";
        let expected = format!(
            "  %a = call i64 asm \"{}\", \"=&r,0,i\"(i64 %x, i64 8), !dbg !7\n  \
             %b = call i64 asm \"{NEGATIVE_PART}\", \"=&r,0,r\"(i64 %x, i64 %x)\n{others}",
            CLAMPS[0].1
        );
        assert_eq!(shorten_clamps(&[clamps, others].concat()).unwrap(), expected);
        assert!(shorten_clamps(others).is_err());
    }

    #[test]
    fn undefined_values_become_zero_but_text_is_left_alone() {
        let text = "@text = constant [21 x i8] c\"  %a = phi [ undef, b\"\n";
        let phi = |a, b| format!("{text}  %x = phi i64 [ %undef, %a ], [ {a}, %b ], [ {b}, %c ]\n");
        let zero = "zeroinitializer";
        assert_eq!(zero_undefined_values(&phi("undef", "poison")), phi(zero, zero));
    }
}
