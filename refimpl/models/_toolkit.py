"""What other packages may use of the models, beyond their public names."""

from refimpl.models._names import MODEL_NAMES, PARTITION_NAMES, parse_model

__all__ = ["MODEL_NAMES", "PARTITION_NAMES", "parse_model"]
