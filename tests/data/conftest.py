import pytest

from locud import read_ratings


@pytest.fixture
def rows_in(tmp_path):
    """Read a text as a file, and give its rows as "user item rating"."""

    def rows_in(text, **options):
        (path := tmp_path / "mine").write_text(text, encoding="utf-8")
        table = read_ratings(path, **options)
        return [f"{user} {item} {rating:g}" for user, item, rating in table.to_numpy()[:, :3]]

    return rows_in
