import pytest

from fairex.errors import InputError
from fairex.tables import limits
from fairex.tables.text import read_text

FILLER = "1,plain\n" * 20_000
SENTENCES = {
    "cp1250": "Zażółć gęślą jaźń, Łódź Wrocław Białystok Częstochowa Świętokrzyskie Małgorzata Błażej Michał",
    "cp1251": "Пациент поступил в отделение с жалобами на головную боль и был выписан через неделю",
    "cp1253": "Ο ασθενής εισήχθη στο νοσοκομείο με πονοκέφαλο και πήρε εξιτήριο μετά από μία εβδομάδα",
    "cp1254": "Hasta baş ağrısı şikayetiyle yatırıldı ve bir hafta sonra sağlıklı olarak çıkışı yapıldı",
    "cp932": "患者は頭痛を訴えて入院し、一週間後に退院しました。経過は良好です",
    "gb18030": "患者因头痛入院治疗，一周以后出院，目前情况良好，没有发现其他问题",
}


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_common_encodings_give_the_same_text(read, save, encoding):
    text = "größe,name\r\n1,Søren’s café\r\n2,Hélène 5 µg/m³\r3,€\n"
    assert read(text.encode(encoding), batch_bytes=5).table == read(text).table
    assert read_text(save(text.encode(encoding))) == text.replace("\r\n", "\n").replace("\r", "\n")


@pytest.mark.parametrize("encoding", SENTENCES)
def test_other_code_pages_are_guessed_and_noted(read, encoding):
    found = read(f'id,note\n1,"{SENTENCES[encoding]}"\n2,"{SENTENCES[encoding]}"\n'.encode(encoding))
    assert found.records[0][1] == SENTENCES[encoding]
    assert "`encoding`" in found.notes


def test_too_little_to_guess_from_asks_for_the_setting(read):
    data = "id,name\n1,Иван\n".encode("cp1251")
    with pytest.raises(InputError, match="`encoding` setting"):
        read(data)
    assert read(data, encoding="windows-1251").records == [["1", "Иван"]]


@pytest.mark.parametrize("batch_bytes", [4096, 1 << 22])
def test_a_first_legacy_byte_may_come_late(read, batch_bytes):
    found = read(f"id,name\n{FILLER}2,Müller\n".encode("cp1252"), batch_bytes=batch_bytes)
    assert (len(found.records), found.records[-1]) == (20_001, ["2", "Müller"])
    assert "Windows-1252" in found.notes


def test_a_stray_byte_does_not_garble_the_rest_of_a_utf8_file(read):
    found = read(f"id,name\n0,Zoë\n{FILLER}".encode() + "2,Müller\n".encode("cp1252"))
    assert (found.records[0][1], found.records[-1][1]) == ("Zoë", "Müller")


def test_a_wrong_setting_is_refused_with_the_line(read):
    with pytest.raises(InputError, match="line 20002 is not valid utf-8"):
        read(f"id,name\n{FILLER}2,Müller\n".encode("cp1252"), encoding="utf-8")


def test_a_byte_order_mark_outweighs_the_setting(read):
    assert read("é\n1\n".encode("utf-8-sig"), encoding="cp1252").columns == ["é"]


def test_a_stray_nul_does_not_make_a_file_utf16(read):
    assert read(b"a,b\n1,x\0\n").records == [["1", "x\0"]]


def test_a_settings_file_that_cannot_be_read_is_refused(tmp_path, save, monkeypatch):
    monkeypatch.setattr(limits, "SETTINGS_BYTES", limits.MIB)
    for path, message in [
        (tmp_path / "none", "none: there is no such file"),
        (tmp_path, "folder"),
        (save(bytes(range(256)), "binary"), "not a text file"),
        (save("a = 1\n".encode("utf-16")[:-1], "cut"), "damaged"),
        (save(" " * (limits.MIB + 1), "huge"), "may hold 1 MiB"),
    ]:
        with pytest.raises(InputError, match=message):
            read_text(path)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1250", "Dvořák Novák Jiří Kučera Havlíček Příbram"),
        ("cp1257", "Bērziņš Rīga Liepāja Jūrmala Cēsis Kalniņš"),
        ("cp1257", "Šiauliai Klaipėda Panevėžys Rūta Jankevičius"),
        ("cp1252", "Søren Tromsø Hélène Liège créèrent Málaga Gonçalves Niccolò Nº Næstved"),
    ],
)
def test_latin_code_pages_that_look_alike_are_told_apart(read, encoding, names):
    listed = names.split() * 5
    found = read("\n".join(["name", *listed]).encode(encoding))
    assert found.records == [[name] for name in listed]


@pytest.mark.parametrize(
    ("encoding", "name"), [("cp1250", "Dvořák"), ("cp1250", "Kučera"), ("cp1257", "Cēsis")]
)
def test_one_name_that_is_not_western_asks_for_the_setting(read, encoding, name):
    with pytest.raises(InputError, match="`encoding` setting"):
        read(f"id,name\n1,{name}\n".encode(encoding))


@pytest.mark.parametrize("words", ["conèixer aparèixer ràpida Infecció", "Mariæ Søren Åse"])
def test_a_few_western_words_that_resemble_czech_or_croatian_are_read(read, words):
    assert read("\n".join(["name", *words.split()]).encode("cp1252")).records == [
        [word] for word in words.split()
    ]


def test_a_name_that_passes_for_western_is_noted_with_the_likely_settings(read):
    assert '"windows-1257"' in read("id,name\n1,Rīga\n".encode("cp1257")).notes
