from verhulst.tables.by_column import series_by_column
from verhulst.tables.roles import find_time
from verhulst.tables.timeline import read_timeline


def series_of(table, options):
    time = find_time(table, options) or table.columns[0]
    return series_by_column(table, time, read_timeline(time, table, options), options)
