//! Outlines programs that go beyond the paper.
//!
//! A program has four rules. The first two make `P`, the third `Q`, and the last `R`. Only a recursive
//! view reads what it makes itself, and no rule reads what a lower one makes. So look-ups are stratified.

mod grammar;
mod look_up;
mod rule;

use super::grammar::{CONJUNCTS, Deck, HEADS, Rows};
use super::{Features, Rule};
use crate::Rng;
use crate::harness::extended::plain::Timing;
use grammar::*;
use look_up::Sought;
use rule::Outline;

pub const PROGRAMS: usize = 15;

/// The variant that each rule of a program makes.
const MADE: [&str; 4] = ["P", "P", "Q", "R"];

pub fn all_features() -> Features {
    let tables: [Rows; 11] = [
        KEYS,
        RANGES,
        LOOK_UPS,
        STRATA,
        BODIES,
        STOPS,
        BINDERS,
        WAITS,
        TERM_LOOK_UPS,
        TERM_BODIES,
        &["tt", "pat", "expr", "ident"],
    ];
    let rows = tables.into_iter().flatten().copied();
    rows.chain(RECURSIONS.map(|(plot, _)| plot)).chain(rule::traits()).collect()
}

/// Whether a look-up's total can overflow or be NaN.
fn is_for_extremes(row: &str) -> bool {
    row.starts_with("sum(%?") || row.contains("%?f")
}

/// Deals the rows of each table in turn.
pub struct Dealer {
    rng: Rng,
    decks: Vec<(Rows, Deck)>,
    recursions: usize,
}

impl Dealer {
    pub fn new(rng: Rng) -> Self {
        Self { rng, decks: Vec::new(), recursions: 0 }
    }

    /// The rules of one program. Its number says what it is about.
    pub fn rules(&mut self, number: usize, has_own_names: bool) -> Vec<Rule> {
        let topics = [Self::ordered, Self::deferred, Self::view, Self::logical];
        let outline = if number + 1 == PROGRAMS { Self::extreme } else { topics[number % 4] };
        let rules = (0..MADE.len()).map(|position| {
            let outline = Outline { made: MADE[position], ..outline(self, position) };
            rule::write(format!("x{number}_{position}"), &outline, has_own_names, &mut self.rng)
        });
        rules.collect()
    }

    fn ordered(&mut self, position: usize) -> Outline {
        let timing = self.rng.pick(&[Timing::Ordinary, Timing::Ordinary, Timing::Deferred]);
        let mut outline = self.outline(timing);
        if position == 2 {
            outline.heads = vec![self.head(), self.head()];
            outline.key = Some(self.deal(KEYS));
        } else {
            outline.plot = Some(self.deal(RANGES));
        }
        outline
    }

    fn deferred(&mut self, position: usize) -> Outline {
        let timing = self.rng.pick(&[Timing::Deferred, Timing::Maintained]);
        let mut outline = self.with_look_ups(timing, position);
        match position {
            0 => outline.key = Some(self.deal(KEYS)),
            1 => outline.body = self.deal(STOPS),
            _ => {}
        }
        outline
    }

    fn view(&mut self, position: usize) -> Outline {
        if position != 1 {
            let mut outline = self.with_look_ups(Timing::View, position);
            // The order of a view's firings must not change its values.
            outline.key = self.rng.one_in(4).then(|| self.rng.pick(KEYS));
            return outline;
        }
        let (plot, body) = RECURSIONS[self.recursions % RECURSIONS.len()];
        self.recursions += 1;
        let mut outline = Outline { plot: Some(plot), body, ..self.outline(Timing::View) };
        // A total in the results could make a recursion endless.
        let absence = self.deal_if(LOOK_UPS, |row| row.starts_with('!'));
        outline.look_ups.push(self.sought(absence));
        outline
    }

    fn logical(&mut self, position: usize) -> Outline {
        let mut outline = self.outline(Timing::Ordinary);
        if position == 0 {
            outline.plot = Some("Same(?t, ?u)");
            outline.body = self.deal(BINDERS);
            outline.keeps_all = false;
            return outline;
        }
        outline.plot = Some(self.deal(WAITS));
        outline.body = self.deal(TERM_BODIES);
        if position == 3 {
            outline.timing = self.rng.pick(&[Timing::Deferred, Timing::Maintained]);
            let row = self.deal(TERM_LOOK_UPS);
            outline.look_ups.push(Sought { row, head: "", test: None });
        }
        outline
    }

    /// Chance seldom keeps a record on a total that is NaN or nearly overflows, while its values change.
    fn extreme(&mut self, position: usize) -> Outline {
        let timing = self.rng.pick(&[Timing::Deferred, Timing::Maintained]);
        let mut outline = Outline { keeps_all: true, body: BODIES[1], ..self.outline(timing) };
        outline.heads.push("S(true, %i)");
        let totals = LOOK_UPS.iter().filter(|row| is_for_extremes(row));
        // Backwards, so that no absence is of the values that its rule totals.
        let absences = LOOK_UPS.iter().rev().filter(|row| row.starts_with('!'));
        let (total, absence) = totals.zip(absences).nth(position).expect("four of each");
        for row in [total, absence] {
            outline.look_ups.push(Sought { row, head: "N(%i)", test: None });
        }
        outline
    }

    fn with_look_ups(&mut self, timing: Timing, position: usize) -> Outline {
        let mut outline = self.outline(timing);
        outline.heads.push(self.head());
        if self.rng.one_in(2) {
            outline.heads.push(if position == 3 { "Q(%i, %i)" } else { self.head() });
        }
        outline.conjunct = self.rng.one_in(3).then(|| self.deal(CONJUNCTS));
        let mut rows = vec![self.deal(LOOK_UPS)];
        if position == 2 || (position == 3 && self.rng.one_in(2)) {
            rows.push(self.deal(STRATA));
        } else if self.rng.one_in(3) {
            rows.push(self.deal(LOOK_UPS));
        }
        outline.look_ups = rows.into_iter().map(|row| self.sought(row)).collect();
        outline
    }

    fn outline(&mut self, timing: Timing) -> Outline {
        Outline {
            shape: self.rng.fork(),
            timing,
            keeps_all: !self.rng.one_in(3),
            plot: None,
            heads: Vec::new(),
            key: None,
            look_ups: Vec::new(),
            conjunct: None,
            body: self.deal(BODIES),
            made: "",
        }
    }

    fn sought(&mut self, row: &'static str) -> Sought {
        let head = self.head();
        let test = self.rng.one_in(2).then(|| self.deal(CONJUNCTS));
        // A test could keep out every NaN, or every value that makes a sum overflow.
        Sought { row, head, test: test.filter(|_| !is_for_extremes(row)) }
    }

    /// A head that binds an integer. A bare variable would match results too.
    fn head(&mut self) -> &'static str {
        self.deal_if(HEADS, |row| row.contains("%i") || row.contains("?X"))
    }

    fn deal(&mut self, rows: Rows) -> &'static str {
        self.deal_if(rows, |_| true)
    }

    fn deal_if(&mut self, rows: Rows, fits: impl Fn(&str) -> bool) -> &'static str {
        let at = self.decks.iter().position(|(dealt, _)| *dealt == rows).unwrap_or_else(|| {
            self.decks.push((rows, Deck::new(rows)));
            self.decks.len() - 1
        });
        self.decks[at].1.deal(&mut self.rng, fits)
    }
}
