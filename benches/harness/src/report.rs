//! Tables on the terminal, and the same as files for the book.

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result};
use comfy_table::{CellAlignment, Table, presets};

pub struct Report {
    folder: Option<PathBuf>,
}

impl Report {
    pub fn new(folder: Option<PathBuf>) -> Result<Self> {
        if let Some(folder) = &folder {
            fs::create_dir_all(folder).with_context(|| format!("making {}", folder.display()))?;
        }
        Ok(Self { folder })
    }

    /// Prints a Markdown table, and saves it as `name.md`. The header is text; cells are Markdown.
    pub fn table(&self, name: &str, header: &[&str], rows: Vec<Vec<String>>) -> Result<()> {
        let mut table = Table::new();
        table.load_style(presets::ASCII_MARKDOWN);
        table.set_header(header.iter().map(|title| escape(title))).add_rows(rows);
        table
            .column_iter_mut()
            .skip(1)
            .for_each(|column| column.set_cell_alignment(CellAlignment::Right));
        println!("{table}\n");
        self.save(&format!("{name}.md"), &format!("{table}\n"))
    }

    pub fn save(&self, name: &str, text: &str) -> Result<()> {
        let Some(path) = self.folder.as_ref().map(|folder| folder.join(name)) else {
            return Ok(());
        };
        fs::write(&path, text).with_context(|| format!("writing {}", path.display()))
    }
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

pub fn milliseconds(seconds: f64) -> String {
    format!("{:.1}", seconds * 1e3)
}
