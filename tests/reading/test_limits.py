"""A small file that implies a huge array is refused before the array is made."""

import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import dicezoo as dz


def many_ways(ways, rows):
    return pd.DataFrame(np.random.default_rng(1).choice(list("ab"), (rows, ways))).add_prefix("q").assign(count=5)


def long_table(first, second, rows, labels):
    return pd.DataFrame(
        {first: [f"u{at % rows}" for at in range(labels)], second: [f"c{at}" for at in range(labels)], "count": 3}
    )


CASES = {
    "24 ways": ("table a.csv", dz.Table, many_ways(24, 12), "make"),
    "70 ways": ("table a.csv", dz.Table, many_ways(70, 400), "make"),
    "outcomes": (
        "ecological a.csv a.csv",
        lambda x: dz.Ecological(x, x),
        long_table("unit", "party", 4000, 8000),
        "8,000",
    ),
    "groups": ("same a.csv", dz.Groups, long_table("group", "label", 3500, 7000), "3,500 data sets and 7,000"),
    "raw groups": (
        "same a.csv:label --group group --rolls",
        lambda x: dz.Groups.from_rolls(dz.read(x, column="label"), groups="group"),
        long_table("group", "label", 3500, 7000),
        "3,500 data sets and 7,000",
    ),
    "a reference": (
        "margins --rows 1,2 --columns 2,1 --reference a.csv",
        lambda x: dz.Margins([1, 2], [2, 1], reference=x),
        long_table("row", "column", 3500, 7000),
        "3,500 rows and 7,000",
    ),
}


@pytest.mark.parametrize(("command", "make", "frame", "said"), CASES.values(), ids=CASES)
def test_the_size_is_checked_first(run, command, make, frame, said):
    Path("a.csv").write_text(frame.to_csv(index=False))
    tracemalloc.start()
    try:
        done = run(*command.split())
        with pytest.raises(dz.InputError, match=said):
            make(frame)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert (done.code, said in done.err, "a.csv" in done.err) == (2, True, True)
    # Any of these arrays would take over 100 MB.
    assert peak < 50e6
