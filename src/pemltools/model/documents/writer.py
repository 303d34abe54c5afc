"""Writes typed elements as XML."""

from collections.abc import Callable
from typing import IO, Any

from pemltools.io.output import TextSink
from pemltools.io.xml_text import escape_text, escape_value
from pemltools.model.documents.element import Element, Markup, binding_of
from pemltools.model.values import FLAG, Codec

DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'
INDENT = "  "
_PREFIXES = {"http://www.w3.org/2001/XMLSchema-instance": "xsi", "http://www.w3.org/XML/1998/namespace": "xml"}


class ElementWriter:
    """Raises ValueError, naming the field, for a value that XML or the schema's types cannot hold."""

    def __init__(self, write: Callable[[str], object], on_start: Callable[[str, Any], None] | None = None) -> None:
        """`on_start` is called just before the "<" of each element that has a class."""
        self._write, self._on_start = write, on_start

    def element(self, tag: str, element: Element, depth: int = 0, namespace: str = "") -> None:
        write = self._write
        binding = binding_of(type(element))
        indent = INDENT * depth
        write(indent)
        if self._on_start:
            self._on_start(tag, element)
        start = start_tag(tag, element, namespace)
        if binding.text:
            text = _spell(element, binding.text.field, element.value, binding.text.codec, escape_text)  # type: ignore[attr-defined]
            write(f"{start}>{text}</{tag}>\n")
            return
        children = _children(element)
        write(f"{start}>\n" if children else f"{start}/>\n")
        for field, child_tag, codec, value in children:
            if codec:
                text = _spell(element, field, value, codec, escape_text)
                write(f"{indent}{INDENT}<{child_tag}>{text}</{child_tag}>\n")
            else:
                self.element(child_tag, value, depth + 1)
        if children:
            write(f"{indent}</{tag}>\n")


def start_tag(tag: str, element: Element, namespace: str = "") -> str:
    """The start tag without its closing ">"."""
    parts = [f'<{tag} xmlns="{namespace}"' if namespace else f"<{tag}"]
    markup = element._markup
    if markup:
        parts += _foreign_attributes(markup)
    for field, name, codec, required in binding_of(type(element)).attributes.values():
        value = getattr(element, field)
        if value is not None or required:
            text = _spell(element, field, value, codec, escape_value)
            if markup and name in markup.flags and FLAG.parse(markup.flags[name]) == value:
                text = markup.flags[name]
            parts.append(f'{name}="{text}"')
    return " ".join(parts)


def _foreign_attributes(markup: Markup) -> list[str]:
    prefixes: dict[str, str] = {}
    attributes = []
    for key, value in markup.attributes.items():
        namespace, _, name = key.rpartition(" ")
        prefix = prefixes.setdefault(namespace, _PREFIXES.get(namespace, f"ns{len(prefixes)}"))
        attributes.append(f'{prefix}:{name}="{escape_value(value)}"')
    return [f'xmlns:{prefix}="{escape_value(namespace)}"' for namespace, prefix in prefixes.items()] + attributes


def _children(element: Element) -> list[tuple[str, str, Codec | None, Any]]:
    binding = binding_of(type(element))
    children = []
    for field, targets, required, repeats in binding.children:
        held = getattr(element, field)
        if repeats and not isinstance(held, list | tuple):
            raise ValueError(f"{type(element).__name__}.{field} must be a list")
        for value in held if repeats else () if held is None and not required else (held,):
            for tag in targets:
                target = binding.by_tag[tag][1]
                if isinstance(target, Codec) or type(value) is target:
                    children.append((field, tag, target if isinstance(target, Codec) else None, value))
                    break
            else:
                expected = " or ".join(map(str, targets.values()))
                raise ValueError(f"{type(element).__name__}.{field} holds a {type(value).__name__}, not a {expected}")
    return children


def _spell(element: Element, field: str, value: Any, codec: Codec, escape: Callable[[str], str]) -> str:
    try:
        return escape(codec.spell(value))
    except TypeError:
        raise ValueError(f"{type(element).__name__}.{field} is {value!r:.60}, not {codec.expects}") from None
    except ValueError as error:
        raise ValueError(f"in {type(element).__name__}.{field}, {error}") from None


def write_document(tag: str, document: Element, namespace: str, file: IO[bytes]) -> None:
    sink = TextSink(file)
    sink.write(DECLARATION)
    ElementWriter(sink.write).element(tag, document, namespace=namespace)
    sink.flush()
