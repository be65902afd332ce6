"""A whole forward-feed distillation train, put together from its blocks."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from pyomo.core.base.block import BlockData

from thermoecon._types import Expr
from thermoecon.properties.liquids import SEAWATER, Seawater
from thermoecon.properties.water import WATER
from thermoecon.unit_models.desalination.condenser import EndCondenser
from thermoecon.unit_models.desalination.effect import Effect
from thermoecon.unit_models.desalination.product import FreshWater
from thermoecon.unit_models.piping.junctions import Mixer, Splitter
from thermoecon.unit_models.ports import Stream
from thermoecon.unit_models.unit import port_count


@dataclass(frozen=True)
class MedTrain:
    effects: list[Effect]
    condenser: EndCondenser
    water: FreshWater
    steam: Stream
    """Heating steam in, and its condensate out."""
    seawater: Stream
    """The intake in, and brine with the spare cooling water out."""

    @property
    def areas(self) -> list[Expr]:
        return [size.variable for unit in (*self.effects, self.condenser) for size in unit.sizes()]


def add_med_train(plant: BlockData, effects: int, *, seawater: Seawater = SEAWATER, prefix: str = "") -> MedTrain:
    """Add effects of equal area, whose preheaters each warm the feed equally, with the condenser and the product.

    Connect its `steam` and `seawater`. Then specify the last brine's temperature and salinity, the first effect's
    `preheater_approach`, the condenser's duty, and either the steam flow or the water's.
    """

    def add(name: str, unit: Any) -> Any:
        setattr(plant, f"{prefix}{name}", unit)
        return unit

    count = port_count("effects", effects, least=2)
    train = [
        add(f"effect_{number}", Effect(first=number == 1, last=number == count, seawater=seawater, fluid=WATER))
        for number in range(1, count + 1)
    ]
    condenser = add("end_condenser", EndCondenser(seawater=seawater))
    splitter, mixer = add("feed_splitter", Splitter(fluid=seawater)), add("brine_mixer", Mixer(fluid=seawater))
    water = add("fresh_water", FreshWater(seawater=seawater))
    first, last = train[0], train[-1]

    plant.connect(condenser.intake, splitter, *(effect.feed for effect in reversed(train[:-1])), first.brine_inlet)
    for effect, following in pairwise(train):
        plant.connect(effect.brine_outlet, following.brine_inlet)
        plant.connect(effect.vapour_outlet, following.steam_inlet)
        plant.connect(effect.distillate_outlet, following.distillate_inlet)
        following.fix(area=first.area)
        if not following.is_last:
            following.fix(preheater_rise=first.preheater_rise)
    plant.connect(last.vapour_outlet, condenser.vapour_inlet)
    plant.connect(last.distillate_outlet, condenser.distillate_inlet)
    plant.connect(condenser.water_outlet, water)
    plant.connect(last.brine_outlet, mixer)
    plant.connect(splitter, mixer)
    plant.add_limit(splitter.outlet_2.mass_flow, "the effects need more feed than the end condenser takes in")
    return MedTrain(train, condenser, water, first.steam, Stream(condenser.intake_inlet, mixer.outlet))
