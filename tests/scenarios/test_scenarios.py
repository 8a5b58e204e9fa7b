import pytest
from small_scenarios import HEX

from chanplan import InputError, example, load_scenario
from scenarios.examples import example_names
from scenarios.load import as_toml, parse_setting


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("band.chanels=9", "band.chanels: unknown key; did you mean 'channels'"),
        ("band.channels=0", "band.channels is 0; it must be at least 1 and at most 4,096"),
        ('band.channels="9"', "band.channels is '9'; it must be a valid integer"),
        ("band=3", "band is 3; it must be a table"),
        ("layout.rows=999999999", "layout.rows is 999999999; it must be at least 1"),
        ("layout.kind=hax", "layout.kind is 'hax'; did you mean 'hex'"),
        ("layout.rings=2", "layout: give rows and columns, or rings"),
        ("layout.spacing=2", "layout.spacing: unknown key; did you mean 'spacing_m'"),
        ("radio.model=hata", "radio.model is 'hata'; it must be 'free-space', "),
        ("radio.power_dbm=nan", "radio.power_dbm is nan; it must be a finite number"),
        ("demand.profile=busy", "'business' or 'residential', or be a valid list"),
        ("demand.surges=[{start_h=1}]", r"demand.surges\[0\].duration_h is required"),
        ("run.planners=['fixed','fixed']", "two planners are called 'fixed'"),
        ("run.planners=[{name='a',efort=2}]", r"run.planners\[0\].efort: unknown key"),
        ("run.planners=[fixed]", "not valid TOML"),
        ("time={duration_h=8000,epoch_min=1}", "epochs is past the limit"),
        ("version=2", "version is 2; it must be 1"),
        ("seed.x=2", "seed is .* it must be a valid integer"),
    ],
)
def test_one_message_names_the_key_and_what_is_allowed(setting, message):
    with pytest.raises(InputError, match=message):
        load_scenario(HEX, dict([parse_setting(setting)]))


def test_broken_toml_names_the_file_and_the_line(tmp_path):
    (tmp_path / "s.toml").write_text("version = 1\nname = oops\n")
    with pytest.raises(InputError, match=r"s\.toml: not valid TOML.*line 2"):
        load_scenario(tmp_path / "s.toml")


@pytest.mark.parametrize("name", example_names())
def test_a_resolved_scenario_reads_back_the_same(name, tmp_path):
    scenario = load_scenario(example(name))
    (tmp_path / "s.toml").write_text(as_toml(scenario, tmp_path))
    assert load_scenario(tmp_path / "s.toml").model_dump() == scenario.model_dump()


def test_paths_are_relative_to_the_scenario(tmp_path):
    (tmp_path / "s.toml").write_text("version = 1\n[layout]\nkind = 'sites'\nfile = 'a.csv'\n")
    scenario = load_scenario(tmp_path / "s.toml")
    assert scenario.layout.file == tmp_path / "a.csv"
    assert 'file = "../a.csv"' in as_toml(scenario, tmp_path / "out")
