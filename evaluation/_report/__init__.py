"""What an evaluation says and writes: the verdict, tables, figures and the files that hold them."""

from .console import rich_table
from .outcome import records
from .text import Column, Table, fixed
