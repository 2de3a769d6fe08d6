//! A journal as a web page.
//!
//! The page holds each step as a change to the store, and its script replays them. A user's text
//! never enters a script: it is escaped as HTML, and the data names it by number.

mod data;

use std::fmt::{self, Display, Formatter};

use html_escape::encode_text;

use super::journal::Journal;
use super::text::{DisplayFn, visible};
use data::Data;

/// The page's content security policy: nothing may be loaded, whatever the page holds.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'";

impl Journal {
    /// The run as one HTML file, which needs no network. It shows the rules, the query and the
    /// store after each step, and explains a value when it is clicked.
    ///
    /// ```no_run
    /// use freechr::inspect::Journal;
    /// use freechr::{Solver, patterns::any, rule};
    ///
    /// let min = rule("min", [any()], [any()], |m| m[0] <= m[1], |_| []);
    /// let mut journal = Journal::new(&min);
    /// Solver::new(&min)?.with_observer(&mut journal).add_all([7, 4, 9])?;
    ///
    /// std::fs::write("min.html", journal.page("The least of three").to_string())?;
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn page(&self, title: &str) -> impl Display {
        DisplayFn(move |f| self.write_page(f, title))
    }

    fn write_page(&self, f: &mut Formatter<'_>, title: &str) -> fmt::Result {
        writeln!(f, "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">")?;
        writeln!(f, "<meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">")?;
        writeln!(f, "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">")?;
        write_element(f, "title", title)?;
        writeln!(f, "<style>\n{}</style>\n</head>\n<body>", include_str!("page.css"))?;
        write_element(f, "h1", title)?;
        f.write_str(include_str!("page.html"))?;

        let mut data = Data::new(self);
        writeln!(f, "<script id=\"run\" type=\"application/json\">")?;
        data.write(f)?;
        writeln!(f, "</script>\n<template id=\"texts\">")?;
        // The texts follow the JSON, since writing that is what collects them.
        for text in data.texts() {
            write_element(f, "p", text)?;
        }
        writeln!(f, "</template>\n<script type=\"module\">")?;
        writeln!(f, "{}</script>\n</body>\n</html>", include_str!("page.js"))
    }
}

fn write_element(f: &mut Formatter<'_>, tag: &str, text: &str) -> fmt::Result {
    writeln!(f, "<{tag}>{}</{tag}>", encode_text(&visible(text)))
}
