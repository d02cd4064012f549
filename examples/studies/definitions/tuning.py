"""Tuning real models: AutoHybrid beside Optuna's samplers, on the data sets that come with scikit-learn.

The loss is that of 3-fold cross-validation. A seed draws the folds and seeds the model and the tuner, so all tuners
minimise the same function in a run. Each runs at its defaults. Optuna's GP sampler needs PyTorch. The Brier score of
several classes needs a recent scikit-learn; the manual's figures are from 1.9.
"""

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import nevergrad as ng
import numpy as np
import optuna
import pandas as pd
from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution, IntDistribution
from sklearn import datasets
from sklearn.decomposition import PCA
from sklearn.ensemble import GradientBoostingRegressor, RandomForestClassifier
from sklearn.linear_model import SGDClassifier
from sklearn.model_selection import KFold, cross_val_score
from sklearn.neighbors import KNeighborsClassifier
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVR

from hybrid_plugins import AutoHybrid, as_nevergrad

from ..data import Data
from ..jobs import OURS, RUN, Job, Session, teams
from ..pages import Output, Table, Words, best_in_bold

SEEDS = range(10)
SAMPLERS = {"TPE": optuna.samplers.TPESampler, "GP": optuna.samplers.GPSampler, "random": optuna.samplers.RandomSampler}
Real, Log, Integer = FloatDistribution, partial(FloatDistribution, log=True), IntDistribution


def Choice(*options: Any) -> CategoricalDistribution:
    return CategoricalDistribution(options)


class Task(NamedTuple):
    data: Callable[..., Any]
    scoring: str
    trials: int
    model: Callable[..., Any]  # from the seed and the settings
    space: dict[str, BaseDistribution]


def neighbours(seed: int, components: int, whiten: bool, **settings: Any) -> Any:
    return make_pipeline(PCA(components, whiten=whiten, random_state=seed), KNeighborsClassifier(**settings))


def network(seed: int, width: int, **settings: Any) -> Any:
    return make_pipeline(StandardScaler(), MLPClassifier((width,), max_iter=20, random_state=seed, **settings))


TASKS = {
    "support vectors, diabetes": Task(
        datasets.load_diabetes,
        "neg_root_mean_squared_error",
        40,
        lambda seed, **settings: make_pipeline(StandardScaler(), SVR(**settings)),
        {"C": Log(0.01, 1e4), "gamma": Log(1e-5, 10), "epsilon": Log(0.01, 100)},
    ),
    "random forest, wine": Task(
        datasets.load_wine,
        "neg_brier_score",
        40,
        lambda seed, **settings: RandomForestClassifier(15, random_state=seed, **settings),
        {
            "max_depth": Integer(1, 12),
            "min_samples_leaf": Integer(1, 20),
            "max_features": Real(0.05, 1),
            "criterion": Choice("gini", "entropy"),
        },
    ),
    "nearest neighbours, digits": Task(
        datasets.load_digits,
        "neg_brier_score",
        50,
        neighbours,
        {
            "components": Integer(2, 60),
            "whiten": Choice(False, True),
            "n_neighbors": Integer(1, 40),
            "weights": Choice("uniform", "distance"),
        },
    ),
    "boosting, diabetes": Task(
        datasets.load_diabetes,
        "neg_root_mean_squared_error",
        60,
        lambda seed, **settings: GradientBoostingRegressor(n_estimators=40, random_state=seed, **settings),
        {
            "learning_rate": Log(1e-3, 1),
            "max_depth": Integer(1, 6),
            "min_samples_leaf": Integer(1, 50),
            "subsample": Real(0.2, 1),
            "max_features": Real(0.1, 1),
        },
    ),
    "neural network, cancer": Task(
        datasets.load_breast_cancer,
        "neg_log_loss",
        80,
        network,
        {
            "width": Integer(4, 64),
            "activation": Choice("relu", "tanh", "logistic"),
            "learning_rate_init": Log(1e-5, 1),
            "alpha": Log(1e-6, 10),
            "beta_1": Real(0.5, 0.99),
            "batch_size": Integer(64, 256),
        },
    ),
    "logistic SGD, cancer": Task(
        datasets.load_breast_cancer,
        "neg_log_loss",
        100,
        lambda seed, **settings: make_pipeline(
            StandardScaler(),
            SGDClassifier("log_loss", penalty="elasticnet", max_iter=30, random_state=seed, **settings),
        ),
        {
            "alpha": Log(1e-7, 1),
            "l1_ratio": Real(0, 1),
            "learning_rate": Choice("constant", "invscaling", "adaptive"),
            "eta0": Log(1e-5, 1),
            "power_t": Real(0.1, 1),
            "average": Choice(False, True),
        },
    ),
}


def parameter(distribution: Any) -> ng.p.Parameter:
    """Return one of Optuna's ranges as a user of Nevergrad would write it."""
    if isinstance(distribution, CategoricalDistribution):
        return ng.p.Choice(distribution.choices)
    number = (ng.p.Log if distribution.log else ng.p.Scalar)(lower=distribution.low, upper=distribution.high)
    return number.set_integer_casting() if isinstance(distribution, IntDistribution) else number


def tune(name: str, tuner: str, seed: int) -> float:
    """Return the least loss of one run."""
    warnings.simplefilter("ignore")  # most models stop before they have converged
    task = TASKS[name]
    data, folds = task.data(return_X_y=True), KFold(3, shuffle=True, random_state=seed)

    def loss(settings: dict[str, Any]) -> float:
        return -float(cross_val_score(task.model(seed, **settings), *data, scoring=task.scoring, cv=folds).mean())

    if tuner == OURS:
        space = ng.p.Dict(**{key: parameter(distribution) for key, distribution in task.space.items()})
        space.random_state = np.random.RandomState(seed)
        return float(as_nevergrad(AutoHybrid())(space, budget=task.trials).minimize(loss).loss)
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    search = optuna.create_study(sampler=SAMPLERS[tuner](seed=seed))
    for _ in range(task.trials):
        trial = search.ask(task.space)
        search.tell(trial, loss(trial.params))
    return float(search.best_value)


def losses(session: Session, tuners: list[str]) -> pd.DataFrame:
    runs = pd.MultiIndex.from_product([TASKS, [1], SEEDS], names=RUN)
    found = {tuner: session.map(tune, [(name, tuner, seed) for name, _, seed in runs]) for tuner in tuners}
    return pd.DataFrame(found, runs)


TUNERS = [OURS, *SAMPLERS]
STUDIES = {
    "tuning": [Job("scikit-learn", team, losses, ([*names],), [*names]) for team, names in teams(TUNERS).items()]
}


def outputs(data: Data) -> Iterator[Output]:
    runs = data.runs("tuning")["scikit-learn"][TUNERS]
    excess = 100 * (runs.div(runs.min(axis="columns"), axis="index") - 1).groupby("problem").mean()
    ranks = runs.rank(axis="columns")
    rows = [[name, task.trials, *best_in_bold(excess.loc[name], ".1f")] for name, task in TASKS.items()]
    rows.append([f"mean rank in a run, ± {ranks.sem().max():.1f}", "", *best_in_bold(ranks.mean(), ".1f")])
    yield Table("tuning", ["model, data", "trials", "`AutoHybrid`", "TPE", "GP", "random search"], rows)
    yield Words(f"is best on {sum(excess.idxmin(axis='columns') == OURS)} of the {len(TASKS)}")
