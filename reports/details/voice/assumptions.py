"""What a report rests on, in plain words."""

from collections.abc import Iterator

from reports.text.words import count, megahertz
from scenarios.schema.scenario import Scenario
from sim.results.results import Results


def _traffic(results: Results) -> str:
    """The loads as they were simulated, whatever their source."""
    demand, cells = results.scenario.demand, results.cells_of(results.planners[0])
    profile = demand.profile if isinstance(demand.profile, str) else "stated"
    shape = (
        f"the trace {demand.trace.file.name}" if demand.trace else f"the {profile} daily profile"
    )
    is_busy = "busy_hour_erlangs" in cells
    loads = cells["busy_hour_erlangs" if is_busy else "offered_erlangs"]
    low, high, mean = (f"{float(f'{x:.3g}'):,g}" for x in loads.agg(["min", "max", "mean"]))
    amount = low if low == high else f"{low} to {high}"
    text = (
        f"Traffic follows {shape}. {'In their busiest hours' if is_busy else 'Over the run'}, "
        f"cells were offered {amount} Erlangs{f', {mean} on average' * (low != high)}."
    )
    if demand.years_ahead and demand.growth_per_year:
        text += f" That includes growth for {demand.years_ahead:g} years "
        text += f"at {100 * demand.growth_per_year:g} %."
    if demand.handover.share:
        text += f" {100 * demand.handover.share:g} % of calls then hand over to an adjacent cell."
    return text


def assumptions(results: Results, is_simulated: bool) -> list[str]:
    scenario, cells = results.scenario, len(results.network)
    radio, rule, band = scenario.radio, scenario.interference, scenario.band
    demand = scenario.demand
    sharing = {
        "sinr": f"Cells share a channel while their summed interference leaves an SINR of "
        f"{rule.threshold_db:g} dB, each interferer taken at the level that it stays under in "
        f"{100 * rule.protect:g} % of the cell."
        if not scenario.weighs_shares
        else f"Cells share a channel while the shares of a cell's users that each interferer takes "
        f"below {rule.threshold_db:g} dB of SINR sum to less than "
        f"{100 - 100 * rule.protect:.3g} %.",
        "outage": "A plan on outage keeps the separations, and spends the band on the least "
        + (
            "measured interference."
            if rule.kind == "matrix"
            else f"traffic below {rule.threshold_db:g} dB of SINR."
        ),
        "pairwise": f"Pairwise rules forbid sharing only where one interferer alone has a weight "
        f"of {rule.pairwise_weight:g}; they ignore that interference adds up.",
        "matrix": "Cells share a channel while the measured weights arriving at each sum below 1. "
        "Outage still comes from the radio model.",
        "hops": f"Cells up to {len(rule.separations)} hops apart keep separations of "
        f"{', '.join(map(str, rule.separations))} channels.",
    }
    surroundings = f" in {radio.environment} surroundings" * (
        radio.model in ("okumura-hata", "cost-231")
    )
    ground = f"the terrain of {radio.terrain.name}" if radio.terrain else "flat ground"
    kinds = [*map(scenario.kind_for, scenario.run.planners)]
    if not is_simulated:
        kinds = ["outage", "hops"] if rule.kind == "hops" else ["outage"]
    defaulted = [
        name for name in ("radio", "band", "demand") if not getattr(scenario, name).model_fields_set
    ]
    return [
        *(f"Nothing was stated under [{name}]: its settings are assumed." for name in defaulted),
        f"The {count(cells)} cells share {band.channels} channels of {band.width_khz:g} kHz "
        f"({megahertz(band.channels, scenario)}), each carrying {band.calls_per_channel} "
        f"call{'s' * (band.calls_per_channel > 1)}.",
        f"Signals follow the {radio.model} model at {radio.frequency_mhz:g} MHz over {ground}"
        f"{surroundings}, "
        f"with {radio.shadowing_db:g} dB of shadowing. Only the downlink is modelled. The model "
        f"has {'' if radio.calibration else 'not '}been calibrated here.",
        *_ground(scenario),
        _shadowing(scenario),
        f"Where the layout does not say otherwise, antennas stand {radio.height_m:g} m high and "
        f"send {radio.power_dbm:g} dBm.",
        *(sharing[kind] for kind in dict.fromkeys(kinds)),
        "Adjacent channels do not interfere."
        if rule.adjacent_rejection_db is None
        else f"An adjacent channel is heard {rule.adjacent_rejection_db:g} dB weaker.",
        _traffic(results),
        f"Calls arrive at random and last {demand.holding_s:g} s on average. {_waiting(scenario)}",
        *_technology(scenario),
        *([] if is_simulated else ["No calls were played, so dropping is not judged."]),
    ]


def _waiting(scenario: Scenario) -> str:
    demand, longest_s = scenario.demand, scenario.run.longest_wait_s
    if not demand.queue:
        return "Blocked calls are lost and not tried again."
    leaves = f", and leaves after {demand.patience_s:g} s" if demand.patience_s else ""
    late = f"more than {longest_s:g} s" if longest_s else "at all"
    return (
        f"A call that finds no circuit waits its turn{leaves}. It counts as blocked if it "
        f"waits {late}."
    )


def _technology(scenario: Scenario) -> Iterator[str]:
    band, rule, apart = scenario.band, scenario.interference, scenario.separation
    if technology := scenario.technology_rules:
        yield f"The rules are those of {technology.title}. {technology.not_modelled}"
    if apart.co_cell > 1 or apart.co_site:
        yield (
            f"Carriers stay {apart.co_cell} channels apart in a cell, and {apart.co_site} "
            "on a mast."
        )
    if band.has_control:
        level_db = (
            rule.threshold_db if rule.control_threshold_db is None else rule.control_threshold_db
        )
        pool = f", on one of {len(band.control_labels)} channels kept for them" * bool(band.control)
        yield (
            f"Each cell has one control carrier, always on air, which needs {level_db:g} dB{pool}."
        )
    if any(band.control_circuits):
        yield (
            f"Signalling takes {', '.join(map(str, band.control_circuits))} circuits from a "
            "cell with 1, 2, ... carriers."
        )
    if scenario.radio.least_signal_dbm is not None:
        yield f"A signal below {scenario.radio.least_signal_dbm:g} dBm counts as no coverage."


def _ground(scenario: Scenario) -> Iterator[str]:
    radio, population = scenario.radio, scenario.demand.population
    if radio.terrain:
        assumed = ", which is assumed" * (radio.diffraction_weight is None)
        yield (
            "Diffraction over the ground (delta-Bullington, ITU-R P.1812) is added with a weight "
            f"of {radio.diffraction_share:g}{assumed}. Buildings and trees are no obstacles."
        )
    if radio.land_cover:
        yield f"A receiver has the loss stated for its class in {radio.land_cover.name}."
    if population:
        yield (
            f"Users are where {population.name} puts people, so outage and coverage count people "
            "and not area."
        )


def _shadowing(scenario: Scenario) -> str:
    if scenario.shadowing_is_known:
        return "The planners know the one map of shadowing that they are audited on."
    return (
        "Nobody knows the sites' shadowing, so plans are made over many maps and audited on others."
    )
