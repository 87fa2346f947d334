"""Limits as CSV."""

import pytest

from tests.e2e.web import refusal

HEADER = "mpid,risk_group,gross_limit,net_limit,purge_port\n"
AT_START = HEADER + "ALFA,,1000000.00,,\nALFA,1,2000.00,,alpha-purge\nALF2,,,,\n"


@pytest.fixture
def member(seawall):
    return seawall.api_as("ALPHA")


def upload(api, text, encoding="utf-8"):
    return api.request("PUT", "/limits.csv", text.encode(encoding))


def download(api):
    return api.request("GET", "/limits.csv")


def test_a_download_uploads_unchanged_even_where_control_is_handed_over(member):
    member.set_limit("ALF2", 3, net="1.125")
    member.request("PUT", "/credit/ALFA/controller", {"controller": "clearing"})
    assert download(member) == AT_START + "ALF2,3,,1.1250,alpha-purge\n"
    assert upload(member, download(member)) == {"changed": 0, "unchanged": 4}


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (HEADER + "ALFA,1,,,\nALF2,2,250000.5,1000,\n", "utf-8"),
        (
            'Limits\r\n\r\nMPID,Risk Group,Gross Limit,Net Limit\r\nalfa,1,,\r\nalf2,2.0,"$250,000.50","1,000"\r\n',
            "utf-8-sig",
        ),
        ("net_limit;gross_limit;risk_group;mpid;note\r;;1;ALFA;caf\xe9\r1.000;250.000,50;2;ALF2;\r", "cp1252"),
        ("mpid\trisk_group\tgross_limit\tnet_limit\nALFA\t1\n\nALF2\t2\t250000.50\t1000\n", "utf-16"),
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(member, text, encoding):
    assert upload(member, text, encoding) == {"changed": 2, "unchanged": 0}
    assert download(member) == HEADER + "ALFA,,1000000.00,,\nALF2,,,,\nALF2,2,250000.50,1000.00,alpha-purge\n"


@pytest.mark.parametrize(
    ("row", "status", "cause"),
    [
        ("ALFA,2,lots,", 422, "gross_limit 'lots' is not a number"),
        ("ALFA,2,0.00001,", 422, "gross_limit '0.00001' cannot be a limit: 0.00001 has more than four decimal places"),
        ("ALFA,2,,-5", 422, "a limit must be from $0.00"),
        ("ALFA,0,5,", 422, "risk_group '0' is not from 1 to 65535"),
        (",2,5,", 422, "mpid is blank"),
        ("ALF2,,6,", 422, "ALF2 is also on line 2"),
        ("ALFA,2,5,,bravo-purge", 422, "'bravo-purge' is not a purge port of ALPHA"),
        ("BRVO,,,", 403, "member ALPHA has no rights over the MPID 'BRVO'"),
    ],
)
def test_one_bad_row_is_named_by_line_and_no_row_is_applied(member, row, status, cause):
    answered, detail = refusal(upload, member, f"{HEADER}ALF2,,5,\n{row}\n")
    assert answered == status and detail.startswith(f"the file, line 3: {cause}"), detail
    assert download(member) == AT_START


def test_a_missing_column_is_not_taken_for_blank_limits(member):
    assert "has no column net_limit" in refusal(upload, member, "mpid,risk_group,gross_limit\nALFA,,5\n")[1]


def test_every_row_without_a_slot_is_named_and_a_later_deletion_frees_one(member):
    rows = [f"ALF2,{group},5,,alpha-purge\n" for group in range(1, 12)]
    full = "purge port alpha-purge already holds 10 risk profiles"
    assert refusal(upload, member, HEADER + "".join(rows)) == (
        422,
        f"the file, line 11: {full}\nthe file, line 12: {full}",
    )
    assert upload(member, HEADER + "".join(rows[:10]) + "ALFA,1,,,\n") == {"changed": 11, "unchanged": 0}
