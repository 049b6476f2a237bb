"""Build the book. book/README.md gives the options."""

import sys

sys.path.insert(0, "book")
from Recipes.folders import Folders

Folders(["book"])
