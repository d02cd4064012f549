import json

from hybrid_plugins.bench import store
from hybrid_plugins.bench.plan import gather_cases, make_plan


def planned(contestant, problem, budget=None, seconds=None, seed=0, **options):
    """Return one run, to execute in this process."""
    cases = gather_cases(None, options.pop("dim", None), None, None, problem, **options)
    return make_plan(cases, [contestant], budget, seconds, 1, seed, None)[1][0]


def folder_of(path, errors, suite="bbob"):
    """Store runs of 100 evaluations with these errors, by algorithm and function. None stands for a failed run."""
    functions = sorted({function for table in errors.values() for function in table})
    about = {"instance": 1, "suite": suite, "dim": 10, "machines": None, "optimum": 0.0, "digest": ""}
    about |= {"budget": 100, "seconds": None, "tolerance": 1e-8, "scale": 1.0}
    problems = [{"problem": f"f{f}", "function": f, **about} for f in functions]
    lines = []
    for algorithm, table in errors.items():
        for function, sample in table.items():
            for number, error in enumerate(sample, 1):
                value = 1.0 if error is None else error
                record = {"problem": f"f{function}", "instance": 1, "algorithm": algorithm, "run": number}
                record |= {"seed": number, "status": "failed" if error is None else "ok", "message": "crash"}
                record |= {"value": value, "violation": 0, "evaluations": 100, "seconds": 1.0, "x": [number, 0.25]}
                record |= {"trace": [[10, 1e3], [100, value]], "hits": [[e, 40] for e in (100, 10, 1) if value <= e]}
                record |= {"raised": 0, "exception": None, "repeats": 0, "software": None, "digest": None}
                lines.append(json.dumps(record) + "\n")
    settings = {"algorithms": dict.fromkeys(errors, ""), "runs": len(sample), "seed": 0, "problems": problems}
    path.mkdir()
    (path / "settings.json").write_text(json.dumps({"format": store.FORMAT, "settings": settings, "versions": {}}))
    (path / "runs.jsonl").write_text("".join(lines))
    return path
