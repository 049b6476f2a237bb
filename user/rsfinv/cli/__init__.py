"""Parameters and file handling that sibling programs share. Self-doc reads these modules too."""
