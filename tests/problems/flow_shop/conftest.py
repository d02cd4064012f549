import pytest

from hybrid_plugins.problems import BlockingFlowShop


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **options):
        (tmp_path / "shop.csv").write_bytes(text.encode(encoding))
        return BlockingFlowShop.from_file(tmp_path / "shop.csv", **options).times.tolist()

    return read
