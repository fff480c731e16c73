"""How a class's stored keys are written down."""

Keys = dict[str, str]


def keys(named_alike: str, **attributes: str) -> Keys:
    """Map each stored key to its attribute: first the keys that share its name, then any that do not."""
    return {key: key for key in named_alike.split()} | attributes
