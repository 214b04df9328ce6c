"""The line in a pipeline file that says how the images were read when it was made."""

import re
from dataclasses import dataclass


@dataclass(frozen=True)
class SavedOptions:
    objects: str = "auto"
    channel: str | None = None

    @classmethod
    def find(cls, text: str) -> "SavedOptions":
        """Those in a file's `# options:` line. Without one, the defaults."""
        line = " ".join(re.findall(r"#\s*options\s*:(.*)", text.lower()))
        objects = re.search(r"--objects[\s=]+(bright|dark)\b", line)
        channel = re.search(r"--channel[\s=]+(red|green|blue)\b", line)
        return cls(objects[1] if objects else "auto", channel[1] if channel else None)

    def __str__(self) -> str:
        """As flags. Empty for the defaults."""
        flags = [f"--objects {self.objects}"] * (self.objects != "auto")
        return " ".join(flags + [f"--channel {self.channel}"] * bool(self.channel))

    @property
    def line(self) -> str:
        return f"# options: {self}\n" if str(self) else ""
