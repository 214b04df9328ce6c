"""What has nothing to do with images: safe text, atomic files and the wording of messages."""

from .escaping import printable, shell_quote, spreadsheet_safe
from .files import atomic_write, check_replaceable, check_writable
from .messages import counted, describe_error, is_ours
from .notes import Note, gather_notes, name_list
from .text import TextError, read_text, text_readings
