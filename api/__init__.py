"""dicezoo does Bayesian inference about a distribution or a table from incomplete data.

Describe what you observed as a problem, such as `Counts`, `Partial`, `Moments` or `Margins`, and pass it to `fit`. The
result is a `Fit`, which holds the posterior, the answers to the problem's questions, and the diagnostics that say
whether to trust them. Use `read` to take the data from a file, `Combined` to join several sources, `model` to get the
PyMC model, and `compare` to find which of several models the data support. To test a sampler, use `target`,
`check` and `bench`.

The names in `__all__` and in `maxent.__all__` are the public interface. All other submodules are internal and may
change.
"""

from dicezoo.runtime.garbage_collection import infrequent_garbage_collection

with infrequent_garbage_collection():
    from dicezoo import maxent
    from dicezoo.any_sampler.bench import bench
    from dicezoo.any_sampler.examples import Example, examples
    from dicezoo.any_sampler.target import Target, target
    from dicezoo.compare.check import Check
    from dicezoo.external_check import check
    from dicezoo.families.counts.known_dice import simulate, sum_law
    from dicezoo.families.surveys.survey import Survey
    from dicezoo.fitting import fit
    from dicezoo.own_models import model, observe
    from dicezoo.paper import paper_rolls
    from dicezoo.problems.combined.combined import Combined
    from dicezoo.problems.counts.counts import Counts
    from dicezoo.problems.counts.die import Die
    from dicezoo.problems.counts.groups import Groups
    from dicezoo.problems.counts.tilted import Tilted
    from dicezoo.problems.custom import CustomProblem
    from dicezoo.problems.ecological.ecological import Ecological
    from dicezoo.problems.evidence.custom import CustomEvidence
    from dicezoo.problems.hierarchical.hierarchical import Hierarchical
    from dicezoo.problems.moments.binned import Binned
    from dicezoo.problems.moments.moments import Moments
    from dicezoo.problems.moments.sums import Sums
    from dicezoo.problems.partial.partial import Partial
    from dicezoo.problems.partial.shares import Shares
    from dicezoo.problems.tables.margins import Margins
    from dicezoo.problems.tables.table import Table
    from dicezoo.problems.unseen.richness import Richness
    from dicezoo.problems.unseen.unknown_faces import UnknownFaces
    from dicezoo.reading.readers.opening import read
    from dicezoo.result import Fit, load
    from dicezoo.runtime.cache import give_pytensor_a_folder
    from dicezoo.runtime.errors import FitWarning, InputError
    from dicezoo.studies.banner import banner
    from dicezoo.studies.calibration import calibrate

    # The function `compare` hides the subpackage of that name. `from dicezoo.compare import …` still works.
    from dicezoo.studies.comparison import compare
    from dicezoo.studies.many import fit_many
    from dicezoo.studies.sensitivity import sensitivity
    from dicezoo.studies.study import Study

give_pytensor_a_folder()

__all__ = [
    "Binned",
    "Check",
    "Combined",
    "Counts",
    "CustomEvidence",
    "CustomProblem",
    "Die",
    "Ecological",
    "Example",
    "Fit",
    "FitWarning",
    "Groups",
    "Hierarchical",
    "InputError",
    "Margins",
    "Moments",
    "Partial",
    "Richness",
    "Shares",
    "Study",
    "Sums",
    "Survey",
    "Table",
    "Target",
    "Tilted",
    "UnknownFaces",
    "banner",
    "bench",
    "calibrate",
    "check",
    "compare",
    "examples",
    "fit",
    "fit_many",
    "load",
    "maxent",
    "model",
    "observe",
    "paper_rolls",
    "read",
    "sensitivity",
    "simulate",
    "sum_law",
    "target",
]
