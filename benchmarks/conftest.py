from tests.conftest import plans, sentinel

__all__ = ["plans", "sentinel"]
