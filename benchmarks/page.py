"""Writing measured tables into docs/performance.md."""

import re
from pathlib import Path

PAGE = Path(__file__).resolve().parents[1] / "docs" / "performance.md"


def rewrite(name, text):
    """Replace what stands between `<!-- name -->` and the next `<!-- end -->`."""
    block = re.compile(rf"(?s)(?<=<!-- {name} -->\n).*?(?=<!-- end -->)")
    page, found = block.subn(lambda _: text.strip() + "\n", PAGE.read_text("utf-8"), count=1)
    if not found:
        raise LookupError(f"{PAGE} has no block named {name}")
    PAGE.write_text(page, encoding="utf-8")
