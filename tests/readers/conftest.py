import pytest

from tcap_solver import InvalidProblemError, read


@pytest.fixture
def saved(tmp_path):
    """Saves text or bytes under a name that says nothing of the format."""

    def save(content):
        path = tmp_path / "input"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def load(saved):
    return lambda content, **options: read(saved(content), **options)


@pytest.fixture
def refusal(load):
    """The message with which the content is refused."""

    def refuse(content, **options):
        with pytest.raises(InvalidProblemError) as caught:
            load(content, **options)
        return str(caught.value)

    return refuse
