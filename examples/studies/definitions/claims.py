"""The figures that the manual sets beside the papers' claims. Whether a claim holds is written in its pages."""

from collections.abc import Iterator

from hybrid_plugins.bench.power import ALPHA
from hybrid_plugins.problems import BlockingFlowShop, GearTrain

from ..data import Data
from ..jobs import OURS
from ..pages import Output, Table, Words, bold, listed, short
from .papers import (
    CMAES,
    DENG,
    GEAR,
    HYBRID,
    ORDERS,
    OTHER_SEARCHES,
    RANKED,
    RIVALS,
    RJADE,
    SCHEMES,
    SHOP,
    SHOPS,
    Results,
)


def label(name: str) -> str:
    return {HYBRID: "the hybrid", CMAES: "CMA-ES"}.get(name, f"`{name}`")


def p_values(*values: float) -> str:
    return "p = " + listed(f"{p:.2f}" if p >= 0.01 else f"{p:.3f}" if p >= 0.001 else short(p, 1) for p in values)


def by_means(results: Results, first: str, second: str) -> str:
    better, worse = results.ahead(first, second)
    return f"a better mean on {better} functions and a worse one on {worse}, {p_values(results.p(first, second))}"


def better_and_worse(results: Results, first: str, second: str) -> str:
    return "{} / {}".format(*results.ahead(first, second))


def rjade(data: Data) -> Iterator[Output]:
    results, best = Results.of(data, "rjade"), "RJADETAADPLS"
    ranks = results.ranks(RJADE)
    against_jade = ["" if name == "JADE" else results.wins(name, "JADE") for name in ranks.index]
    rows = [["mean rank", *(f"{rank:.2f}" for rank in ranks)], ["wins / ties / losses against `JADE`", *against_jade]]
    yield Table("rjade", ["", *map(label, ranks.index)], rows)
    claims = {
        "better than RJADE/TA": "RJADETA",
        "better / worse means of 17 / 6 against jDE": "JDE",
        "and of 13 / 10 against RJADE/TA-LS": "RJADETALS",
    }
    rows = [
        [claim, results.wins(best, name), better_and_worse(results, best, name), p_values(results.p(best, name)), ...]
        for claim, name in claims.items()
    ]
    rows.append(["better than jDEsoo and jDErpo", "", "", "", ...])
    header = [f"claim for `{best}`", "wins / ties / losses", "better / worse means", "test of the means", "holds?"]
    yield Table("rjade-claims", header, rows)
    yield Words(f"the lead is small ({by_means(results, best, 'JADE')})")


def hadamard(data: Data) -> Iterator[Output]:
    schemes, rivals = (
        [Results.of(data, s, shifted) for shifted in (False, True)] for s in ("hadamard", "hadamard-rivals")
    )
    pairs = {name: (f"DEHLS{option}", f"ClassicDE{option}") for name, option in SCHEMES.items()}
    rows = [[name, ..., *(results.wins(*pair) for results in schemes), ...] for name, pair in pairs.items()]
    rows.append(["jDE", ..., *(results.wins("JDEHLS", "JDE") for results in rivals), ...])
    yield Table("hadamard", ["scheme", "the paper, 20 functions", "13 plain", "13 shifted", "holds?"], rows)

    leads = [results.ahead(*pair)[0] for results in schemes for pair in list(pairs.values())[1:]]
    yield Words(f"a better mean on {min(leads)} to {max(leads)} functions of 13")
    medians = schemes[0].means.set_index(["problem", "algorithm"])["median"]["rastrigin-d30"]
    yield Words(f"Rastrigin rises from {medians['ClassicDE']:.0f} to {medians['DEHLS']:.0f}")
    plain, shifted = (listed(f"{rank:.2f}" for rank in results.ranks(ORDERS)[ORDERS]) for results in schemes)
    yield Words(f"are {plain} on the plain functions, and {shifted} on the shifted ones")

    rows = [[label(name), ..., *(results.wins("JDEHLS", name) for results in rivals), ...] for name in DENG[2:]]
    yield Table("hadamard-rivals", ["`JDEHLS` against", "the paper", "13 plain", "13 shifted", "holds?"], rows)
    rows = [
        [name, *(f"{rank:.2f}" for rank in results.ranks(DENG)[DENG])]
        for name, results in zip(["13 plain", "13 shifted"], rivals, strict=True)
    ]
    yield Table("hadamard-ranks", ["mean rank", *map(label, DENG)], rows)
    least = min(results.p("JDEHLS", name) for results in rivals for name in DENG[1:])
    yield Words(f"over a whole set (at best {p_values(least)})")


def jso(data: Data) -> Iterator[Output]:
    at = {dim: Results.of(data, f"jso-{dim}") for dim in RANKED}
    ranks = {dim: at[dim].ranks(RANKED[dim]) for dim in RANKED}
    # AutoHybrid has rankings of its own, so that it does not shift the ranks that the paper's claims are about.
    with_ours = {dim: at[dim].ranks([OURS, *RANKED[dim]]) for dim in (10, 30)}

    def rank(name: str, dim: int) -> str:
        ranking = with_ours.get(dim, {}) if name == OURS else ranks[dim]
        return f"{ranking[name]:.2f}" if name in ranking else ""

    def means(name: str, dim: int) -> str:
        if not rank(name, dim):
            return ""
        return bold(better_and_worse(at[dim], HYBRID, name), at[dim].p(HYBRID, name) < ALPHA)

    labels = {name: label(name) for name in RANKED[10]} | {OURS: "`AutoHybrid`, in a ranking of all twelve"}
    dimensions = [f"D = {dim}" for dim in RANKED]
    rows = [[text, *(rank(name, dim) for dim in RANKED)] for name, text in labels.items()]
    yield Table("jso", ["mean rank", *dimensions], rows)
    rows = [
        [label(name), *(means(name, dim) for dim in RANKED), "" if name == OURS else at[10].wins(HYBRID, name)]
        for name in labels
        if name != HYBRID
    ]
    yield Table("jso-means", ["the hybrid against", *dimensions, "wins / ties / losses at D = 10"], rows)
    others = [ranking.drop(OURS).min() for ranking in with_ours.values()]
    yield Words("the best of the others has {:.2f} at D = 10 and {:.2f} at D = 30".format(*others))
    yield Words(
        f"each of the others (at worst {p_values(max(at[d].p(OURS, n) for d in with_ours for n in RANKED[d]))})"
    )

    def against(name: str, *dimensions: int) -> str:
        return p_values(*(at[dim].p(HYBRID, name) for dim in dimensions))

    places = [f"{sum(ranking < ranking[HYBRID]) + 1} of {len(ranking)}" for ranking in ranks.values()]
    level = min(at[dim].p(HYBRID, name) for dim in (10, 30) for name in RIVALS[3:7])
    halves = at[50].p("JSOCMAES", "JSO"), at[30].p("JSOLBFGS", "JSO"), at[50].p("JSOLBFGS", "JSO")
    claims = {
        "significantly better than jSO at D = 30, 50 and 100": against("JSO", 30, 50, 100),
        "significantly better than AMECoDEs at D = 30, 50 and 100": against("AMECoDEs", 30, 50, 100),
        "significantly better than ELSHADE at D = 50 and 100": against("ELSHADE", 50, 100),
        "significantly better than EBLSHADE at D = 10 and 100": against("EBLSHADE", 10, 100),
        "the best rank of all at each D": f"places {listed(places)}",
        "ahead of the others, if not significantly": f"at D = 10 and 30, against OLPSO {against('OLPSO', 10, 30)}; "
        f"CMA-ES {against(CMAES, 10, 30)}; LSHADE-EpSin and the three entries of CEC 2017 at best {p_values(level)}",
        "CMA-ES alone improves jSO at D = 30": f"`JSOCMAES` against `JSO`: {by_means(at[30], 'JSOCMAES', 'JSO')}",
        "it makes no significant difference at D = 50, nor does L-BFGS alone at 30 and 50": p_values(*halves),
        "L-BFGS is significantly better than Solis–Wets": f"at D = 30, {by_means(at[30], HYBRID, OTHER_SEARCHES[0])}",
        "and than MTS-LS1": by_means(at[30], HYBRID, OTHER_SEARCHES[1]),
        "better than EWWO": ...,
    }
    yield Table("jso-claims", ["claim for the hybrid", "measured", "holds?"], [[*pair, ...] for pair in claims.items()])


def applications(data: Data) -> Iterator[Output]:
    gear = Results.of(data, "gear").means.set_index("algorithm")
    yield Words("2.7e-12, in {:.0f} runs, and `JSO` in {:.0f}".format(*gear["solved"][GEAR[:2]]))
    medians = map(short, gear["median"][GEAR] + GearTrain().optimum)
    yield Words("medians are {} and {}, or {} and {} with the paper's population".format(*medians))

    shop = Results.of(data, "shop")
    best = shop.means["problem"].map({f"ta{n:03}": BlockingFlowShop.taillard(n).optimum for n in SHOPS})
    arpd = (100 * shop.means["mean"] / best).groupby(shop.means["algorithm"]).mean()
    leads = [f"{shop.ahead(HYBRID, name)[0]}, {p_values(shop.p(HYBRID, name))}" for name in SHOP[1:]]
    rows = [
        ["ARPD", *(f"{arpd[name]:.1f}" for name in SHOP)],
        [f"instances of {len(SHOPS)} where the hybrid is ahead", "", *leads],
        ["does it beat that one, as claimed?", *[...] * len(SHOP)],
    ]
    yield Table("shop", ["", *map(label, SHOP)], rows)


def outputs(data: Data) -> Iterator[Output]:
    for section in (rjade, hadamard, jso, applications):
        yield from section(data)
