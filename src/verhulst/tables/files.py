import sys

import pandas as pd

from verhulst.tables.frames import table_of


def read_table(source, options):
    return table_of(pd.read_csv(sys.stdin if source == "-" else source, sep=None, engine="python"))
