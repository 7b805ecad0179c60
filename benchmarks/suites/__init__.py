"""The suites by name, in the order of the page. Each imports its peers only when it is run."""

from benchmarks.suites.ablation import ablation
from benchmarks.suites.busy import busy, wide
from benchmarks.suites.churn import churn
from benchmarks.suites.decisions import refining, robustness
from benchmarks.suites.discrete import discrete
from benchmarks.suites.evaluation import evaluation
from benchmarks.suites.few_calls import few_calls, ladder
from benchmarks.suites.generated import engineering, generated
from benchmarks.suites.growth import growth
from benchmarks.suites.kills import kills
from benchmarks.suites.lab import lab
from benchmarks.suites.optuna_sets import optuna
from benchmarks.suites.outside import cec2013, ordinary
from benchmarks.suites.published import cec2020, li2023, mmmop, pymoo
from benchmarks.suites.qu2024 import qu2024
from benchmarks.suites.report import report
from benchmarks.suites.requires import requires
from benchmarks.suites.sets import physical, sets
from benchmarks.suites.speed import speed
from benchmarks.suites.startup import startup
from benchmarks.suites.study_scaling import studies

SUITES = {
    each.measure.__name__: each
    for each in (
        *(sets, physical, cec2020, li2023, mmmop, qu2024, pymoo),
        *(ordinary, cec2013, generated, engineering, requires, discrete, ablation),
        *(few_calls, ladder, lab, optuna, refining, robustness),
        *(speed, growth, startup, evaluation, busy, wide, report, studies, kills, churn),
    )
}
