"""Two additions to Numba, for a program that is made of many small functions.

- Numba would pass each array of a named tuple as seven arguments or more, at every call.
  ``by_reference`` makes the whole tuple one pointer.
- It would optimise each function and turn it into machine code with all that it calls, and so
  again for each caller. ``PartCompiler`` leaves both to the main function, which halves the wait.
"""

import copy
from typing import Any

from numba import types, version_info
from numba.core import cgutils
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    type_callable,
)

from ringplan.optimise.compiled import by_reference

# ``PartCompiler`` leans on Numba's insides, so later releases compile in their own, slower way.
_LAST_NUMBA_TRIED = (0, 68)


class Reference(types.Type):  # type: ignore[misc]
    def __init__(self, fields: Any) -> None:
        self.fields = fields
        super().__init__(name=f"Reference({fields})")

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        """The full name would make every symbol kilobytes long."""
        return self.fields.instance_class.__name__, ()


register_model(Reference)(models.OpaqueModel)


@type_callable(by_reference)  # type: ignore[untyped-decorator]
def _type_of_reference(_: Any) -> Any:
    return lambda fields: Reference(fields)


@lower_builtin(by_reference, types.BaseNamedTuple)  # type: ignore[untyped-decorator]
def _make_reference(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
    return builder.bitcast(cgutils.alloca_once_value(builder, arguments[0]), cgutils.voidptr_t)


@infer_getattr
class _TypeOfField(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:
        fields = reference.fields
        return fields[fields.fields.index(name)] if name in fields.fields else None


@lower_getattr_generic(Reference)  # type: ignore[untyped-decorator]
def _load_field(context: Any, builder: Any, reference: Reference, pointer: Any, name: str) -> Any:
    fields = builder.bitcast(pointer, context.get_value_type(reference.fields).as_pointer())
    place = reference.fields.fields.index(name)
    return builder.load(cgutils.gep_inbounds(builder, fields, 0, place))


class _PartLibrary(JITCodeLibrary):  # type: ignore[misc]
    """It only holds code, to be linked into its callers."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class PartCompiler(Compiler):  # type: ignore[misc]
    """For functions that only compiled code calls."""

    def __init__(self, *arguments: Any, **named: Any) -> None:
        super().__init__(*arguments, **named)
        if version_info.short <= _LAST_NUMBA_TRIED:
            codegen = copy.copy(self.state.targetctx.codegen())
            codegen.set_env = lambda *_: None  # it would write into machine code that is not made
            self.state.library = _PartLibrary(codegen, "part")
