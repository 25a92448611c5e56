import codecs

import pytest

from coast_core.errors import InputError
from coast_core.text import decode, read_text

TEXT = "# Größe\nwürfel: 1\n"


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "latin-1"]
)
def test_encodings_and_line_endings(encoding, ending):
    assert decode(TEXT.replace("\n", ending).encode(encoding), "file") == TEXT


def test_a_latin_1_comment_leaves_utf_8_names_alone():
    assert decode("# Größe\n".encode("latin-1") + "würfel: 1\n".encode(), "file") == TEXT


@pytest.mark.parametrize(("word", "encoding"), [("кубик", "cp1251"), ("立方体", "gbk"), ("立方体", "cp932")])
def test_another_code_page_is_not_taken_for_latin_1_but_may_stand_in_a_comment(word, encoding):
    assert decode(f"a: 1 # {word}\nb: 2".encode(encoding), "file").endswith("\nb: 2")
    with pytest.raises(InputError, match=r"file, line 2: .* save the file as UTF-8"):
        decode(f"a: 1\n{word}: 2".encode(encoding), "file")


@pytest.mark.parametrize("data", [b"\x7fELF\x02\x01\x01\x00\x03", codecs.BOM_UTF16_LE + b"a\0b"])
def test_what_is_not_text_is_refused(data):
    with pytest.raises(InputError, match=r"^thing is not"):
        decode(data, "thing")


def test_an_endless_file_is_refused():
    with pytest.raises(InputError, match="limit of 32 MiB"):
        read_text("/dev/zero")


@pytest.mark.parametrize(("name", "cause"), [("absent", "No such file"), (".", "Is a directory")])
def test_an_unreadable_path_is_named(tmp_path, name, cause):
    with pytest.raises(InputError, match=f"{tmp_path}.*{cause}"):
        read_text(tmp_path / name)
