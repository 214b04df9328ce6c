import os
import shutil
import subprocess

import pytest

from morphlab._support.escaping import printable, shell_quote, spreadsheet_safe
from morphlab._support.text import read_text

NAMES = ["scan[red].png", "=1+1.png", "a|b_*c*.png", "it's $HOME", "细胞 é.png"]
HOSTILE = ["a\nb", "\x1b[2Jit's", "a\u202eb", "\\\udcff"]


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_text_reads_alike_in_every_encoding(tmp_path, encoding):
    (tmp_path / "a").write_bytes("erode se=rect:51×1\r\notsu\r# é\n".encode(encoding))
    assert read_text(tmp_path / "a") == "erode se=rect:51×1\notsu\n# é\n"


def test_names_are_shown_as_typed_but_for_control_characters():
    assert list(map(printable, NAMES)) == NAMES
    assert list(map(printable, HOSTILE)) == [r"a\nb", r"\x1b[2Jit's", r"a\u202eb", r"\\xff"]


@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
def test_the_shell_gives_quoted_names_back():
    command = r"printf '%s\0' " + " ".join(map(shell_quote, NAMES + HOSTILE))
    assert command.isprintable()
    echoed = subprocess.run(["bash", "-c", command], capture_output=True, check=True).stdout
    assert os.fsdecode(echoed).split("\0")[:-1] == NAMES + HOSTILE


def test_no_name_is_a_formula():
    assert [spreadsheet_safe(name) for name in ("=1+1.png", " @x", "-a", "a=b")] == [
        "'=1+1.png",
        "' @x",
        "'-a",
        "a=b",
    ]
