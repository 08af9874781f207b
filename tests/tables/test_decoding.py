import gzip

import pytest

from ddcore import InputError
from ddcore.tables import decode

TEXT = "# σ in cm²\n1 2\n"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_unicode_encodings_give_the_same_text(encoding, line_end):
    assert decode(TEXT.replace("\n", line_end).encode(encoding)) == TEXT


def test_legacy_code_pages_keep_their_numbers():
    assert decode("# cm²\n1 2".encode("cp1252")) == "# cm²\n1 2"
    assert decode("# 速度\n1 2".encode("shift_jis")).endswith("\n1 2")


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (gzip.compress(b"1 2", mtime=0), "gzip"),
        (b"PK\x03\x04...", "spreadsheet"),
        (bytes(range(256)), "binary"),
        (TEXT.encode("utf-16")[:-1], "cut short"),
    ],
)
def test_what_is_not_text_is_named(data, cause):
    with pytest.raises(InputError, match=cause):
        decode(data)
