"""Counting and measuring the objects in images, and writing the tables of them."""

from .api import Measurement, measure
from .tables import Tables, tabulate
