"""Describe how a fit was run, whether it can be trusted, and how to repeat it."""

from typing import Any

from dicezoo.fit_record import FitRecord
from dicezoo.report.input import input_in_words
from dicezoo.report.page import Page

FAILED = "DO NOT TRUST THESE NUMBERS: the fit failed its diagnostics or its check."
LONGEST_RECIPE = 20_000


def with_run(page: Page, fit: FitRecord[Any], warnings: bool) -> Page:
    """Add to a report its goodness of fit, its input and its diagnostics, under a notice if the fit failed."""
    cautions = [f"Warning: {warning}" for warning in fit.warnings if warnings]
    return Page(
        page.title,
        [
            *([FAILED] if not fit.ok else []),
            *page.blocks,
            *fit_in_words(fit),
            *input_in_words(fit.input),
            run_in_words(fit),
            *cautions,
        ],
    )


def fit_in_words(fit: FitRecord[Any]) -> list[str]:
    """Return the verdict of the goodness-of-fit test, or an empty list if the fit has none."""
    return [fit.answers["goodness_of_fit"]["message"]] if "goodness_of_fit" in fit.answers else []


def run_in_words(fit: FitRecord[Any]) -> str:
    settings, found = fit.settings, fit.diagnostics
    if fit.engine == "exact":
        exact = f"Exact posterior (seed {settings.seed})."
        return exact if fit.ok else f"{exact} {fit.check}"
    sampler = "" if settings.sampler == "auto" else f" with {settings.sampler}"
    return (
        f"MCMC{sampler}, {settings.chains} x {settings.draws:,} draws (seed {settings.seed}): "
        f"effective sample size at least {found.ess_min:,.0f}, R-hat at most {found.rhat_max:.3f}, "
        f"{found.divergences} divergences. {fit.check}"
    )


def recipe(fit: FitRecord[Any]) -> list[str]:
    """Return a list with the script that repeats a fit, or an empty list if it is too long or needs the user's code."""
    settings, problem = fit.settings, fit.problem
    given = "".join(f"    {name}={value!r},\n" for name, value in problem.arguments().items() if value is not None)
    how = f"engine={fit.engine!r}, seed={settings.seed}, draws={settings.draws}, chains={settings.chains}"
    if settings.sampler != "auto":
        how += f", sampler={settings.sampler!r}"
    text = f"import dicezoo as dz\n\nproblem = dz.{type(problem).__name__}(\n{given})\n"
    is_ours = problem._is_public and type(problem).__module__.startswith("dicezoo.")
    if len(text) >= LONGEST_RECIPE or fit.extended or not is_ours:
        return []
    return [f"{text}fit = dz.fit(problem, {how}, prob={settings.prob})"]
