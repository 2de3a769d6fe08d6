//! A ripple-carry adder of `size` bits, as gates over logical variables. All gates are posted first, and
//! then the inputs are bound one at a time. The answer is a checksum of the sum's bits.
//!
//! It is no [`Workload`](super::Workload): its query needs a solver, and its answer is in no value.

use freechr::logic::Term::{self, Val};
use freechr::logic::Unify;
use freechr::{Error, Program, Solver, Store, chr};

use Gate::*;

/// The name of its Prolog file.
pub const NAME: &str = "adder";
/// The size at which it is measured.
pub const SIZE: i64 = 60_000;

type Wire = Term<bool>;

/// The domain. A gate's last wire is its output.
#[derive(Clone, Unify)]
pub enum Gate {
    /// Both inputs.
    And(Wire, Wire, Wire),
    /// Either input.
    Or(Wire, Wire, Wire),
    /// Just one input.
    Xor(Wire, Wire, Wire),
    /// Binds a wire.
    Set(Wire, bool),
}

const LOW: Wire = Val(false);
const HIGH: Wire = Val(true);

fn program() -> Program<Gate> {
    chr! {
        set      @ Set(x, bit)                 <=> |cx| { cx.unify(&x, &Val(bit))?; [] };

        and_0y   @ And(Val(false), _, z)       <=> |cx| { cx.unify(&z, &LOW)?; [] };
        and_x0   @ And(_, Val(false), z)       <=> |cx| { cx.unify(&z, &LOW)?; [] };
        and_1y   @ And(Val(true), y, z)        <=> |cx| { cx.unify(&y, &z)?; [] };
        and_x1   @ And(x, Val(true), z)        <=> |cx| { cx.unify(&x, &z)?; [] };
        and_1    @ And(x, y, Val(true))        <=> |cx| { cx.unify(&(x, y), &(HIGH, HIGH))?; [] };
        and_xx   @ And(x, x, z)                <=> |cx| { cx.unify(&x, &z)?; [] };

        or_1y    @ Or(Val(true), _, z)         <=> |cx| { cx.unify(&z, &HIGH)?; [] };
        or_x1    @ Or(_, Val(true), z)         <=> |cx| { cx.unify(&z, &HIGH)?; [] };
        or_0y    @ Or(Val(false), y, z)        <=> |cx| { cx.unify(&y, &z)?; [] };
        or_x0    @ Or(x, Val(false), z)        <=> |cx| { cx.unify(&x, &z)?; [] };
        or_0     @ Or(x, y, Val(false))        <=> |cx| { cx.unify(&(x, y), &(LOW, LOW))?; [] };
        or_xx    @ Or(x, x, z)                 <=> |cx| { cx.unify(&x, &z)?; [] };

        xor_0y   @ Xor(Val(false), y, z)       <=> |cx| { cx.unify(&y, &z)?; [] };
        xor_x0   @ Xor(x, Val(false), z)       <=> |cx| { cx.unify(&x, &z)?; [] };
        xor_0    @ Xor(x, y, Val(false))       <=> |cx| { cx.unify(&x, &y)?; [] };
        xor_1y1  @ Xor(Val(true), y, Val(true)) <=> |cx| { cx.unify(&y, &LOW)?; [] };
        xor_x11  @ Xor(x, Val(true), Val(true)) <=> |cx| { cx.unify(&x, &LOW)?; [] };
        xor_xx   @ Xor(x, x, z)                <=> |cx| { cx.unify(&z, &LOW)?; [] };
    }
}

/// The bits of the two numbers at a position.
fn inputs(position: i64) -> [bool; 2] {
    [position * position % 7 > 1, position * 5 % 11 < 5]
}

fn checksum(bits: impl Iterator<Item = bool>) -> i64 {
    bits.fold(0, |sum, bit| (sum * 3 + i64::from(bit)) % 1_000_003)
}

/// The right answer, by plain addition.
pub fn expected(size: i64) -> i64 {
    let mut carry = 0;
    let mut bits = Vec::new();
    for [a, b] in (0..size).map(inputs) {
        let total = u8::from(a) + u8::from(b) + carry;
        bits.push(total % 2 == 1);
        carry = total / 2;
    }
    checksum(bits.into_iter().chain([carry == 1]))
}

/// The answer at this size, and the final store.
pub fn run(size: i64) -> Result<(i64, Store<Gate>), Error> {
    let mut solver = Solver::new(&program())?;
    let mut operands = Vec::new();
    let mut sum = Vec::new();
    let mut carry = LOW;
    for _ in 0..size {
        let [a, b, half, both, passed, digit, carry_out] = [(); 7].map(|()| solver.fresh());
        solver.add_all([
            Xor(a, b, half),
            And(a, b, both),
            Xor(half, carry, digit),
            And(half, carry, passed),
            Or(both, passed, carry_out),
        ])?;
        operands.push([a, b]);
        sum.push(digit);
        carry = carry_out;
    }
    sum.push(carry);
    for (position, [a, b]) in (0..).zip(operands) {
        let [a_bit, b_bit] = inputs(position);
        solver.add_all([Set(a, a_bit), Set(b, b_bit)])?;
    }
    let store = solver.into_store();
    Ok((checksum(sum.iter().map(|wire| store.resolve(wire) == HIGH)), store))
}
