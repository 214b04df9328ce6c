"""The named pipelines."""

from ._registry import Recipe, register

RECIPES = (
    Recipe(
        "shading",
        "Objects under uneven light: take the background away, then threshold.",
        "tophat se=disk:40 | otsu",
        dark_text="bottomhat se=disk:40 | otsu",
    ),
)

for _recipe in RECIPES:
    register(_recipe)
