import io

import pytest

from vagal.devices.files.content import Content
from vagal.devices.files.text.decoding import blocks


def decoded(data):
    return "".join(blocks(Content("table", io.BytesIO(data))))


@pytest.mark.parametrize("text", ["ECG (µV)", "Zoë.txt,Müller", "Время,ЭКГ", "时间,心电图"])
@pytest.mark.parametrize("stray_count", [1, 30])
def test_stray_bytes_cost_nothing_else_in_utf8(text, stray_count):
    data = f"{text}\n".encode() + "José\n".encode("cp1252") * stray_count
    assert decoded(data) == f"{text}\n" + "José\n" * stray_count


def test_an_accent_far_down_a_western_table_is_kept():
    text = "a.txt\n" * 20_000 + "Zoë.txt\n"
    assert decoded(text.encode("cp1252")) == text


@pytest.mark.parametrize(
    ("text", "page"),
    [
        ("Séance de Zoë,ECG (µV)", "cp1252"),
        ("Запись в покое утром,ЭКГ", "cp1251"),
        ("記録日,心電図のサンプルレート", "cp932"),
    ],
)
def test_code_pages_are_still_known(text, page):
    assert decoded(text.encode(page)) == text
