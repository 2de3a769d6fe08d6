//! The greatest common divisor, for any integer type: `cargo run --example gcd -- 12 18 30`.

#[path = "common/cli.rs"]
mod cli;

use std::ffi::OsString;
use std::io::Write;
use std::process::ExitCode;

use freechr::prelude::*;
use num_traits::PrimInt;

// ANCHOR: rules
fn rules<N: PrimInt + 'static>() -> Program<N> {
    chr! {
        zero   @ n if n.is_zero() <=> [];
        negate @ n if n < N::zero() <=> [N::zero().checked_sub(&n).ok_or("overflow")?];
        reduce @ n / m if n <= m <=> [m % n];
    }
}
// ANCHOR_END: rules

/// Zeros leave an empty store, and their greatest common divisor is zero.
fn gcd<N: PrimInt + 'static>(numbers: Vec<N>) -> Result<N, freechr::Error> {
    Ok(rules().run(numbers)?.into_iter().next().unwrap_or_else(N::zero))
}

fn command(arguments: &[OsString], out: &mut dyn Write) -> cli::Outcome {
    if arguments.is_empty() {
        return Err("usage: gcd INTEGER...".into());
    }
    let numbers = arguments.iter().map(|argument| {
        let text = argument.to_string_lossy();
        text.parse::<i128>().map_err(|error| format!("{text:?} is not a 128-bit integer: {error}"))
    });
    Ok(writeln!(out, "{}", gcd(numbers.collect::<Result<_, _>>()?)?)?)
}

fn main() -> ExitCode {
    cli::main(command)
}

#[cfg(test)]
mod tests {
    use super::gcd;

    #[test]
    fn agrees_with_trial_division() {
        for (a, b) in itertools::iproduct!(-20_i8..=20, -20_i8..=20) {
            let divides_both = |d: &i8| a % d == 0 && b % d == 0;
            let expected = (1..=a.abs().max(b.abs())).rfind(divides_both).unwrap_or(0);
            assert_eq!(gcd(vec![a, b]).unwrap(), expected, "{a} and {b}");
        }
    }

    #[test]
    fn works_up_to_the_ends_of_each_type() {
        assert_eq!(gcd(vec![12_u8, 18, 30]).unwrap(), 6);
        assert_eq!(gcd(vec![u128::MAX, 10]).unwrap(), 5);
        assert_eq!(gcd(vec![i8::MIN]).unwrap_err().rule(), Some("negate"));
    }
}
