//! Testing whether a change has ended what a record says.

use super::look::Library;
use super::records::{Cause, Causes, Record, Records};
use super::search::{Scene, Search};
use super::shelves::Shelf;
use super::tables::{Role, Tables};
use crate::Limit;

/// What all rules share.
pub(super) struct Shared<'a> {
    pub(super) tables: &'a Tables,
    pub(super) library: &'a mut Library,
    pub(super) records: &'a mut Records,
}

/// What has become of a firing.
pub(super) enum Verdict {
    Stands,
    /// Its matching is still one, and waits for one of these causes.
    Blocked(Causes),
    Falls,
}

/// Tests the record of a firing. If that stands, it is filed under what could change that.
pub(super) fn confirm(
    serial: u64,
    Shared { tables, library, records }: &mut Shared<'_>,
    scene: &mut Scene<'_>,
) -> Result<Verdict, Limit> {
    scene.watch.tick(1)?;
    let Some(Record { rule, ids, fired: Some(fired), .. }) = records.get(serial) else {
        return Ok(Verdict::Falls);
    };
    let mut search = Search::new(scene, *rule);
    if !search.take(ids) {
        return Ok(Verdict::Falls);
    }
    let (totals, causes) = search.examine(library, tables, &tables.rules[*rule].look_ups)?;
    search.report(0);
    let Some(totals) = totals else { return Ok(Verdict::Blocked(causes)) };
    let totals = Some(search.rule.form.for_body(&totals)).filter(|totals| *totals == fired.totals);
    let Some((totals, fired)) = totals.zip(records.fired_mut(serial)) else {
        return Ok(Verdict::Falls);
    };
    // Those of a saved snapshot were only text.
    fired.totals = totals;
    records.refile(serial, causes);
    Ok(Verdict::Stands)
}

/// Whether a shelf that was touched has one group, whose total has not changed.
pub(super) fn is_as_before(shelf: Shelf, shared: &mut Shared<'_>, scene: &mut Scene<'_>) -> bool {
    let filing = &shared.tables.indexes[shelf.0];
    let Some(number) = filing.look_up.filter(|_| filing.role == Role::Groups) else { return false };
    let witness = shared.records.watching(Cause::Shelf(shelf)).next();
    let Some(witness) = witness.and_then(|serial| shared.records.get(serial)) else { return false };
    let mut search = Search::new(scene, filing.rule);
    let level = &shared.tables.rules[filing.rule].look_ups[number];
    let is_same =
        search.take(&witness.ids) && search.is_as_before(shared.library, shelf, level, number);
    search.report(0);
    is_same
}
