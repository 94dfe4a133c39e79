"""Turn the options that describe a survey's design into a `Survey`."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Annotated, Any

from typer import Option

from dicezoo.arguments import parsing
from dicezoo.arguments.reader import Reader
from dicezoo.families.surveys.survey import Survey
from dicezoo.reading.labels import listed
from dicezoo.reading.readers.data import Data
from dicezoo.reading.request import folded
from dicezoo.runtime.errors import InputError


def _option(metavar: str, text: str) -> Any:
    return Option(metavar=metavar, help=text, rich_help_panel="A survey's design")


@dataclass
class DesignOptions:
    """The public fields are the command-line options. The survey is kept, so that the groups of --by share it."""

    weights: Annotated[str | None, _option("COLUMN", "The column of the respondents' weights.")] = None
    strata: Annotated[str | None, _option("COLUMN", "The column of strata.")] = None
    clusters: Annotated[str | None, _option("COLUMN", "The column of clusters, the first units sampled.")] = None
    fpc: Annotated[
        str | None, _option("COLUMN|N", "The clusters in each stratum's population, or the fraction sampled.")
    ] = None
    lonely_strata: Annotated[str | None, _option("adjust|certainty", "How to treat a stratum with one cluster.")] = None
    replicates: Annotated[str | None, _option("PATTERN", "The columns of replicate weights, such as 'repwt*'.")] = None
    replicate_method: Annotated[str | None, _option("NAME", "jackknife, brr, bootstrap or sdr.")] = None
    fay: Annotated[float | None, _option("F", "Fay's factor for brr.")] = None
    replicate_scale: Annotated[
        str | None, _option("S|S1,S2,...", "The replicates' multipliers, if they are not the method's own.")
    ] = None
    rake: Annotated[list[str] | None, _option("FILE", "Rake the weights to this margin. May be repeated.")] = None
    weight_bounds: Annotated[str | None, _option("LOW,HIGH", "The factors by which raking may change a weight.")] = None
    trim: Annotated[str | None, _option("HIGH|LOW,HIGH", "Trim the weights to these multiples of their mean.")] = None
    _survey: Survey | None = field(default=None, init=False)

    @property
    def given(self) -> list[str]:
        return [f"--{x.name.replace('_', '-')}" for x in fields(self) if x.init and getattr(self, x.name) is not None]

    def survey(self, reader: Reader, text: str) -> Survey:
        """Return the survey in a file. Under --by, that is the current group within the whole design."""
        whole, data = self._whole(reader, text), self._file(reader, text)
        if reader.subgroup is None or not data.head()[0].places_of(reader.subgroup[0]):
            return whole
        return whole.where(dict([reader.subgroup]))

    def groups(self, reader: Reader, sources: Sequence[str], by: str) -> list[str]:
        """Name the groups of --by."""
        if not sources:
            raise InputError(f"--by {by} names a column, and no file was given. Give the data as a file.")
        return self._whole(reader, sources[0])._tabulation([], [by]).group_names(by)

    def questions(self, reader: Reader, text: str, columns: Sequence[str] | None, others: Sequence[Any]) -> list[str]:
        """Return the chosen columns, or else the one column that no option names."""
        if chosen := (data := self._file(reader, text, columns or ())).request.chosen:
            return list(chosen)
        by = reader.subgroup[:1] if reader.subgroup else ()
        used, head = set(map(folded, [*self._whole(reader, text)._roles, *by, *others])), data.head()[0]
        if len(rest := [name for name in head.top[head.has_index :] if folded(name) not in used]) != 1:
            raise InputError(f"{data.name} has the columns {listed(head.top, 20)}. Name the question with --column.")
        return rest

    def _file(self, reader: Reader, text: str, columns: Sequence[str] = ()) -> Data:
        if (data := reader.whole_file(text, columns)) is None:
            raise InputError(f"{text!r} is not a file. Give a survey as a file with one row for each respondent.")
        return data

    def _whole(self, reader: Reader, text: str) -> Survey:
        if self._survey is None:
            data = self._file(reader, text).choosing(())
            is_column = self.fpc is None or data.head()[0].places_of(self.fpc) or not self.fpc[:1].isdigit()
            survey = Survey(
                data,
                weights=self.weights,
                strata=self.strata,
                clusters=self.clusters,
                fpc=self.fpc if is_column else parsing.number(str(self.fpc), "--fpc"),
                lonely_strata=self.lonely_strata,
                replicates=self.replicates and self.replicates.split(","),
                replicate_method=self.replicate_method,
                fay=self.fay,
                replicate_scale=_numbers(self.replicate_scale, "--replicate-scale"),
            )
            self._survey = self._adjusted(survey, reader)
        return self._survey

    def _adjusted(self, survey: Survey, reader: Reader) -> Survey:
        if self.rake:
            if texts := [text for text in self.rake if reader.whole_file(text) is None]:
                raise InputError(f"--rake is {texts[0]!r}. Give a file with the groups of a column and their sizes.")
            bounds = _numbers(self.weight_bounds, "--weight-bounds")
            survey = survey.rake(list(map(reader.whole_file, self.rake)), bounds=bounds)
        elif self.weight_bounds:
            raise InputError("--weight-bounds limits raking. Give the margins as --rake, or use --trim.")
        return survey if self.trim is None else survey.trim(_numbers(self.trim, "--trim"))


def _numbers(text: str | None, what: str) -> Any:
    found = [] if text is None else [parsing.number(x, what) for x in text.split(",")]
    return found[0] if len(found) == 1 else found or None
