"""How the kernel is handed to Numba."""

# Numba's extension interface is only partly typed.
# mypy: disable-error-code="no-untyped-call, untyped-decorator, override"

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_getattr_generic,
    models,
    register_jitable,
    register_model,
)

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Make a function callable from compiled code. It may not allocate: nothing is counted."""
    return register_jitable(_nrt=False, error_model="numpy")(function)


class _Reference(types.Type):
    """The address of a named tuple, whose fields are read as the tuple's own."""

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(name=f"Reference({target.instance_class.__name__})")

    @property
    def key(self) -> Any:
        return self.target


@register_model(_Reference)
class _ReferenceModel(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: _Reference) -> None:
        pointer = manager.lookup(reference.target).get_value_type().as_pointer()
        super().__init__(manager, reference, pointer)


@infer_getattr
class _ReferenceFields(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        fields = reference.target.fields
        return reference.target[fields.index(name)] if name in fields else None


@lower_getattr_generic(_Reference)
def _read_field(context: Any, builder: Any, reference: _Reference, value: Any, name: str) -> Any:
    position = reference.target.fields.index(name)
    return builder.load(cgutils.gep_inbounds(builder, value, 0, position))


def _by_reference(typing_context: Any, target: Any) -> Any:
    """A pointer to a named tuple, good until the calling function returns.

    Numba passes a tuple of arrays as a hundred or more words. One word instead makes the kernel
    several times quicker both to compile and to run.
    """

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    return _Reference(target)(target), build


by_reference = cast(Callable[[Any], Any], intrinsic(_by_reference))
