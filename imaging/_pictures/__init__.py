"""Pictures as files: reading them upright at their own depth, and writing them."""

from .._formats.pixel_size import PixelSize
from .read import MAX_PIXELS, Picture, ReadOptions, count_planes, load_picture
from .stamp import is_stamped
from .write import OUTPUT_FORMATS, exact_suffix, output_format, write_result
