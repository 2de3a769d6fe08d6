//! The text of the user's tokens, on one line and spaced as they wrote it.

use proc_macro2::{Delimiter, LineColumn, Spacing, Span, TokenStream, TokenTree};
use quote::ToTokens;

use crate::hygiene::unmarked;

/// Prints tokens without their hygiene marks. Two tokens get a space between them unless they
/// touched in the source, or the syntax glues them.
pub(crate) fn text(tokens: impl ToTokens) -> String {
    let mut printer = Printer { text: String::new(), end: None, glued: true };
    printer.stream(unmarked(tokens.into_token_stream()));
    printer.text
}

struct Printer {
    text: String,
    /// Where the last token ended.
    end: Option<LineColumn>,
    /// Whether the next token follows without a space, wherever it stood.
    glued: bool,
}

impl Printer {
    fn stream(&mut self, tokens: TokenStream) {
        for token in tokens {
            match token {
                TokenTree::Group(group) => {
                    let (open, close) = match group.delimiter() {
                        Delimiter::Parenthesis => ("(", ")"),
                        Delimiter::Bracket => ("[", "]"),
                        Delimiter::Brace => ("{", "}"),
                        Delimiter::None => {
                            self.stream(group.stream());
                            continue;
                        }
                    };
                    let tight = group.delimiter() != Delimiter::Brace;
                    self.word(open, group.span_open(), tight);
                    self.stream(group.stream());
                    self.glued |= tight;
                    self.word(close, group.span_close(), false);
                }
                TokenTree::Punct(punct) => {
                    let joint = punct.spacing() == Spacing::Joint;
                    let is_dot = punct.as_char() == '.' && !joint;
                    self.glued |= is_dot || matches!(punct.as_char(), ',' | ';');
                    self.word(&punct.to_string(), punct.span(), joint);
                }
                token => self.word(&token.to_string(), token.span(), false),
            }
        }
    }

    fn word(&mut self, word: &str, span: Span, glues_next: bool) {
        // The parts of `-1`, and of the `0.1` in `a.0.1`, all have the span of the whole.
        let is_part = self.text.ends_with(['-', '.']) && self.end == Some(span.end());
        if !self.glued && !is_part && self.end != Some(span.start()) {
            self.text.push(' ');
        }
        self.text.push_str(word);
        self.end = Some(span.end());
        self.glued = glues_next;
    }
}
