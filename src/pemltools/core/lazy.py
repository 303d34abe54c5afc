"""The one way to put off an import. Entry points use it, so that a job loads only what it needs."""

import builtins
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from threading import RLock
from types import SimpleNamespace
from typing import Any

_ONE_BLOCK_AT_A_TIME = RLock()


class Deferred:
    """Stands for a module, function or class until it is called or asked for an attribute."""

    def __init__(self, namespace: dict[str, Any], module: str, name: str | None) -> None:
        self.__namespace, self.__module, self.__name = namespace, module, name
        self.__value: Any = None

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.load_deferred()(*arguments, **keywords)

    def __getattr__(self, attribute: str) -> Any:
        return getattr(self.load_deferred(), attribute)

    def __getitem__(self, key: Any) -> Any:
        return self.load_deferred()[key]

    def load_deferred(self) -> Any:
        if self.__value is None:
            if self.__name is None:
                self.__value = __import__(self.__module)
            else:
                self.__value = getattr(__import__(self.__module, fromlist=[self.__name]), self.__name)
            # From now on the importing module has the real thing, at no further cost.
            self.__namespace.update({key: self.__value for key, own in list(self.__namespace.items()) if own is self})
        return self.__value


@contextmanager
def on_demand(namespace: dict[str, Any]) -> Iterator[None]:
    """Within `with on_demand(globals()):`, import statements take effect only when their names are first used.

    Such a name can be called and subscripted, and has its attributes. It cannot be subclassed, caught, or passed on
    as a constant.
    """

    def defer(
        module: str, globals: Any = None, locals: Any = None, fromlist: Sequence[str] = (), level: int = 0
    ) -> Any:
        if globals is not namespace:  # another thread is importing
            return usual(module, globals, locals, fromlist, level)
        if fromlist:
            return SimpleNamespace(**{name: Deferred(namespace, module, name) for name in fromlist})
        return Deferred(namespace, module, None)

    with _ONE_BLOCK_AT_A_TIME:
        usual = builtins.__import__
        builtins.__import__ = defer  # type: ignore[assignment]
        try:
            yield
        finally:
            builtins.__import__ = usual


def exports(namespace: dict[str, Any]) -> Callable[[str], Any]:
    """A module's `__getattr__`, by which others get the real things that it has imported on demand."""
    waiting = {name: namespace.pop(name) for name, value in list(namespace.items()) if isinstance(value, Deferred)}

    def export(name: str) -> Any:
        if name not in waiting:
            raise AttributeError(f"module {namespace['__name__']!r} has no attribute {name!r}")
        return waiting[name].load_deferred()

    return export
