"""Residual statics from first-break picks, and their removal from traces."""

from rsfinv.statics.results import Statics, Stations
from rsfinv.statics.shift import remove_statics
from rsfinv.statics.solve import residual_statics

__all__ = ["Statics", "Stations", "remove_statics", "residual_statics"]
