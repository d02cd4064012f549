"""Folders of earlier releases, whose runs of some baselines were handicapped."""

import json

from hybrid_plugins.bench import compare, load
from hybrid_plugins.bench.comparison import analyse


def test_outdated_runs_are_named_and_made_again(in_this_process, tmp_path, capsys):
    names, path = ["JSO", "ng:RandomSearch", "pymoo:NelderMead", "scipy:DE"], tmp_path / "runs.jsonl"
    options = {"suite": "classic", "functions": [1], "budget": 10, "runs": 1, "out": tmp_path, "progress": False}
    fresh = compare(names, **options)["value"].tolist()
    records = [json.loads(line) | {"value": 7.0} for line in path.read_text().splitlines()]
    old = "".join(json.dumps({k: v for k, v in r.items() if k not in ("revision", "repeats")}) + "\n" for r in records)
    path.write_text(old)
    notice = "An earlier release made 2 of the runs, those of ng:RandomSearch, pymoo:NelderMead,"
    assert notice in analyse([tmp_path], None).text() and set(load(tmp_path)["value"]) == {7}

    for expected in (True, False):
        assert compare(names, **options)["value"].tolist() == [7, *fresh[1:3], 7]
        assert (notice in capsys.readouterr().err) == expected
    assert path.read_text().startswith(old) and "earlier release" not in analyse([tmp_path], None).text()
