"""Finding the images in a folder or a table, and pairing them with their truth."""

from .assembly import assemble
from .layouts import Layout, Pair, discover
from .walk import scan
