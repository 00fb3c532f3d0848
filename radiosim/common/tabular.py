"""Moved to ``table``."""

from radiosim.common.table import Tabular as Tabular
from radiosim.common.table import data_frame as data_frame
