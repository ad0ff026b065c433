"""What a case with `large_deformation` cannot have."""

from contactstab.case.case import Case
from contactstab.case.schema import MeshCase


def check_large_deformation(case: Case[MeshCase]) -> None:
    """Raise InputError at the first key that has no meaning, or no sound one, on a deformed body."""
    settings = case.settings
    if settings.matrices is not None:
        raise case.error(
            "large_deformation",
            "needs `materials`: imported matrices cannot be deformed. Export the tangent stiffness of the loaded "
            "state from your FE code, and leave this key out.",
        )
    if settings.model == "plane_stress":
        raise case.error("large_deformation", "is not available in plane stress. Use plane strain, or a thin solid.")
    if settings.state == "assumed":
        raise case.error(
            "large_deformation",
            "needs an equilibrium, and 'state: assumed' finds none. Set 'state' to sliding or static.",
        )
    if settings.bolts:
        raise case.error(
            "bolts", "are not available with large_deformation. Press the parts together with loads or supports."
        )
    for key, load in settings.entries("loads"):
        if load.temperature is not None:
            raise case.error(f"{key}.temperature", "is not available with large_deformation.")
    for key, material in settings.entries("materials"):
        if material.formulation == "incompatible" and material.hyperelastic is not None:
            raise case.error(
                f"{key}.formulation",
                "`incompatible` is not available for `hyperelastic` with large_deformation, since such cells buckle "
                "falsely when they are squeezed. Use `mixed`, with quadratic cells for bending.",
            )
