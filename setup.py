"""Install each user/rsfinv/M<name>.py as the program sf<name>; all else is in pyproject.toml."""

from pathlib import Path

from setuptools import setup

names = sorted(path.stem[1:] for path in Path("user/rsfinv").glob("M*.py"))
setup(entry_points={"console_scripts": [f"sf{name} = rsfinv.M{name}:main" for name in names]})
