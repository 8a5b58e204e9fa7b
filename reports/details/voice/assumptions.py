"""What a report rests on, in plain words."""

from collections.abc import Iterator, Sequence

from planners.base.numbers import counted
from reports.text.words import megahertz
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
        text += (
            f" That includes growth for {demand.years_ahead:g} "
            f"{'year' if demand.years_ahead == 1 else 'years'} "
        )
        text += f"at {100 * demand.growth_per_year:g} %."
    if demand.handover.share:
        text += f" {100 * demand.handover.share:g} % of calls then hand over to an adjacent cell."
    return text


def assumptions(results: Results, is_simulated: bool) -> list[str]:
    scenario, cells = results.scenario, len(results.network)
    radio, rule, band = scenario.radio, scenario.interference, scenario.band
    demand = scenario.demand
    sharing = {
        "sinr": "Cells may share a channel as long as their summed interference leaves an SINR of "
        f"{rule.threshold_db:g} dB. Each interferer is counted at the level that it stays "
        f"below in {100 * rule.protect:g} % of the cell."
        if not scenario.weighs_shares
        else f"Each interferer pushes some share of a cell's users below {rule.threshold_db:g} dB "
        "of SINR. Cells may share a channel as long as those shares add up to less than "
        f"{100 - 100 * rule.protect:.3g} %.",
        "outage": "Planning for outage keeps the channel separations, and uses the whole band to "
        "minimise the "
        + (
            "measured interference."
            if rule.kind == "matrix"
            else f"traffic below {rule.threshold_db:g} dB of SINR."
        ),
        "pairwise": f"Pairwise rules forbid sharing only where one interferer alone has a weight "
        f"of {rule.pairwise_weight:g}; they ignore that interference adds up.",
        "matrix": "Cells may share a channel as long as each cell's weights in the measured "
        "interference matrix add up to less than 1. Outage still comes from the propagation "
        "model.",
        "hops": f"Cells up to {len(rule.separations)} hops apart keep separations of "
        f"{', '.join(map(str, rule.separations))} channels.",
    }
    surroundings = ""
    if radio.model in ("okumura-hata", "cost-231"):
        surroundings = f" in {radio.environment} surroundings"
    ground = f"the terrain of {radio.terrain.name}" if radio.terrain else "flat ground"
    kinds = [*map(scenario.kind_for, scenario.run.planners)]
    if not is_simulated:
        kinds = ["outage", "hops"] if rule.kind == "hops" else ["outage"]
    defaulted = [
        name for name in ("radio", "band", "demand") if not getattr(scenario, name).model_fields_set
    ]
    return [
        *(
            f"The scenario has no settings under [{name}], so the defaults are assumed."
            for name in defaulted
        ),
        f"The network has {counted(cells, 'cell')} and a band of "
        f"{counted(band.channels, 'channel')} of {band.width_khz:g} kHz "
        f"({megahertz(band.channels, scenario)}). Each channel carries "
        f"{counted(band.calls_per_channel, 'call')}.",
        f"Signals follow the {radio.model} model at {radio.frequency_mhz:g} MHz over {ground}"
        f"{surroundings}, "
        f"with {radio.shadowing_db:g} dB of shadowing. Only the downlink is modelled. The model "
        f"has {'' if radio.calibration else 'not '}been calibrated here.",
        *_ground(scenario),
        _shadowing(scenario),
        f"Unless the layout says otherwise, antennas are {radio.height_m:g} m high and transmit at "
        f"{radio.power_dbm:g} dBm.",
        *(sharing[kind] for kind in dict.fromkeys(kinds)),
        "Adjacent channels do not interfere."
        if rule.adjacent_rejection_db is None
        else f"Adjacent-channel interference is attenuated by {rule.adjacent_rejection_db:g} dB.",
        _traffic(results),
        f"Calls arrive at random and last {demand.holding_s:g} s on average. {_waiting(scenario)}",
        *_technology(scenario),
        *(
            []
            if is_simulated
            else ["Individual calls were not simulated, so dropping is not checked."]
        ),
    ]


def _waiting(scenario: Scenario) -> str:
    demand, longest_s = scenario.demand, scenario.run.longest_wait_s
    if not demand.queue:
        return "Blocked calls are lost and not tried again."
    leaves = f", and leaves after {demand.patience_s:g} s" if demand.patience_s else ""
    late = f"more than {longest_s:g} s" if longest_s else "at all"
    return (
        f"A call that finds no free circuit is queued{leaves}. It counts as blocked if it waits "
        f"{late}."
    )


def _technology(scenario: Scenario) -> Iterator[str]:
    band, rule, apart = scenario.band, scenario.interference, scenario.separation
    if technology := scenario.technology_rules:
        yield f"The rules are those of {technology.title}. {technology.not_modelled}"
    if apart.co_cell > 1 or apart.co_site:
        yield (
            f"Carriers are at least {counted(apart.co_cell, 'channel')} apart within a cell, and "
            f"{apart.co_site} apart within a site."
        )
    if band.has_control:
        level_db = (
            rule.threshold_db if rule.control_threshold_db is None else rule.control_threshold_db
        )
        pool = (
            f", on a channel from the {len(band.control_labels)} reserved for control"
            if band.control
            else ""
        )
        yield (
            f"Each cell has one control carrier, always on air, which needs {level_db:g} dB{pool}."
        )
    if any(band.control_circuits):
        yield _signalling(band.control_circuits)
    if scenario.radio.least_signal_dbm is not None:
        yield f"A signal below {scenario.radio.least_signal_dbm:g} dBm counts as no coverage."


def _signalling(circuits: Sequence[int]) -> str:
    if len(set(circuits)) == 1:
        return f"Signalling takes {counted(circuits[0], 'circuit')} from each cell."
    sizes = ", ".join(map(str, range(1, len(circuits))))
    return (
        f"Signalling takes {', '.join(map(str, circuits[:-1]))} or {circuits[-1]} circuits from a "
        f"cell with {sizes} or at least {len(circuits)} carriers, respectively."
    )


def _ground(scenario: Scenario) -> Iterator[str]:
    radio, population = scenario.radio, scenario.demand.population
    if radio.terrain:
        assumed = ", which is assumed" if radio.diffraction_weight is None else ""
        yield (
            "Terrain diffraction (delta-Bullington, ITU-R P.1812) is added with a weight of "
            f"{radio.diffraction_share:g}{assumed}. Buildings and trees are not treated as "
            "obstacles."
        )
    if radio.land_cover:
        yield f"Each receiver has the loss of its clutter class in {radio.land_cover.name}."
    if population:
        yield (
            f"Users are distributed as in the population map {population.name}, so outage and "
            "coverage are shares of people, not of area."
        )


def _shadowing(scenario: Scenario) -> str:
    if scenario.shadowing_is_known:
        return (
            "Plans are made and evaluated on the same shadowing map, so the planners know the "
            "shadowing exactly."
        )
    return (
        "The real shadowing is unknown, so plans are made over many random shadowing maps and "
        "evaluated on different ones."
    )
