"""What holds for every subcommand."""

import io
import sys

import pytest

from ddcore.cli import main


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "required: command"),
        (["limit"], "'limits'"),
        (["limits"], "see `ddcore limits --help`"),
        (["limits", "lz-2022", "--masses", "heavy"], "'heavy'"),
        (["limits", "lz-2022", "--v-max", "fast"], "is no speed"),
        (["limits", "lz-2022", "--bogus"], "--bogus"),
        (["escape", "lz-2022", "--masses", "10"], "--cross-section"),
        (["distances", "two\nlines.txt"], "Cannot read"),
    ],
)
def test_every_mistake_is_one_line(capsys, arguments, cause):
    with pytest.raises(SystemExit) as stopped:
        sys.exit(main(arguments))
    out, err = capsys.readouterr()
    assert (stopped.value.code, out, err.count("\n")) == (2, "", 1)
    assert err.startswith("ddcore: error: ") and cause in err


def test_output_is_utf_8_in_a_legacy_locale(monkeypatch):
    written = io.BytesIO()
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(written, encoding="cp1252"))
    assert main(["limits", "lz-2022", "--masses", "10"]) == 0
    assert "Σ x ln(x/p)" in written.getvalue().decode("utf-8")
