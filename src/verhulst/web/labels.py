"""The label of each keyword's control, by which the page's messages name it too."""

from verhulst.keywords.spelling import for_page

LABELS = {
    "time": "Time column",
    "value": "Value column",
    "by": "Columns that tell series apart",
    "sheet": "Sheet",
    "channel": "Channel",
    "every": "Time between reads",
    "time_unit": "Unit of time",
    "dates": "Order of dates",
    "decimal": "Decimal mark",
    "where": "Only rows where",
    "blank": "Subtract a blank",
    "relative": "Divide by the first value",
    "differences": "Use the change per unit of time",
    "cumulate": "Use running totals",
    "layout": "Plate map or table of sites",
    "model": "Model",
    "errors": "Errors",
    "fixed": "Hold parameters",
    "observe": "Measured states of a system",
    "series": "Series",
    "to": "Up to",
    "reach": "When will it reach",
    "backtest": "Test on the past",
    "players": "Players",
    "rounds": "Rounds",
    "encounters": "Encounters a round",
    "threshold": "Two dice are risky up to",
}


def with_labels(message: str) -> str:
    return for_page(message, LABELS)
