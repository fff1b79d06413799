"""What a report's model assumes, in plain words."""

from knockon.analyses.study.options import Options
from knockon.model.model import Model
from knockon.results import names_text
from knockon.views.report.amounts import hours_text


def assumptions_of(model: Model, options: Options) -> list[str]:
    """What a reader must know to judge the results; only what bears on this model."""
    arrays = model.arrays
    weights = "the number of" if (arrays.weight == 1).all() else "the summed weight of the"
    spending = "number" if (arrays.cost == 1).all() else "summed cost"
    has_supply = bool(len(arrays.link) or arrays.node.any())
    only, exclude = (names_text(words or ()) for words in (options.only, options.exclude))
    horizon = "Every reserve and store runs out in the end."
    if options.within is not None:
        horizon = f"Only what has failed within {hours_text(options.within)} is counted."
    sentences = {
        "An entity either works or has failed. There are no capacities or flows.": True,
        "An entity fails one step after its equation becomes false. Steps give the order of "
        "failures, not their time.": True,
        "A cycle of working entities keeps itself alive. An entity with no equation fails only "
        f"as an initial failure{', or for want of supply' if has_supply else ''}.": True,
        "A node of a supply network also fails when no path of working links and nodes leads "
        "to it from a working source. Any such path is enough.": has_supply,
        "A standby link, such as an open tie or a shut valve, carries no supply.": bool(
            arrays.standby.any()
        ),
        "Standby links carry supply like any other, which assumes that they can be switched in "
        "and have the spare capacity.": options.use_standby,
        "All initial failures happen at hour 0, and only reserves and stores take time. They last "
        "for a fixed time, whatever the load.": arrays.is_timed(),
        f"{horizon} Repairs stop no failure, except in the section on recovery.": arrays.is_timed(),
        "Each entity counts by its own weight, so someone who loses two services counts twice if "
        "each service's weights include them.": bool(model.unit) and len(model.layers) > 1,
        f"Initial failures are chosen only among: {only}.": bool(options.only),
        f"Initial failures are never chosen among: {exclude}.": bool(options.exclude),
        "A shielded entity is never an initial failure, but can fail by cascade.": True,
        f"Impact is {weights} failed entities, the initial failures included.": True,
        f"K limits the {spending} of initial failures.": options.k is not None,
        "A hardened entity never fails. One with a backup never fails by cascade, but can be an "
        "initial failure.": True,
        "The worst case says what can happen, not how likely it is.": options.k is not None,
        "Given a hazard's map, entities are damaged independently of each other.": bool(
            options.hazard
        ),
        "For risk, initial failures are independent of each other. An entity with no probability "
        "is never one.": bool((arrays.probability > 0).any()),
        "A proof holds for this model. A dependency that the model lacks is in no result.": True,
    }
    return [sentence for sentence, applies in sentences.items() if applies]
