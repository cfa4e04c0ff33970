"""Which changes a configured node cannot take."""

from dataclasses import replace
from typing import Any

from .parameters import PARAMETERS, Config


def fixed_parameter(old: Config, new: Config) -> str | None:
    """The first parameter that differs and may not change while configured."""
    before, after = _fixed(old), _fixed(new)
    return next((name for name in {**before, **after} if before.get(name) != after.get(name)), None)


def _fixed(config: Config) -> dict[str, Any]:
    values = {
        name: getattr(config, name) for name, (kind, _) in PARAMETERS.items() if not kind.live
    }
    values['sources'] = {name: replace(each, enabled=True) for name, each in config.sources.items()}
    for name, zone in config.zones.items():
        values[f'zones.{name}.topic'] = zone.topic and (zone.topic, zone.message_type)
    return values
