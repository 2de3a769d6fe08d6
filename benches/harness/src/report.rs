//! Tables of figures, summed up over whole runs, on the terminal and as files for the book.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
use comfy_table::{CellAlignment, presets};

use crate::measure::median;

#[derive(Clone, Copy)]
pub enum Figure {
    /// A time or a size. Its median is shown.
    Amount(f64),
    /// Its range is shown too.
    Ratio(f64),
}

impl Figure {
    pub fn milliseconds(seconds: f64) -> Option<Self> {
        Some(Self::Amount(seconds * 1e3))
    }

    pub fn ratio(of: f64, to: f64) -> Option<Self> {
        Some(Self::Ratio(of / to))
    }

    fn value(self) -> f64 {
        let (Self::Amount(value) | Self::Ratio(value)) = self;
        value
    }
}

/// A label in Markdown, and its cells.
pub type Row = (String, Vec<Option<Figure>>);

/// A row with an amount for each system.
pub fn amounts(label: &str, values: impl Iterator<Item = f64>) -> Row {
    (label.to_owned(), values.map(|value| Some(Figure::Amount(value))).collect())
}

/// A row with one ratio, which stands in the first system's column.
pub fn ratio(label: &str, of: f64, to: f64) -> Row {
    (label.to_owned(), vec![Figure::ratio(of, to)])
}

struct Table {
    name: String,
    header: Vec<String>,
    /// The rows of each whole run.
    runs: Vec<Vec<Row>>,
}

impl Table {
    fn figures(&self, row: usize, column: usize) -> Vec<Figure> {
        self.runs.iter().filter_map(|rows| rows[row].1[column]).collect()
    }

    fn markdown(&self) -> String {
        let mut table = comfy_table::Table::new();
        table.load_style(presets::ASCII_MARKDOWN).set_header(&self.header);
        for (row, (label, cells)) in self.runs[0].iter().enumerate() {
            let cells = (0..cells.len()).map(|column| summary(&self.figures(row, column)));
            table.add_row([label.clone()].into_iter().chain(cells));
        }
        let columns = table.column_iter_mut().skip(1);
        columns.for_each(|column| column.set_cell_alignment(CellAlignment::Right));
        format!("{table}\n")
    }
}

fn summary(figures: &[Figure]) -> String {
    let values = || figures.iter().map(|figure| figure.value());
    let Some(first) = figures.first() else { return String::new() };
    let middle = median(values().collect());
    let digits = if middle < 10.0 { 2 } else { 1 };
    if figures.len() == 1 || matches!(first, Figure::Amount(_)) {
        return format!("{middle:.digits$}");
    }
    let (least, most) = (values().fold(middle, f64::min), values().fold(middle, f64::max));
    format!("{middle:.digits$} ({least:.digits$} to {most:.digits$})")
}

#[derive(Default)]
pub struct Report(Vec<Table>);

impl Report {
    /// Adds what one whole run has measured to the table `name`. The header is text.
    pub fn table(&mut self, name: &str, header: &[&str], rows: Vec<Row>) {
        match self.0.iter_mut().find(|table| table.name == name) {
            Some(table) => table.runs.push(rows),
            None => {
                let header = header.iter().map(|title| escape(title)).collect();
                self.0.push(Table { name: name.to_owned(), header, runs: vec![rows] });
            }
        }
    }

    /// The medians in the first column of the table `name`, by label.
    pub fn first_column(&self, name: &str) -> Vec<(&str, f64)> {
        let Some(table) = self.0.iter().find(|table| table.name == name) else { return Vec::new() };
        let values = |row| Vec::from_iter(table.figures(row, 0).into_iter().map(Figure::value));
        let rows = table.runs[0].iter().enumerate().map(|(at, row)| (&*row.0, values(at)));
        rows.filter(|row| !row.1.is_empty()).map(|(label, all)| (label, median(all))).collect()
    }

    /// Prints each table, and saves it as `NAME.md` if there is a folder.
    pub fn publish(&self, folder: Option<&Path>) -> Result<()> {
        self.0.iter().try_for_each(|table| {
            println!("{}", table.markdown());
            save(folder, &format!("{}.md", table.name), &table.markdown())
        })
    }
}

pub fn save(folder: Option<&Path>, name: &str, text: &str) -> Result<()> {
    let Some(path) = folder.map(|folder| folder.join(name)) else { return Ok(()) };
    fs::write(&path, text).with_context(|| format!("writing {}", path.display()))
}

/// A peer's name is the user's text, and must not become markup.
fn escape(text: &str) -> String {
    let escape = |c: char| match c {
        '\\' | '`' | '*' | '_' | '[' | ']' | '<' | '>' | '&' | '|' | '~' | '{' => format!("\\{c}"),
        c if c.is_control() => " ".to_owned(),
        c => c.to_string(),
    };
    text.chars().map(escape).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_ratio_is_the_median_of_whole_runs_with_their_range() {
        let mut report = Report::default();
        for value in [3.0, 1.0, 2.5] {
            let cells = vec![Some(Figure::Ratio(value)), None, Figure::milliseconds(value)];
            report.table("t", &["", "a", "b", "c|"], vec![("row".to_owned(), cells)]);
        }
        let text = report.0[0].markdown();
        assert!(text.contains("c\\|"), "{text}");
        assert!(text.ends_with("| row | 2.50 (1.00 to 3.00) |   | 2500.0 |\n"), "{text}");
        assert_eq!(report.first_column("t"), [("row", 2.5)]);
    }
}
