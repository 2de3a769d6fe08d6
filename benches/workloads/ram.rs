//! A register machine that sums `1..=size` in a loop: many rules, four heads, constant tags.

use super::Workload;
use Ram::*;

/// The domain.
#[derive(Clone, Debug, PartialEq)]
pub enum Ram {
    /// An instruction: label, code and two operands.
    Op(i64, i64, i64, i64),
    /// A register and its content.
    Reg(i64, i64),
    /// The label of the next instruction.
    Pc(i64),
    /// Only for the 200 other rules.
    Idle(i64),
    /// Only for the 200 other rules.
    Spare(i64),
}

impl Workload for Ram {
    const NAME: &'static str = "ram";
    const FULL: (i64, i64) = (200_000, 20_000_100_000);

    programs! {
        { set   @ Op(l, 0, a, k) / Reg(a, _), Pc(l) <=> [Reg(a, k), Pc(l + 1)]; }
        { copy  @ Op(l, 1, a, b), Reg(b, y) / Reg(a, _), Pc(l) <=> [Reg(a, y), Pc(l + 1)]; }
        { load  @ Op(l, 2, a, b), Reg(b, p), Reg(p, y) / Reg(a, _), Pc(l) <=> [Reg(a, y), Pc(l + 1)]; }
        { mul   @ Op(l, 3, a, b), Reg(b, y) / Reg(a, x), Pc(l) <=> [Reg(a, x * y), Pc(l + 1)]; }
        { add   @ Op(l, 4, a, b), Reg(b, y) / Reg(a, x), Pc(l) <=> [Reg(a, x + y), Pc(l + 1)]; }
        { sub   @ Op(l, 5, a, b), Reg(b, y) / Reg(a, x), Pc(l) <=> [Reg(a, x - y), Pc(l + 1)]; }
        { taken @ Op(l, 6, a, t), Reg(a, x) / Pc(l) if x != 0 <=> [Pc(t)]; }
        { fall  @ Op(l, 6, a, _), Reg(a, x) / Pc(l) if x == 0 <=> [Pc(l + 1)]; }
        { halt  @ Op(l, 7, _, _) / Pc(l) <=> []; }
    }

    fn query(size: i64) -> impl Iterator<Item = Self> {
        let code = [Op(0, 0, 2, 1), Op(1, 4, 0, 1), Op(2, 5, 1, 2), Op(3, 6, 1, 1), Op(4, 7, 0, 0)];
        [Reg(0, 0), Reg(1, size), Reg(2, 0)].into_iter().chain(code).chain([Pc(0)])
    }

    fn answer<'a>(_: i64, store: impl IntoIterator<Item = &'a Self>) -> i64 {
        store
            .into_iter()
            .map(|value| match *value {
                Reg(0, sum) => sum,
                _ => 0,
            })
            .sum()
    }
}
