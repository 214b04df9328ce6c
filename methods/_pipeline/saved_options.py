"""The line in a pipeline file that says how the images were read when it was made."""

import re
from dataclasses import dataclass
from pathlib import Path

from ..._support import read_text


@dataclass(frozen=True)
class SavedOptions:
    objects: str = "auto"
    channel: str | None = None

    @classmethod
    def find(cls, text: str) -> "SavedOptions":
        """Those in a file's `# options:` line. Without one, the defaults."""
        line = " ".join(re.findall(r"#\s*options\s*:(.*)", text.lower()))
        objects = re.search(r"--objects[\s=]+(bright|dark)\b", line)
        channel = re.search(r'--channel[\s=]+("[^"]+"|\w[\w-]*)', line)
        return cls(objects[1] if objects else "auto", channel[1].strip('"') if channel else None)

    @classmethod
    def of(cls, pipeline: str) -> "SavedOptions":
        """Those of the file that `@FILE` names. For other text, the defaults."""
        try:
            path = Path(pipeline.strip()[1:]).expanduser()
            # A pipe can be read only once, and that is for the pipeline itself.
            named = pipeline.lstrip().startswith("@") and path.is_file()
            return cls.find(read_text(path) if named else "")
        except (OSError, ValueError, RuntimeError):
            return cls()  # Loading the pipeline says what is wrong.

    def __str__(self) -> str:
        """As flags. Empty for the defaults."""
        flags = [f"--objects {self.objects}"] * (self.objects != "auto")
        channel = self.channel or ""
        channel = channel if re.fullmatch(r"[\w-]*", channel) else f'"{channel}"'
        return " ".join(flags + [f"--channel {channel}"] * bool(channel))

    @property
    def line(self) -> str:
        return f"# options: {self}\n" if str(self) else ""
