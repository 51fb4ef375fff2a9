import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from scorelink import InputError, ScorelinkWarning
from scorelink.text.tables import read_table, save_table, write_table


@pytest.fixture
def read(tmp_path):
    def run(text, encoding="utf-8"):
        (tmp_path / "marks.csv").write_bytes(text.encode(encoding))
        rows = read_table(tmp_path / "marks.csv", ("bar", "seconds"), ("occurrence",))
        return [(row.text("bar"), row.seconds("seconds"), row.cells["occurrence"]) for row in rows]

    return run


@pytest.mark.filterwarnings("ignore:.*'remark' is not used")
@pytest.mark.parametrize(
    "text",
    [
        "```csv\nbar,seconds,occurrence\n1,0.5,\n8a,83.4,2\n```\n",
        "bar,seconds,occurrence\n1,0.5\n8a,83.4,2",
        "bar;seconds;occurrence\r\n1;0,5;\r\n8a;83,4;2\r\n",
        "bar\tseconds\toccurrence\r1\t0:00.5\r8a\t1:23,4\t2\r",
        'bar,seconds,occurrence\n"1","0,5",""\n 8a , "0:01:23.4" , 2 \n',
        "sep=;\nMy marks, first try;;\n;;\nBAR;Seconds (s);Occurrence;;\n\n1;,5\n;;\n8a;83,4 s;2;;\n",
        "remark,Time,Measure,occurence\nstart,5e-1,1,\n# the repeat\nagain,83.400,8a,2\nthe end,,,\n",
        "bar  seconds  occurrence\n1    0.5\n8a   83.4     2\n",
        "bar,seconds,occurrence\n1,0.5\nbar,seconds,occurrence\n8a,83.4,2\n",
    ],
)
def test_a_table_reads_the_same_however_it_was_typed(read, text):
    assert read(text) == [("1", 0.5, ""), ("8a", 83.4, "2")]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_a_table_reads_the_same_however_it_was_saved(read, encoding):
    assert read("bar,seconds\n3é,1\n", encoding) == [("3é", 1, "")]


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("bar;seconds\n1;1,234", 1.234),
        ("bar;seconds\n1;1.234,5", 1234.5),
        ('bar,seconds\n1,"1,234.5"', 1234.5),
        ("bar,seconds\n1,1.234", 1.234),
    ],
)
def test_thousands_are_told_from_decimals(read, text, seconds):
    assert read(text)[0][1] == seconds


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,0.5\n", "no header.*bar,seconds"),
        ("Take 3\nBar;Onset\n1;0,5\n", "no column 'seconds'"),
        ("bar,seconds\n1,0,5\n", "line 2: there are more cells"),
        ("bar,seconds\n\n1,soon\n", "line 3: 'soon'.*not a time"),
        ("bar,seconds\n1,nan\n", "not a time"),
        ("bar,seconds\n1,1:75\n", "not a time"),
        ("bar,seconds\n,3\n", "line 2: the column 'bar' is empty"),
        ("bar;seconds\n1;0,5\n2;1.234\n", r"line 3: '1\.234'.*may mean 1234 or 1,234"),
        ("bar,seconds,seconds\n1,2,3\n", "two columns"),
        ("bar,time (ms)\n1,500\n", "is in ms"),
        ('bar,seconds,remark\n1,2,"slow\n2,4,\n3,6,\n', "line 2.*quote"),
        ("PK\x03\x04\0\0", "save it as CSV"),
    ],
)
def test_what_is_ambiguous_is_refused_with_its_line(read, text, message):
    with pytest.raises(InputError, match=rf"marks\.csv.*{message}"):
        read(text)


@given(text=st.text('bar,seconds;\t"\n\r 0159.:-e\0#'))
def test_no_typing_ends_in_a_traceback(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "typed.csv"
    path.write_text("bar,seconds\n" + text)
    try:
        assert all(row.seconds("seconds") < float("inf") for row in read_table(path, ("bar", "seconds")))
    except InputError as error:
        assert "typed.csv" in str(error)


def test_text_is_never_a_formula_and_ordinary_ids_stay_as_they_are():
    file = io.StringIO()
    write_table(file, ["id"], [["=1+1", "@a", " +b", "-1+2", "a;=b", "n-1", "-1", "8a", 'a,"b"', -0.5]])
    cells = list(csv.reader(io.StringIO(file.getvalue())))[1]
    assert cells == ["'=1+1", "'@a", "' +b", "'-1+2", "a;'=b", "n-1", "-1", "8a", 'a,"b"', "-0.5"]


@pytest.fixture
def cells(tmp_path):
    def run(text, required, optional=(), encoding="utf-8", **more):
        (tmp_path / "typed.csv").write_bytes(text.encode(encoding))
        return [[*row.cells.values()] for row in read_table(tmp_path / "typed.csv", required, optional, **more)]

    return run


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("Bar number,Beat number,Time (s)", "bar beat seconds"),
        ("Measure no.,Beat #,Time in seconds", "bar beat seconds"),
        ("from bar,start beat,to bar,To beat", "bar beat end_bar end_beat"),
        ("Score file,Recording,start time,endTime,transposition,part", "score audio start end transpose parts"),
        ("start time,end time", "seconds end"),
        ("ID,MIDI pitch,Onset time", "note_id pitch onset"),
    ],
)
def test_a_heading_that_is_a_near_miss_is_understood(cells, header, names):
    values = [str(i) for i in range(len(names.split()))]
    assert cells(f"{header}\n{','.join(values)}", names.split()[:1], names.split()[1:]) == [values]


def test_a_column_that_holds_something_and_is_not_used_is_named(cells):
    with pytest.warns(ScorelinkWarning, match="columns 'start', 'beat time' are not used.*bar, seconds, beat"):
        found = cells(
            "bar,start,seconds,beat time,empty,ours\n1,2,3,4,,5", ["bar", "seconds"], ["beat"], ignored=["ours"]
        )
    assert found == [["1", "3", ""]]


def test_a_label_may_start_like_a_remark_or_a_total(cells):
    text = "label,bar\n# 4 in the bass,3\n# a remark, with a comma\nTotal,4\n"
    assert cells(text, ["bar"], ["label"]) == [["3", "# 4 in the bass"], ["4", "Total"]]
    assert cells("bar,label\n# 3,not this\n4,this\n", ["bar"], ["label"]) == [["4", "this"]]


def test_a_total_is_not_a_row(cells):
    with pytest.warns(ScorelinkWarning, match="line 4 is passed over, as a total"):
        assert cells("note_id,onset\nn1,1\nn2,2\nTotal,3\n", ["note_id", "onset"]) == [["n1", "1"], ["n2", "2"]]


@pytest.mark.parametrize(
    ("label", "encoding", "local"),
    [
        ("Thème élégant", "cp1252", "utf-8"),
        ("Thème élégant", "mac_roman", "utf-8"),
        ("Größe… “so”", "cp1252", "cp1252"),
        ("Dvořák téma", "cp1250", "cp1250"),
        ("Главная тема", "cp1251", "cp1252"),
        ("κύριο θέμα", "cp1253", "utf-8"),
        ("第一主題の再現", "cp932", "utf-8"),
        ("第一主题再现", "gb18030", "utf-8"),
        ("제1주제 재현", "cp949", "utf-8"),
    ],
)
def test_an_old_code_page_is_found_and_the_guess_is_said(cells, monkeypatch, label, encoding, local):
    monkeypatch.setattr("locale.getencoding", lambda: local)
    with pytest.warns(ScorelinkWarning, match=f"not UTF-8, and was read as {encoding}"):
        assert cells(f"bar,label\r\n3,{label}\r\n", ["bar"], ["label"], encoding) == [["3", label]]


@given(label=st.text("'=+-@#;,\"\t\n 1aé").map(str.strip))
def test_a_label_survives_our_own_table(tmp_path_factory, label):
    save_table(path := tmp_path_factory.getbasetemp() / "own.csv", ["label", "bar"], [[label, 3]])
    assert [row.cells["label"] for row in read_table(path, ["bar"], ["label"])] == [label]


def test_only_a_table_for_excel_that_has_accents_gets_a_byte_order_mark(tmp_path):
    for name, for_excel, start in (("Jiří", True, "\ufeffname"), ("Jiri", True, "name"), ("Jiří", False, "name")):
        save_table(tmp_path / "a.csv", ["name"], [[name]], for_excel=for_excel)
        assert (tmp_path / "a.csv").read_text("utf-8").split() == [start, name]
