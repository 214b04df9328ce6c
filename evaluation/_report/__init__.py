"""What an evaluation says and writes: the verdict, tables, figures and the files that hold them."""

from .console import rich_table
from .folder import Contents, Folder
from .outcome import records
from .spreadsheets import excel_notes, write_csv
from .text import Column, Table, fixed
