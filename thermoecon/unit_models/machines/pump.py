"""Pump."""

from thermoecon.unit_models.machines.compressor import Compressor


class Pump(Compressor):
    """A compressor of liquids. Specify `efficiency`; the pressures usually follow from the rest of the plant."""

    def fault(self) -> str | None:
        quality = self.inlet.vars.get("quality")
        if quality is None or quality.value <= 1e-6 or self.inlet.is_supercritical:
            return super().fault()
        return f"{min(quality.value, 1):.2%} of what it draws is vapour. Condense or subcool it first"

    def note(self) -> str | None:
        return None
