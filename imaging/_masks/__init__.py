"""Masks and outlines as files."""

from .reading import Mask, MaskColour, judge_colour, load_mask
