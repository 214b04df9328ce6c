"""The explorer's colours. Each is one of a terminal's 256, so they look the same with fewer."""

from rich.style import Style
from textual.theme import Theme

BACKGROUND, SURFACE, RAISED = "#121212", "#1c1c1c", "#303030"
RULE_COLOUR, FAINT_COLOUR, TEXT_COLOUR = "#444444", "#8a8a8a", "#dadada"
ACCENT_COLOUR, WARNING_COLOUR = "#5fd7d7", "#ffaf00"
ERROR_COLOUR, GOOD_COLOUR = "#ff8787", "#87d787"

TEXT = Style(color=TEXT_COLOUR)
STRONG = Style(color="#ffffff", bold=True)
FAINT = Style(color=FAINT_COLOUR)
RULE = Style(color=RULE_COLOUR)
ACCENT = Style(color=ACCENT_COLOUR)
KEY = Style(color=ACCENT_COLOUR, bold=True)
WARNING = Style(color=WARNING_COLOUR)
ERROR = Style(color=ERROR_COLOUR)
GOOD = Style(color=GOOD_COLOUR)
SELECTED = Style(bgcolor=RAISED)
HIGHLIGHTED = Style(color="#ffffff", bgcolor="#005f5f")
CHIP = Style(color=BACKGROUND, bgcolor=ACCENT_COLOUR, bold=True)
NOTICE = Style(color=BACKGROUND, bgcolor=WARNING_COLOUR, bold=True)

THEME = Theme(
    name="morphlab",
    primary=ACCENT_COLOUR,
    accent=ACCENT_COLOUR,
    warning=WARNING_COLOUR,
    error=ERROR_COLOUR,
    success=GOOD_COLOUR,
    foreground=TEXT_COLOUR,
    background=BACKGROUND,
    surface=SURFACE,
    panel=RAISED,
    variables={
        "block-cursor-background": "#005f5f",
        "block-cursor-foreground": "#ffffff",
        "block-cursor-blurred-background": "#005f5f",
        "block-cursor-blurred-foreground": "#ffffff",
        "scrollbar": "#585858",
        "scrollbar-background": SURFACE,
    },
)
