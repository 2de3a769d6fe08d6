//! Reading a text file as editors and shells save it.

use std::ffi::OsStr;
use std::{fs, io};

use encoding_rs::UTF_8;

/// Reads the file at `path`, or standard input for `-`, and gives its text to `parse`. An error of
/// either names the file.
pub fn read<T>(path: &OsStr, parse: impl FnOnce(&str) -> Result<T, String>) -> Result<T, String> {
    let (name, bytes) = if path == "-" {
        let mut bytes = Vec::new();
        ("standard input".into(), io::copy(&mut io::stdin(), &mut bytes).map(|_| bytes))
    } else {
        (path.to_string_lossy(), fs::read(path))
    };
    let text = bytes.map_err(|error| error.to_string()).and_then(|bytes| decode(&bytes));
    text.and_then(|text| parse(&text)).map_err(|error| format!("{name}: {error}"))
}

/// UTF-8, or whatever a byte-order mark announces, with every kind of line end as `\n`.
fn decode(bytes: &[u8]) -> Result<String, String> {
    let (text, encoding, malformed) = UTF_8.decode(bytes);
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    // UTF-16 without a mark is well-formed UTF-8 that is full of NULs.
    match text.lines().position(|line| line.contains('\0') || malformed && line.contains('�')) {
        Some(at) => Err(format!("line {} is not {} text: save as UTF-8", at + 1, encoding.name())),
        None => Ok(text),
    }
}

#[cfg(test)]
mod tests {
    use super::decode;

    #[test]
    fn marks_and_line_ends_are_understood() {
        for bytes in [&b"\xEF\xBB\xBFa\r\nb"[..], b"\xFF\xFEa\0\n\0b\0", b"\xFE\xFF\0a\0\r\0b"] {
            assert_eq!(decode(bytes).unwrap(), "a\nb");
        }
    }

    #[test]
    fn other_encodings_are_not_guessed() {
        assert_eq!(decode(b"a\ncaf\xE9").unwrap_err(), "line 2 is not UTF-8 text: save as UTF-8");
        assert_eq!(decode(b"a\0b\0").unwrap_err(), "line 1 is not UTF-8 text: save as UTF-8");
    }
}
