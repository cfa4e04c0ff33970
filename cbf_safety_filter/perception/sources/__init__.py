"""The kinds of source that a configuration can name."""

from .base import Sensor, Source
from .cloud import CloudSource
from .grid import CostmapSource, MapSource
from .scan import ScanSource
from .sonar import RangeSource

SOURCES: dict[str, type[Source]] = {
    source.type: source
    for source in (ScanSource, CloudSource, RangeSource, MapSource, CostmapSource)
}

__all__ = ['SOURCES', 'CloudSource', 'MapSource', 'RangeSource', 'ScanSource', 'Sensor', 'Source']
