"""Truth that was drawn as outlines, in LabelMe, a COCO editor, QuPath or ImageJ."""

from .coco import CocoImage, read_coco, read_coco_entry
from .drawing import Drawing, Position, paint
from .labelme import embedded_picture, named_picture
from .tools import DRAWING_SUFFIXES, Tool, drawing_tool, read_drawing
