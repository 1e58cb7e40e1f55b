import pytest

from tests.support.samples import maxima_csv


def test_from_a_file_to_a_report(installation, tmp_path):
    (good := tmp_path / "good.csv").write_text(maxima_csv())
    (bad := tmp_path / "bad.csv").write_text("station,year,duration_min,depth_mm\nB,2000,60,much\n")
    loaded = installation.run("import_data", bad, good, check=False)
    assert (loaded.returncode, "90 added" in loaded.stdout, "bad.csv, line 2" in loaded.stderr) == (1, True, True)
    assert "Refitted 1 station" in installation.run("recompute").stdout
    assert len(installation.report("idf", "--station", "A")["tables"]["idf"]) == 33
    installation.run("report", "idf", "--output", tmp_path / "idf.xlsx")
    assert (tmp_path / "idf.xlsx").read_bytes().startswith(b"PK")


def test_a_failed_station_makes_recompute_exit_non_zero(installation, tmp_path):
    (path := tmp_path / "maxima.csv").write_text(maxima_csv("AB"))
    installation.run("import_data", path)
    (failing,), sound = installation.sql("SELECT id FROM records_station ORDER BY code")
    installation.sql(f"ALTER TABLE analysis_fit ADD CHECK (station_id <> {failing})")
    result = installation.run("recompute", check=False)
    assert (result.returncode, "1 failed" in result.stdout) == (1, True)
    assert installation.sql("SELECT DISTINCT station_id FROM analysis_fit") == [sound]


@pytest.mark.parametrize(
    ("arguments", "settings", "message"),
    [
        (["import_data", "absent.csv"], {}, "no such file"),
        (["recompute"], {"CLIMO_MIN_YEARS": "few"}, "CLIMO_MIN_YEARS is wrong"),
        (["recompute"], {"DATABASE_URL": "mysql://x"}, "DATABASE_URL is not of the form"),
    ],
)
def test_a_failure_is_a_sentence(installation, arguments, settings, message):
    result = installation.run(*arguments, check=False, **settings)
    assert (result.returncode, result.stdout) == (1, "")
    assert message in result.stderr
    assert "Traceback" not in result.stderr


def test_help_lists_climos_commands_first_with_examples(installation):
    text = installation.run("help").stdout
    assert text.index("$ climo demo") < text.index("$ climo recompute") < text.index("Django's commands")


def test_djangos_flag_for_other_settings_is_heeded(installation):
    refused = installation.run("check", "--settings", "no_such_settings", check=False)
    assert refused.returncode and "no_such_settings" in refused.stderr
