//! Reading a Cargo.lock, of any format version, into a graph.

use itertools::Itertools;
use toml::{Table, Value};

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
        let file: Table = text.parse().map_err(|error: toml::de::Error| {
            let before = text.bytes().take(error.span().map_or(0, |span| span.start));
            let line = 1 + before.filter(|&byte| byte == b'\n').count();
            format!("line {line} is not TOML: {}", error.message().lines().join("; "))
        })?;
        // The oldest files keep the workspace's own package apart, as `[root]`.
        let listed = file.get("package").and_then(Value::as_array).into_iter().flatten();
        let entries: Vec<&Value> = file.get("root").into_iter().chain(listed).collect();
        if entries.is_empty() {
            return Err("not a Cargo.lock: it has no [[package]]".into());
        }
        let packages: Vec<Package> = entries.iter().copied().map(Package::parse).try_collect()?;
        if let Some(twice) = packages.iter().duplicates().next() {
            return Err(format!("package {:?} {} is listed twice", twice.name, twice.version));
        }

        let by_name = (0..packages.len()).into_group_map_by(|&at| packages[at].name.as_str());
        let mut edges = Vec::new();
        for (from, entry) in entries.iter().enumerate() {
            let blame = |problem| format!("package {:?} {problem}", packages[from].name);
            for reference in references(entry).map_err(blame)? {
                let name = reference.split_whitespace().next().unwrap_or_default();
                let namesakes = by_name.get(name).map_or(&[][..], Vec::as_slice);
                edges.push((from, resolve(reference, namesakes, &packages).map_err(blame)?));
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
        let text = |key| entry.get(key).and_then(Value::as_str).map(str::to_owned);
        let name = text("name").ok_or("a [[package]] has no `name` string")?;
        let lacks = |key| format!("package {name:?} has no `{key}` string");
        let version = text("version").ok_or_else(|| lacks("version"))?;
        let source = entry.get("source").map(|_| text("source").ok_or_else(|| lacks("source")));
        Ok(Self { source: source.transpose()?, name, version })
    }
}

/// The packages that an entry points to. One that `[replace]` overrides points to its stand-in.
fn references(entry: &Value) -> Result<Vec<&str>, String> {
    let listed = entry.get("dependencies").map_or(Some(&[][..]), |list| Some(list.as_array()?));
    listed
        .and_then(|list| list.iter().chain(entry.get("replace")).map(Value::as_str).collect())
        .ok_or_else(|| "has dependencies that are not a list of strings".into())
}

/// Which of `namesakes` is meant by `name`, `name version` or `name version (source)`.
fn resolve(reference: &str, namesakes: &[Number], packages: &[Package]) -> Result<Number, String> {
    let mut words = reference.split_whitespace().skip(1);
    let version = words.next();
    let source = words.join(" ");
    let source = source.trim_start_matches('(').trim_end_matches(')');

    let mut found = namesakes.to_vec();
    found.retain(|&at| version.is_none_or(|version| version == packages[at].version));
    let source_of = |at: Number| packages[at].source.as_deref().unwrap_or_default();
    if !source.is_empty() {
        // A package's git source ends in `#commit`, which a reference may leave out.
        found.retain(|&at| source_of(at).split('#').next() == source.split('#').next());
    }
    // No source is ever written for a path package, so among copies it is the one without.
    let are_copies = found.iter().map(|&at| &packages[at].version).all_equal();
    if are_copies && found.iter().any(|&at| source_of(at) == source) {
        found.retain(|&at| source_of(at) == source);
    }
    match found[..] {
        [only] => Ok(only),
        [] => Err(format!("depends on {reference:?}, which is not listed")),
        _ => Err(format!("depends on {reference:?}, which could be {} packages", found.len())),
    }
}
