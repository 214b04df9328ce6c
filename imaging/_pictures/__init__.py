"""Pictures as files: reading them upright at their own depth, and writing them."""

from .read import MAX_PIXELS, Picture, ReadOptions, load_picture
from .stamp import is_stamped
from .write import OUTPUT_FORMATS, exact_suffix, output_format, write_result
