"""Truth that was drawn as outlines, in LabelMe, a COCO editor, QuPath or ImageJ."""

from .coco import CocoImage, read_coco, read_coco_entry
from .documents import blaming
from .drawing import UNCLASSIFIED, Drawing, Position, Role, Shape, paint
from .labelme import embedded_picture, named_picture
from .tools import DRAWING_SUFFIXES, Tool, drawing_tool, read_drawing
