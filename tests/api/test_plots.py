import base64
import re
import shlex
from html.parser import HTMLParser
from itertools import combinations
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import dicezoo as dz
from dicezoo.compare.exact.unseen.classical import rarefied_species
from dicezoo.compare.pointwise import draws_in
from dicezoo.families.unseen import plots
from dicezoo.plots.figures import PlotData
from dicezoo.problems.unseen.site_sample import SiteSample

LABELS = ["<script>alert(1)</script>", r"$\nonsense{$", "=1+1", "_x [bold]"]


def marked(figure, name):
    return next(line for axes in figure.axes for line in axes.lines if line.get_gid() == name)


def test_the_plot_holds_the_means_and_the_null(tmp_path):
    figure = dz.fit(dz.Counts([1, 5, 3], null=[2, 1, 1])).plot(tmp_path / "die.png")
    assert marked(figure, "posterior mean and 90% interval").get_xdata() == pytest.approx(np.array([2, 6, 4]) / 12)
    assert marked(figure, "the null").get_xdata() == pytest.approx([0.5, 0.25, 0.25])
    assert (tmp_path / "die.png").read_bytes().startswith(b"\x89PNG")


def test_a_hundred_long_labels_neither_overlap_nor_leave_the_plot(tmp_path):
    figure = dz.fit(dz.Counts({f"{'a long label ' * 9}{face}": face for face in range(100)})).plot(tmp_path / "a.png")
    figure.draw_without_rendering()
    labels = figure.axes[0].get_yticklabels()
    boxes = [label.get_window_extent() for label in labels]
    assert len({label.get_text() for label in labels}) == 100
    assert min(box.x0 for box in boxes) >= 0
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


def test_the_curve_of_discovery_on_both_sides_of_the_data():
    throws = np.repeat([0, 1, 2], [4, 2, 1])
    listed = np.mean([len(set(chosen)) for chosen in combinations(throws, 3)])
    assert rarefied_species(SiteSample.of([4, 2, 1], None), np.array([0.0, 3, 7])) == pytest.approx([0, listed, 3])
    fit = dz.fit(dz.UnknownFaces([9, 4, 2, 1, 1, 1], unlabelled=True, predict=40), seed=1)
    curves = plots.new_faces(PlotData(fit._record, lambda: draws_in(fit.idata), lambda: None), np.array([40.0]))
    assert abs(curves.mean() - fit.answers["new_faces"]["mean"]) < 4 * curves.std() / np.sqrt(len(curves))


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.texts.append(data)


def test_a_report_stands_alone_keeps_labels_as_text_and_reproduces_itself(run):
    Path("die.csv").write_text("".join(f'"{label}",{count}\n' for count, label in enumerate(LABELS)))
    done = run("counts", "die.csv", "--report", "die.html", "--csv", "die.out", "--json")
    page = Page(Path("die.html").read_text("utf-8"))
    assert set(LABELS) < set(page.texts)
    assert "script" not in dict(page.tags)
    (source,) = [value for _, attributes in page.tags for key, value in attributes.items() if key in ("src", "href")]
    plot = ElementTree.fromstring(base64.b64decode(source.removeprefix("data:image/svg+xml;base64,")))
    assert set(LABELS) < set(plot.itertext())
    assert "\n'=1+1," in Path("die.out").read_text()
    command, program = (next(text for text in page.texts if re.match(start, text)) for start in ("dicezoo ", "import "))
    assert run(*shlex.split(command)[1:]).json == done.json
    exec(program, names := {})
    assert names["fit"].answers == done.json["answers"]


@pytest.mark.parametrize(
    "line",
    [
        "compare 7,19,21 --values 1..3",
        "sensitivity fit.nc --redraws 2",
        "calibrate margins-poisson --simulations 10 --workers 1",
        "show fit.nc",
    ],
)
def test_studies_and_saved_fits_are_drawn_and_reported(run, line):
    run("counts", "7,19,21", "--save", "fit.nc")
    assert run(*line.split(), "--plot", "a.svg", "--report", "a.html", "--csv", "a.csv").code == 0
    assert ElementTree.parse("a.svg").getroot().tag.endswith("svg")
    assert "img" in dict(Page(Path("a.html").read_text("utf-8")).tags)


def test_a_wrong_name_is_refused_before_the_fit(run):
    done = run("counts", "3,4", "--plot", "die.bmp")
    assert (done.code, done.out, "png, svg, pdf" in done.err) == (2, "", True)


def test_the_readmes_plot_is_that_of_its_command(run):
    root = Path(__file__).parents[2]
    run("partial", root / "examples/slovenia.csv", "--plot", "slovenia.png")
    # The header has the plot's size.
    assert Path("slovenia.png").read_bytes()[:24] == (root / "docs/slovenia.png").read_bytes()[:24]
