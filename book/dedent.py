"""An mdBook preprocessor: moves Rust snippets that were cut from inside a function to the left margin."""

import json
import re
import sys
from textwrap import dedent
from typing import Any

SNIPPET = re.compile(r"(?ms)^(```rust[^\n]*\n)(.*?)(?=^```)")


def chapter(item: dict[str, Any]) -> dict[str, Any]:
    if "content" in item:
        item["content"] = SNIPPET.sub(lambda found: found[1] + dedent(found[2]), item["content"])
    return item


# With arguments, mdBook only asks whether a renderer is supported.
if len(sys.argv) == 1:
    _, book = json.load(sys.stdin.buffer, object_hook=chapter)
    json.dump(book, sys.stdout)
