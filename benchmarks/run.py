"""Run the benchmarks of speed and memory, and write each one's table into docs/performance.md.

That page gives the full command, which also installs the packages that dicezoo is compared with.
"""

import argparse
import re
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).parent
PAGE = HERE.parent / "docs/performance.md"


def commands_of(data: str | None, peer: str | None) -> dict[str, list[str | None]]:
    """Return the script and the options for each of the page's marked tables."""
    return {name: [f"{name}.py"] for name in re.findall(r"<!-- (\w+) -->", PAGE.read_text("utf-8"))} | {
        "many_books": ["many_books.py", "--data", data],
        "multiway_point": ["multiway.py", "point"],
        "multiway_posterior": ["multiway.py", "posterior"],
        "many_units": ["ecological.py", "--parts", "scale"],
        "pyei": ["ecological.py", "--parts", "--data", data, "--peer", peer],
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="The benchmarks to run. The default is all.")
    parser.add_argument("--data", help="The folder of public data.")
    parser.add_argument("--peer", help="A Python interpreter that has PyEI, as ecological.py describes.")
    given = parser.parse_args()
    commands = commands_of(given.data, given.peer)
    for name in given.names or commands:
        script, *options = commands[name]
        if None in options:
            print(f"{name} is left as it was: it needs {options[options.index(None) - 1]}.")
            continue
        table = subprocess.run(
            [sys.executable, HERE / script, *options], stdout=subprocess.PIPE, text=True, check=True
        ).stdout
        before, mark, rest = PAGE.read_text("utf-8").partition(f"<!-- {name} -->\n")
        PAGE.write_text(f"{before}{mark}{table}{rest[rest.index('<!-- /') :]}", "utf-8")
        print(table, flush=True)


if __name__ == "__main__":
    main()
