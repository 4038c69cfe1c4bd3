from numba.core.caching import CacheImpl

from vagal.models.compiling import compiled


def test_a_loop_compiles_where_no_cache_folder_is_writable(monkeypatch):
    monkeypatch.setattr(CacheImpl, "_locator_classes", [])

    def double(value):
        return 2 * value

    assert compiled(double)(21) == 42
