"""The seasons behind degree-days, in the result format."""

from datetime import datetime
from typing import Any

from verhulst.data.thermal_time import Calendar, ThermalTime


def thermal_record(thermal: ThermalTime) -> dict[str, Any]:
    """A season that is both its own and the latest is written once."""
    seasons = list(dict.fromkeys(filter(None, (thermal.calendar, *thermal.latest))))
    return {
        "seasons": [
            {
                "place": season.place,
                "start": season.start.isoformat(),
                "totals": list(season.totals),
                "measured": season.measured,
                "gives_dates": season == thermal.calendar,
                "latest": season in thermal.latest,
            }
            for season in seasons
        ],
        "pooled": thermal.is_pooled,
    }


def thermal_from(record: dict[str, Any]) -> ThermalTime:
    calendar, latest = None, []
    for entry in record["seasons"]:
        start = datetime.fromisoformat(entry["start"])
        season = Calendar(entry["place"], start, tuple(entry["totals"]), entry["measured"])
        calendar = season if entry["gives_dates"] else calendar
        if entry["latest"]:
            latest.append(season)
    return ThermalTime(calendar, tuple(latest), record["pooled"])
