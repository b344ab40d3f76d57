"""Columns, and rows as spreadsheets and scripts write them."""

import re

import pytest

from emulator.common.errors import InputError
from tests.workloads.logs.samples import LINES, common, expected, found, table, w3c

RATINGS = "userId,movieId,rating,timestamp\n1,31,2.5,1260759144\n2,10,4.0,835355493\n1,10,3.0,1260759179\n"


def test_a_column_with_another_name_must_be_named(read):
    with pytest.raises(InputError, match=r"'userId', 'movieId', 'rating', 'timestamp'.*columns\.object"):
        read(RATINGS)
    with pytest.raises(InputError, match=r"no column 'film'.*'movieId'"):
        read(RATINGS, object="film")
    log = read(RATINGS, object="movieid")
    assert (log.names, list(log.objects), list(log.clients)) == (["10", "31"], [0, 1, 0], [0, 1, 1])
    assert log.format == "CSV (object: movieId, time: timestamp, client: userId)"


@pytest.mark.parametrize("separator", [",", "\t", "::", " ", "|"])
def test_without_a_header_columns_are_numbered(read, separator):
    rows = RATINGS.partition("\n")[2].replace(",", separator)
    assert found(read(rows, client=0, object=1, time=3)) == found(read(RATINGS, object="movieId"))


def test_a_field_can_be_left_unread(read):
    log = read("url,status,client\n/a,HIT,c\n/b,MISS,c\n", status="none", client=None)
    assert (log.names, log.clients) == (["/a", "/b"], None)


def test_a_web_log_has_fields_to_leave_unread_and_no_columns_to_name(read):
    log = read(common(LINES), client="none", status="none")
    assert log.clients is None and "/gone" in log.names
    with pytest.raises(InputError, match=r"no column 'url'; remove demands\.columns\.object"):
        read(common(LINES), object="url")


def test_an_unread_column_that_may_matter_is_pointed_out(read):
    log = read("url,seen_time,wire_bytes\n/a,5,6\n")
    assert (log.times, log.sizes) == (None, None)
    assert "'seen_time'" in log.notes[0] and "'wire_bytes'" in log.notes[1]


def test_neither_a_title_nor_a_row_is_taken_for_the_header(read):
    assert read("Export,date\nurl,a,b\n/x,1,2\n").names == ["/x"]
    with pytest.raises(InputError, match="the columns are 'title', 'kind'"):
        read("title,kind\nIntro,video\nNotes,text\n")


def test_rival_columns(read):
    log = read("id,host,Client IP,user,path,URL\n1,cdn,a,-,/x,/x?1\n2,cdn,b,-,/x,/x?2\n")
    assert (log.names, list(log.clients)) == (["/x?1", "/x?2"], [0, 1])
    assert "client is read from 'Client IP', not 'host'" in log.notes[1]
    with pytest.raises(InputError, match="both 'file' and 'path' could be the object"):
        read("file,path\na,/x\nb,/x\n")
    with pytest.raises(InputError, match="no column is clearly the object"):
        read("id,film\n" + "".join(f"{row},a\n" for row in range(30)))


def test_a_column_of_request_lines_gives_the_method_too(read):
    log = read("request,bytes\nGET /a HTTP/1.1,5\nPOST /b HTTP/1.1,6\nGET /a HTTP/2,7\n")
    assert (log.names, list(log.sizes), log.skipped) == (["/a"], [7], {"not a GET": 1})


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace(";", " ; "),
        lambda text: text.replace("\n", ";;\n") + ";;;;;;;\n",
        lambda text: "Requests;;;;;\n;;;;;\n" + text,
        lambda text: "sep=;\n" + text,
        lambda text: "# " + text,
        lambda text: re.sub(r"(?m)^(?=.)", ";", text),
        lambda text: text.replace("bytes", "Size (bytes)").replace("url", "Request-URL"),
        lambda text: text.replace("GET", "get").replace(";200;", ";200 OK;"),
        lambda text: re.sub(r";(\d+)\b(?!\.|:)", r";\1.0", text),
        lambda text: text.replace("2000000", "2,000,000").replace("1713", "1 713").replace(";-", ";"),
        lambda text: text.replace("2000000", "2e+06").replace("1800", "1.8 kB").replace(";-", ";NA"),
        lambda text: text.replace(";200;", ";2.00E+02;"),
        lambda text: text.replace("bytes", "bytes;note").replace("1800", '1800;"two\nlines"'),
        lambda text: text.replace("bytes", "bytes;agent").replace("1800", "1800;Agent (a; b)"),
    ],
)
def test_tables_as_people_save_them(read, change):
    log = read(change(table(LINES, ";")))
    assert (found(log), log.lines) == (expected(LINES), 8)


def test_rows_that_could_be_misread_are_skipped(read):
    log = read("time,url,agent\n1,/a,x\n2,/b,c,x\n3,/lon\n4,,x\n5,/a,x\n")
    assert log.names == ["/a"]
    assert log.skipped == {"more cells than the header": 1, "cut off": 1, "no object": 1}


def test_a_size_that_could_mean_two_things_is_refused(read):
    with pytest.raises(InputError, match=r"size '1\.713'"):
        read("url;size\n/a;1.713\n")


def test_much_damage_gets_a_note(read):
    log = read("url,size\n/a,5\n" + "/b,large\n" * 3)
    assert log.notes == ("75% of the log's lines could not be read (unreadable size: 3, such as 'large').",)


def test_one_client_gets_a_note(read):
    assert "one client" in read("host,url\ncdn,/a\ncdn,/b\n").notes[0]


def test_columns_may_not_change_midway(read):
    with pytest.raises(InputError, match="columns change"):
        read(w3c(LINES) + w3c(LINES).replace("date time", "time date"))
