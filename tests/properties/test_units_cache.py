from pyomo.core.base.units_container import _DeferredUnitsSingleton

from thermoecon import _units


def test_the_cached_units_of_measure_survive_damage(tmp_path, monkeypatch):
    monkeypatch.setattr(_units, "user_cache_path", lambda *_, **__: tmp_path)

    def registry():
        monkeypatch.setattr(_units, "units", _DeferredUnitsSingleton())
        return _units.start_units().pint_registry

    registry()
    cached = registry()
    assert cached.convert(1.0, "bar", "kPa") == 100 and cached.pascal in cached.bar.compatible_units()
    for path in tmp_path.glob("*/*.pickle"):
        path.write_bytes(b"cut short")
    assert registry().convert(1.0, "bar", "kPa") == 100 and not list(tmp_path.iterdir())
