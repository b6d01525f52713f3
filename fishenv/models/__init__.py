"""Stock dynamics, equilibria and reference points: one family a file."""

from fishenv.models.base import Model
from fishenv.models.fishermen import FishermenStock
from fishenv.models.general import GeneralRecruitment
from fishenv.models.invaded import Invaded
from fishenv.models.mixed import Mixed
from fishenv.models.prerecruit import PreRecruit
from fishenv.models.structured import AgeStructured, StageStructured
from fishenv.models.surplus import Fox, PellaTomlinson, Schaefer

MODELS: dict[str, type[Model]] = {
    model.kind: model
    for model in (
        Schaefer,
        Fox,
        PellaTomlinson,
        FishermenStock,
        PreRecruit,
        AgeStructured,
        StageStructured,
        GeneralRecruitment,
        Invaded,
        Mixed,
    )
}
