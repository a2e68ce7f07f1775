import numpy as np
import pytest
from sharma_files import REMAINING, axoneme, cell, save_master, truth, write_master_files
from swimmers import LENGTH
from tracker_files import assert_same_beat

from cilia_core import InputError, analyze
from cilia_core.recordings import read_recording, sharma_axonemes


@pytest.mark.slow
def test_each_axoneme_of_the_series_is_read_once_with_its_level(tmp_path, monkeypatch):
    monkeypatch.setenv("CILIA_CACHE", str(tmp_path))
    assert sharma_axonemes() == []
    write_master_files(tmp_path / "sharma2024", frames=600)
    axonemes = sharma_axonemes()
    assert [x.remaining for x in axonemes] == [level for level in REMAINING.values() for _ in "ab"]
    for index, found in enumerate(axonemes):
        known, measured = truth(found.remaining), analyze(found.beat)
        assert measured.frequency == pytest.approx(known["frequency"], rel=0.05)
        assert measured.wavelength == pytest.approx(known["wavelength"], rel=0.03)
        assert measured.rms == pytest.approx(known["amplitude"] / np.sqrt(2), rel=0.03)
        assert found.beat.length_um == pytest.approx(LENGTH, rel=0.01)
        assert ("repeating" in found.beat.notes) == (index % 2 == 0)
    assert [x.name for x in sharma_axonemes(remaining=0.8)] == [x.name for x in axonemes[8:10]]
    with pytest.raises(InputError, match="remaining must be one of"):
        sharma_axonemes(remaining=0.5)


@pytest.mark.slow
def test_padding_mirrors_and_empty_frames_do_not_matter(tmp_path):
    plain = axoneme(290, 1, 300)
    xy, psi = plain["xy_in_micron"], plain["tangent_angle_psi_in_rad"]
    changes = [
        {"xy_in_micron": np.where(xy == 0, np.nan, -xy), "tangent_angle_psi_in_rad": -psi},
        {"xy_in_micron": 2 * xy, "ds_in_micron": 2 * plain["ds_in_micron"]},
        {"xy_in_micron": xy[:, ::-1], "tangent_angle_psi_in_rad": np.nan_to_num(psi)},
        {
            "xy_in_micron": np.pad(xy, ((0, 5), (0, 0), (0, 0))),
            "tangent_angle_psi_in_rad": np.pad(psi, ((0, 5), (0, 0))),
        },
    ]
    path = save_master(tmp_path / "a.mat", [[plain], [plain | change for change in changes]])
    first, *others = sharma_axonemes(path)
    assert first.remaining == 0.8 and len(others) == len(changes)
    for other in others:
        assert_same_beat(other.beat.isel(time=slice(300)), first.beat)
    assert_same_beat(read_recording(path, variable="Master{2}{1}"), first.beat)


def test_what_is_broken_is_left_out_and_named(tmp_path):
    good, bad = axoneme(0, 0, 300), axoneme(0, 2, 300)
    good["tangent_angle_psi_in_rad"][100:120] += np.linspace(0, 9, 31)
    del bad["dt_in_second"]
    with pytest.warns(UserWarning, match=r"Master\{2\}.*dt_in_second"):
        (found,) = sharma_axonemes(save_master(tmp_path / "a.mat", [[good], [bad]]))
    assert "20 frames (100-119) whose positions and angles disagree" in found.beat.notes


@pytest.mark.slow
def test_the_reader_is_no_stricter_than_the_authors_loader(tmp_path):
    def without(field, seed):
        return {name: value for name, value in axoneme(0, seed, 200).items() if name != field}

    ragged = axoneme(0, 8, 200)
    ragged["xy_in_micron"] = cell(list(ragged["xy_in_micron"][:, :-3]))
    records = [
        without("ds_in_micron", 0),
        without("KCl_in_mM", 2) | {"ATP_in_uM": "750", "dt_in_second": np.full(200, 1e-3)},
        axoneme(0, 4, 200) | {"KCl_in_mM": np.nan, "File": np.empty(0), "Q": "none"},
        axoneme(0, 6, 200)
        | {"tangent_angle_psi_in_rad": axoneme(0, 6, 200)["tangent_angle_psi_in_rad"][:-5, :-4]},
        ragged,
    ]
    odd = [axoneme(0, 10, 200) | {"xy_in_micron": "lost"}, without("sexp", 12), "a note", 3.0]
    save_master(tmp_path / "any_master.mat", [odd, records])
    (tmp_path / "cut_master.mat").write_bytes(b"MATLAB 5.0")
    with pytest.warns(UserWarning) as skipped:
        found = sharma_axonemes(tmp_path)
    assert [str(x.message).split("'")[1] for x in skipped] == [
        "any_master.mat: Master{1}{1}",
        "cut_master.mat",
    ]
    frequencies = [analyze(x.beat).frequency for x in found]
    assert frequencies == pytest.approx([truth(1)["frequency"]] * len(records), rel=0.05)


@pytest.mark.slow
def test_the_mutant_comes_on_request(tmp_path):
    mutants = [axoneme(kcl, kcl, 200, series="ODA_KCl") for kcl in (0, 300)]
    save_master(tmp_path / "ODA_KCl_master.mat", [mutants, [axoneme(0, 1, 200)]])
    assert [x.series for x in sharma_axonemes(tmp_path)] == ["WT_KCl"]
    found = sharma_axonemes(tmp_path, series=["ODA_KCl", "ODA_ATP"])
    assert [(x.series, x.kcl_mm) for x in found] == [("ODA_KCl", 0), ("ODA_KCl", 300)]
    assert [x.remaining for x in found] == pytest.approx([3 / 7, np.nan], nan_ok=True)
    with pytest.raises(InputError, match="unknown series 'oda'"):
        sharma_axonemes(tmp_path, series="oda")
