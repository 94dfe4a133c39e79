"""Define `dicezoo compare`, `dicezoo sensitivity` and `dicezoo calibrate`."""

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from dicezoo.arguments import options, parsing
from dicezoo.arguments.reader import Reader, sources_among
from dicezoo.cli.fit_commands import Workers
from dicezoo.cli.output import Outputs
from dicezoo.cli.plans import reading_arguments
from dicezoo.families.counts.command import Reference, Sd, Values, as_groups, data_sets, tilted_die
from dicezoo.files.saved import is_saved_fit
from dicezoo.problems.base import Problem
from dicezoo.problems.counts.counts import Counts
from dicezoo.problems.counts.groups import RELATIONS
from dicezoo.problems.counts.tilted import Tilted
from dicezoo.reading.readers.groups import outcome_columns
from dicezoo.reading.readings import Account, account_of
from dicezoo.reading.vectors import Listed
from dicezoo.result import load
from dicezoo.runtime.errors import FitWarning, InputError
from dicezoo.studies import calibration, comparison
from dicezoo.studies import sensitivity as sensitivities
from dicezoo.studies.study import Study
from dicezoo.studies.workers import cluster


def compare(
    reader: Reader,
    outputs: Outputs,
    sources: Annotated[list[str], Argument(metavar="FIT...|DATA...", help="Saved fits, or one or more data sets.")],
    values: Values = None,
    reference: Reference = None,
    sd: Sd = 1.0,
    prior: options.Prior = "uniform",
    rolls: options.Rolls = None,
    column: options.Columns = None,
    group: options.Group = None,
    faces: options.Faces = None,
    trials: options.Trials = None,
    successes: options.Successes = None,
    unit: Annotated[
        str | None,
        Option(metavar="group", help="Cross-validate by leaving out whole data sets, not single observations."),
    ] = None,
    seed: options.Seed = None,
) -> None:
    """Find out which model your data support best.

    Give one data set to compare equal probabilities, probabilities tilted by each further --values, and free
    probabilities. Give several data sets to learn whether their distributions are the same, related or different. To
    compare any other models of the same data, give their saved fits.

    Example: dicezoo compare 3246,3449,2897,2841,3635,3932 --values 1..6 --values 1,1,-2,-2,1,1
    """
    outputs.prepare(sources_among(sources))
    of_one_die = {"--values": values, "--reference": reference, "--sd": sd != 1}
    with reading_arguments(reader) as (cautions, readings):
        if any(is_saved_fit(source) or source.endswith(".nc") for source in sources):
            of_data = {
                "--prior": prior != "uniform",
                "--rolls" if rolls else "--counts": rolls is not None,
                "--group": group,
                "--column": column,
                "--faces": faces,
                "--trials": trials,
                "--successes": successes,
            }
            _refuse(of_one_die | of_data, "saved fits")
            if data := [source for source in sources if not (parsing.is_file(source) or source.endswith(".nc"))]:
                raise InputError(f"{data[0]} is no saved fit, and the others are. Fit it with --save, and give that.")
            stems = [Path(source).stem for source in sources]
            names = stems if len(set(stems)) == len(stems) else sources
            models: dict[str, Any] = {name: load(source) for name, source in zip(names, sources, strict=True)}
        else:
            found = data_sets(reader, sources, rolls, column, group, outcome_columns(trials, successes), faces is None)
            if len(found) > 1:
                _refuse(of_one_die, "several data sets")
                groups = as_groups(reader, found, bool(rolls or group), faces, prior)
                models = {relation: groups.changed(relation=relation) for relation in RELATIONS}
            else:
                _refuse({"--sd": sd != 1 and not values}, "a model without --values")
                die = tilted_die(reader, found[0][2], values or [], reference, sd, faces)
                models = _nested(die, reader.prior(prior))
    _show(
        lambda: comparison.compare(models, unit=unit, seed=seed),
        cautions,
        outputs,
        account_of(readings) if readings else (),
    )


def _nested(die: Tilted, prior: Any) -> dict[str, Problem]:
    """Return the models to compare for one data set: no tilt, one more tilt at a time, and free probabilities."""
    names = ["fair" if die.reference is None else "reference"]
    names += [f"{size} tilt{'s' * (size > 1)}" for size in range(1, len(die.values) + 1)]
    models = {name: die.changed(values=die.values[:size], tilts=None) for size, name in enumerate(names)}
    return {**models, "free": Counts(Listed(die.counts), faces=die.faces, prior=prior)}


def _refuse(given: dict[str, Any], subject: str) -> None:
    if wrong := [flag for flag, is_given in given.items() if is_given]:
        raise InputError(f"{wrong[0]} has no meaning for {subject}. Leave it out.")


def sensitivity(
    outputs: Outputs,
    file: Annotated[str, Argument(metavar="FIT", help="A fit written by --save.")],
    redraws: Annotated[int, Option(metavar="N", help="The number of new data sets to simulate.")] = 20,
    seed: options.Seed = None,
) -> None:
    """See how much the answer of a saved fit changes with other priors, new data and more data.

    Example: dicezoo sensitivity fit.nc
    """
    outputs.prepare([file])
    _show(lambda: sensitivities.sensitivity(load(file), redraws=redraws, seed=seed), [], outputs)


def calibrate(
    outputs: Outputs,
    pool: Workers,
    models: Annotated[
        list[str] | None,
        Argument(metavar="[MODEL]...", help="The models to test. The default is all that have a prior."),
    ] = None,
    simulations: Annotated[int, Option(metavar="N", help="The number of simulations for each model.")] = 200,
    seed: options.Seed = None,
) -> None:
    """Test whether each model's posterior is calibrated.

    Parameters are drawn from the model's prior, and data simulated from them are fitted. You learn whether the
    intervals contain the true values as often as they should.

    Example: dicezoo calibrate multinomial binomial-product --seed 1
    """
    outputs.prepare([])
    with cluster(pool.scheduler) as executor:
        how: dict[str, Any] = {"seed": seed, "workers": pool.workers, "executor": executor}
        _show(lambda: calibration.calibrate(models, simulations=simulations, **how), [], outputs)


def _show(work: Callable[[], Study], cautions: list[str], outputs: Outputs, account: Account = ()) -> None:
    with warnings.catch_warnings(action="ignore", category=FitWarning):
        study = work()
    study._document["warnings"][:0] = cautions
    if account:
        study._document["input"] = account
    outputs.show(study)
