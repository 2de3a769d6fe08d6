//! Reading a Cargo.lock, of any format version, into a graph.

use std::collections::HashMap;

use itertools::{Itertools, chain};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

/// A TOML value that knows its place in the text.
type Value<'a> = Spanned<DeValue<'a>>;

/// A package's position in [`Lock::packages`].
pub type Number = usize;

/// The graph of a lock file.
#[derive(Debug)]
pub struct Lock {
    pub packages: Vec<Package>,
    /// Each package with each of its direct dependencies.
    pub edges: Vec<(Number, Number)>,
}

/// One `[[package]]`.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Package {
    pub name: String,
    pub version: String,
    /// `None` for a package of the workspace, or one given by its path.
    pub source: Option<String>,
}

impl Lock {
    pub fn parse(text: &str) -> Result<Self, String> {
        let line = |at| 1 + text.bytes().take(at).filter(|&byte| byte == b'\n').count();
        let blame = |value: &Value, cause| format!("line {}: {cause}", line(value.span().start));
        let file = DeTable::parse(text).map_err(|error| {
            let line = line(error.span().map_or(0, |span| span.start));
            format!("line {line} is not TOML: {}", error.message().lines().join("; "))
        })?;
        let file = file.get_ref();
        // The oldest files keep the workspace's own package apart, as `[root]`.
        let listed = file.get("package").and_then(|list| list.get_ref().as_array());
        let entries = chain(file.get("root"), listed.into_iter().flatten()).collect_vec();
        if entries.is_empty() {
            return Err("not a Cargo.lock: it has no [[package]]".into());
        }
        let parse = |&entry| Package::parse(entry).map_err(|cause| blame(entry, cause));
        let packages: Vec<Package> = entries.iter().map(parse).try_collect()?;
        if let Some(at) = (0..packages.len()).duplicates_by(|&at| &packages[at]).next() {
            let Package { name, version, .. } = &packages[at];
            return Err(blame(entries[at], format!("package {name:?} {version} is listed twice")));
        }

        let by_name = (0..packages.len()).into_group_map_by(|&at| packages[at].name.as_str());
        let mut edges = Vec::new();
        for (from, &entry) in entries.iter().enumerate() {
            let name = &packages[from].name;
            let blame = |value, cause: &str| blame(value, format!("package {name:?} {cause}"));
            let references = references(entry)
                .ok_or_else(|| blame(entry, "has dependencies that are not a list of strings"))?;
            for (value, reference) in references {
                let to = resolve(reference, &by_name, &packages);
                edges.push((from, to.map_err(|cause| blame(value, &cause))?));
            }
        }
        Ok(Self { packages, edges })
    }

    /// `name version` for each package, with the source where that alone tells two apart.
    pub fn labels(&self) -> Vec<String> {
        let copies = self.packages.iter().counts_by(|package| (&package.name, &package.version));
        let label = |Package { name, version, source }: &Package| match source {
            Some(source) if copies[&(name, version)] > 1 => format!("{name} {version} ({source})"),
            _ => format!("{name} {version}"),
        };
        self.packages.iter().map(label).collect()
    }
}

impl Package {
    fn parse(entry: &Value) -> Result<Self, String> {
        let entry = entry.get_ref();
        let string = |key| entry.get(key)?.get_ref().as_str();
        let text = |key| string(key).filter(|text| !text.is_empty()).map(str::to_owned);
        let name = text("name").ok_or("a [[package]] has no `name` string")?;
        let lacks = |key| format!("package {name:?} has no `{key}` string");
        let version = text("version").ok_or_else(|| lacks("version"))?;
        let source = entry.get("source").map(|_| text("source").ok_or_else(|| lacks("source")));
        Ok(Self { source: source.transpose()?, name, version })
    }
}

/// The packages that an entry points to. One that `[replace]` overrides points to its stand-in.
fn references<'a>(entry: &'a Value<'a>) -> Option<Vec<(&'a Value<'a>, &'a str)>> {
    let entry = entry.get_ref();
    let listed = match entry.get("dependencies") {
        Some(list) => &list.get_ref().as_array()?[..],
        None => &[],
    };
    let values = chain(listed, entry.get("replace"));
    values.map(|value| Some((value, value.get_ref().as_str()?))).collect()
}

/// The package that is meant by `name`, `name version` or `name version (source)`.
fn resolve(
    reference: &str,
    by_name: &HashMap<&str, Vec<Number>>,
    packages: &[Package],
) -> Result<Number, String> {
    // The name of a branch may have parentheses of its own.
    let parts = reference.trim_end().strip_suffix(')').and_then(|rest| rest.split_once('('));
    let (words, source) = parts.map_or((reference, None), |(words, source)| (words, Some(source)));
    let (name, version) = words.trim().split_once(' ').unwrap_or((words.trim(), ""));

    let mut found = by_name.get(name).cloned().unwrap_or_default();
    found.retain(|&at| version.is_empty() || version.trim() == packages[at].version);
    let source_of = |at: &Number| packages[*at].source.as_deref();
    if let Some(source) = source {
        let distance = |at: &Number| distance(source, source_of(at)?);
        found = found.into_iter().filter(|at| distance(at).is_some()).min_set_by_key(distance);
    } else if found.iter().map(|&at| &packages[at].version).all_equal() {
        // No source is ever written for a path package, so among copies it is the one without.
        found = found.into_iter().min_set_by_key(|at| source_of(at).is_some());
    }
    match found[..] {
        [only] => Ok(only),
        [] => Err(format!("depends on {reference:?}, which is not listed")),
        _ => Err(format!("depends on {reference:?}, which could be {} packages", found.len())),
    }
}

/// How loosely a reference's `source` spells the one that a package has `listed`, if it does.
fn distance(source: &str, listed: &str) -> Option<usize> {
    // A git source ends in `#commit`, and before version 4 a branch's own `#` is not escaped.
    let [source_origin, origin] =
        [source, listed].map(|text| text.rsplit_once('#').map_or(text, |(origin, _)| origin));
    let spellings = [
        source == listed,
        source == origin,
        // Before version 3, a reference leaves this branch out.
        Some(source) == origin.strip_suffix("?branch=master"),
        // Cargo ignores a reference's commit, which a merge may have left behind.
        source_origin == origin,
    ];
    spellings.into_iter().position(|fits| fits)
}
