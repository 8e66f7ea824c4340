"""What other packages may use of the exact engine, beyond its public names."""

from refimpl.exact._core.display import abbreviated
from refimpl.exact._core.kernel import checked, entries_of, law_of
from refimpl.exact._input.entries import as_alpha
from refimpl.exact._numbers.assumptions import ANY_SIGN, Signs, function_signs, possible_signs
from refimpl.exact._numbers.compare import (
    NEGATIVE,
    ZERO,
    case_split,
    difference,
    element_sign,
    has_sign,
)
from refimpl.exact._numbers.convert import (
    as_element,
    as_value,
    factorise,
    linear_form,
    real_and_imaginary,
    to_element,
    to_value,
)
from refimpl.exact._numbers.functions import (
    Field,
    Indeterminate,
    RationalFunction,
    element_ball,
    is_symbolic,
)
from refimpl.exact._numbers.logarithms import LogSum, logarithms_cancel
from refimpl.exact._numbers.long import printing_safely
from refimpl.exact._numbers.precision import working_precision

__all__ = [
    "ANY_SIGN",
    "NEGATIVE",
    "ZERO",
    "Field",
    "Indeterminate",
    "LogSum",
    "RationalFunction",
    "Signs",
    "abbreviated",
    "as_alpha",
    "as_element",
    "as_value",
    "case_split",
    "checked",
    "difference",
    "element_ball",
    "element_sign",
    "entries_of",
    "factorise",
    "function_signs",
    "has_sign",
    "is_symbolic",
    "law_of",
    "linear_form",
    "logarithms_cancel",
    "possible_signs",
    "printing_safely",
    "real_and_imaginary",
    "to_element",
    "to_value",
    "working_precision",
]
