//! Reading a snapshot of any version, as one of the latest.

use std::fmt::{self, Formatter};
use std::marker::PhantomData;

use serde::de::value::MapAccessDeserializer;
use serde::de::{Error, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};

use super::contents::{Contents, VERSION, check_version};
use crate::machine::past::Details;

/// The names of the fields of [`Contents`], in their order.
const FIELDS: &[&str] = &[
    "version",
    "next_id",
    "values",
    "past",
    "is_at_rest",
    "variables",
    "open",
    "history",
    "details",
];

/// Reads contents of any version, and fills in the fields that their version lacks.
pub(super) fn deserialize<'de, C: Deserialize<'de>, D: Deserializer<'de>>(
    input: D,
) -> Result<Contents<C>, D::Error> {
    let mut contents = input.deserialize_struct("Snapshot", FIELDS, AnyVersion(PhantomData))?;
    if contents.version == 1 {
        contents.details = Some(vec![Details::default(); contents.past.rules.len()]);
    } else if contents.details.is_none() {
        return Err(D::Error::missing_field("details"));
    }
    contents.version = VERSION;
    Ok(contents)
}

/// Reads the fields that a snapshot's version has.
struct AnyVersion<C>(PhantomData<C>);

impl<'de, C: Deserialize<'de>> Visitor<'de> for AnyVersion<C> {
    type Value = Contents<C>;

    fn expecting(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str("struct Snapshot")
    }

    fn visit_map<A: MapAccess<'de>>(self, fields: A) -> Result<Contents<C>, A::Error> {
        Contents::deserialize(MapAccessDeserializer::new(fields))
    }

    /// A format without names cannot say that a field is missing, so only the version tells which
    /// to read.
    fn visit_seq<A: SeqAccess<'de>>(self, mut fields: A) -> Result<Contents<C>, A::Error> {
        let fields = &mut fields;
        let version = check_version(next(fields, "version")?)?;
        Ok(Contents {
            version,
            next_id: next(fields, "next_id")?,
            values: next(fields, "values")?,
            past: next(fields, "past")?,
            is_at_rest: next(fields, "is_at_rest")?,
            variables: next(fields, "variables")?,
            open: next(fields, "open")?,
            history: next(fields, "history")?,
            details: if version >= 2 { next(fields, "details")? } else { None },
        })
    }
}

/// Reads the field `name`, which must come next.
fn next<'de, T: Deserialize<'de>, A: SeqAccess<'de>>(
    fields: &mut A,
    name: &'static str,
) -> Result<T, A::Error> {
    fields.next_element()?.ok_or_else(|| A::Error::missing_field(name))
}
