import pytest

from flows.execution.prefect.masking import for_deployment, stored_secrets, unmasked
from flows.settings import load_settings, portable
from geo.errors import InputError
from geo.streets import open_streets

URL = "https://ana:s3cr3t@127.0.0.1/osrm"


@pytest.fixture(autouse=True)
def _restored_environment(monkeypatch):
    monkeypatch.setenv("ROTEIRO_SCHEDULED_ADDRESSES", "{}")


def test_the_flow_and_its_copies_record_masks_even_under_a_misspelt_key():
    from flows.flow import weekly_routes

    given = {"streets": URL, "overpas_url": URL, "tiles": [URL], "seed": 3}
    shown = {
        "streets": "https://127.0.0.1/***",
        "overpas_url": "https://127.0.0.1/***",
        "tiles": "***",
        "seed": 3,
    }
    for flow in (weekly_routes, weekly_routes.with_options(retries=1)):
        assert flow.serialize_parameters({"settings": given}) == {"settings": shown}


def test_only_the_process_that_serves_a_deployment_can_unmask_it():
    given = {"streets": URL, "dask": "tcp://127.0.0.1:8786"}
    with pytest.raises(InputError, match="streets is masked"):
        unmasked({"streets": "https://127.0.0.1/***"})
    stored = for_deployment({"settings": given})
    assert ("s3cr3t" in str(stored), stored_secrets(stored)) == (False, [])
    assert unmasked(stored["settings"]) == given
    assert for_deployment({"settings": {"streets": "/maps/a.osm"}}) == {
        "settings": {"streets": "/maps/a.osm"}
    }


def test_a_deployment_of_release_1_0_keeps_its_address_and_is_warned_of():
    assert unmasked({"streets": URL}) == {"streets": URL}
    (warning,) = stored_secrets({"settings": {"streets": URL}})
    assert ("streets" in warning, "s3cr3t" in warning) == (True, False)


@pytest.mark.parametrize(
    "flags", [{"tiles": "ftp://ana:s3cr3t@host"}, {"streets": [URL]}, {"dask": {"a": URL}}]
)
def test_a_bad_setting_is_not_repeated_with_its_secret(flags):
    with pytest.raises(InputError, match=f"--{next(iter(flags))}") as caught:
        load_settings(None, flags)
    assert "s3cr3t" not in str(caught.value)


@pytest.mark.parametrize(
    "address",
    ["ana:s3cr3t@maps.example/a.osm.pbf", "maps.example/s3cr3t/route/v1", "maps.example?key=s3cr3t"],
)
def test_an_address_without_its_scheme_is_neither_recorded_nor_repeated(address):
    arguments = portable(None, {"streets": address})
    assert "s3cr3t" not in str(for_deployment(arguments))
    with pytest.raises(InputError, match=r"there is no file .*maps\.example") as caught:
        open_streets(arguments["settings"]["streets"], [], cache_dir=None)
    assert "s3cr3t" not in str(caught.value)
