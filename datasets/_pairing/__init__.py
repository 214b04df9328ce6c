"""Finding the images in a folder or a table, and pairing them with their truth."""

from .assembly import assemble
from .folders import images_alone
from .layout import Layout
from .names import says_role_alone
from .regions import describe_region, pair_regions, region_files
from .sources import existing_path, find_pairs, find_predictions, wildcard_matches
from .walk import Folder, listed, scan
